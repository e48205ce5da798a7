//! A snapshot that collects until two collects agree (Afek, Attiya, Dolev, Gafni, Merritt and
//! Shavit, 1990).
//!
//! An update takes effect at its one write, which carries a new stamp. If two collects in a row find
//! the same stamps, no register changed between them, and the scan takes effect there. A scan tries
//! again only because an update has taken effect, but that can happen every time.

use std::convert::Infallible;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, StarvationFree, WaitFree};
use linpoint_spec::objects::register::Register;
use linpoint_spec::objects::snapshot::Snapshot;
use linpoint_sync::mark;

use super::collect;
use crate::parts::defaults;
use crate::parts::private::Private;
use crate::register::Stamped;

const RETRIES: &str = "two collects differ";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "snapshot/double-collect",
        "collects until two collects agree",
    )
    .holds([Linearizable, LockFree])
    .holds([WaitFree.of("update")])
    .fails([StarvationFree])
    .fails([WaitFree.of("scan"), StarvationFree.of("scan")])
    .reaches([RETRIES])
}

/// A snapshot for a fixed number of threads, over atomic MRSW registers of the type `R`.
#[derive(Debug)]
pub struct DoubleCollect<R> {
    registers: Box<[R]>,
    updates: Box<[Private<u64>]>,
}

impl<R> DoubleCollect<R> {
    /// The threads `0..threads` each start with `value`.
    pub fn new<T: Clone>(threads: usize, value: T, below: impl FnMut(Stamped<T>) -> R) -> Self {
        let firsts = std::iter::repeat_n(Stamped::first(value), threads);
        Self {
            registers: firsts.map(below).collect(),
            updates: defaults(threads),
        }
    }

    /// Answers the values once two collects agree. Until then, `on_move` sees each thread that moved
    /// between two collects, with its new value, and may end the scan with an answer of its own.
    pub(super) fn scan_or<T, A>(
        &self,
        me: usize,
        mut on_move: impl FnMut(usize, &T) -> Option<A>,
    ) -> Result<Vec<T>, A>
    where
        R: Register<Stamped<T>>,
    {
        let mut old = collect(&self.registers, me);
        loop {
            let new = collect(&self.registers, me);
            let has_moved = |thread: &usize| new[*thread].stamp != old[*thread].stamp;
            let mut moved = (0..new.len()).filter(has_moved).peekable();
            if moved.peek().is_none() {
                return Ok(new.into_iter().map(|stamped| stamped.value).collect());
            }
            mark::reached(RETRIES);
            if let Some(answer) = moved.find_map(|thread| on_move(thread, &new[thread].value)) {
                return Err(answer);
            }
            old = new;
        }
    }
}

impl<T, R: Register<Stamped<T>>> Snapshot<T> for DoubleCollect<R> {
    fn update(&self, me: usize, value: T) {
        let stamp = self.updates[me].advance();
        self.registers[me].write(0, Stamped { stamp, value });
    }

    fn scan(&self, me: usize) -> Vec<T> {
        let Ok(values) = self.scan_or(me, |_, _| None::<Infallible>);
        values
    }
}
