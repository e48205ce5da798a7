//! An atomic register for many readers, from atomic registers for one (after Israeli and Li, 1987).
//!
//! The writer leaves a stamped value for each reader in turn, so one reader may have it before
//! another. A reader therefore passes on what it will answer to all the others, and answers the
//! latest that anyone has left for it. Calls take effect in the order of their stamps, each write
//! before the reads that answer its value.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, WaitFree};
use linpoint_spec::objects::register::Register;
use linpoint_sync::mark;

use super::{Stamped, single_writer};
use crate::parts::private::Private;

pub(crate) const HEARS: &str = "a reader learns a value from another reader";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "register/atomic-mrsw",
        "readers tell one another what they read",
    )
    .roles(single_writer())
    .holds([Linearizable, WaitFree])
    .reaches([HEARS])
}

/// An atomic register for one writer, over atomic SRSW registers of the type `R`.
#[derive(Debug)]
pub struct AtomicMrsw<R> {
    /// `inboxes[to][from]` goes from one reader to another. The writer has the diagonal.
    inboxes: Box<[Box<[R]>]>,
    writes: Private<u64>,
}

impl<R> AtomicMrsw<R> {
    /// A register that holds `value`, for the readers `0..readers`.
    pub fn new<T: Clone>(readers: usize, value: T, mut below: impl FnMut(Stamped<T>) -> R) -> Self {
        let firsts = std::iter::repeat_n(Stamped::first(value), readers);
        let inbox = |_| firsts.clone().map(&mut below).collect();
        Self {
            inboxes: (0..readers).map(inbox).collect(),
            writes: Private::default(),
        }
    }
}

impl<T: Clone, R: Register<Stamped<T>>> Register<T> for AtomicMrsw<R> {
    fn read(&self, me: usize) -> T {
        let others = (0..self.inboxes.len()).filter(|other| *other != me);
        let mut latest = self.inboxes[me][me].read(0);
        for other in others.clone() {
            let heard = self.inboxes[me][other].read(0);
            if heard.stamp > latest.stamp {
                mark::reached(HEARS);
                latest = heard;
            }
        }
        for other in others {
            self.inboxes[other][me].write(0, latest.clone());
        }
        latest.value
    }

    fn write(&self, _me: usize, value: T) {
        let stamp = self.writes.advance();
        let stamped = Stamped { stamp, value };
        for (reader, inbox) in self.inboxes.iter().enumerate() {
            inbox[reader].write(0, stamped.clone());
        }
    }
}
