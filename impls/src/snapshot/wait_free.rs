//! The wait-free snapshot of Afek, Attiya, Dolev, Gafni, Merritt and Shavit (1990).
//!
//! It is the [double collect](super::double_collect), but an update first scans, and writes that view
//! along with its value. A scan that sees one thread move twice borrows the view of the second move.
//! That view was taken wholly within the scan, which takes effect where the view did. Of n threads,
//! one has moved twice after at most n + 1 collects.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, WaitFree};
use linpoint_spec::objects::register::Register;
use linpoint_spec::objects::snapshot::Snapshot;
use linpoint_sync::{Arc, mark};

use super::double_collect::DoubleCollect;
use crate::register::Stamped;

const BORROWS: &str = "a scan borrows an update's view";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "snapshot/wait-free",
        "updates leave a view for scans to borrow",
    )
    .holds([Linearizable, WaitFree])
    .reaches([BORROWS])
}

/// A thread's value, and what it saw just before it wrote that.
#[derive(Clone, Debug)]
pub struct Entry<T> {
    value: T,
    view: Arc<[T]>,
}

/// A snapshot for a fixed number of threads, over atomic MRSW registers of the type `R`.
#[derive(Debug)]
pub struct Helping<R> {
    entries: DoubleCollect<R>,
    threads: usize,
}

impl<R> Helping<R> {
    /// The threads `0..threads` each start with `value`.
    pub fn new<T: Clone>(
        threads: usize,
        value: T,
        below: impl FnMut(Stamped<Entry<T>>) -> R,
    ) -> Self {
        // No move leads to a first entry, so its view is never borrowed.
        let view = Arc::default();
        let entries = DoubleCollect::new(threads, Entry { value, view }, below);
        Self { entries, threads }
    }
}

impl<T: Clone, R: Register<Stamped<Entry<T>>>> Snapshot<T> for Helping<R> {
    fn update(&self, me: usize, value: T) {
        let view = self.scan(me).into();
        self.entries.update(me, Entry { value, view });
    }

    fn scan(&self, me: usize) -> Vec<T> {
        let mut has_moved = vec![false; self.threads];
        let borrow = |thread: usize, entry: &Entry<T>| {
            let is_second_move = std::mem::replace(&mut has_moved[thread], true);
            is_second_move.then(|| entry.view.to_vec())
        };
        match self.entries.scan_or(me, borrow) {
            Ok(entries) => entries.into_iter().map(|entry| entry.value).collect(),
            Err(view) => {
                mark::reached(BORROWS);
                view
            }
        }
    }
}
