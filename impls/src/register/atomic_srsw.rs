//! An atomic register for one reader and one writer, from a regular one (Lamport, 1986).
//!
//! A regular register's only fault is that a read may get an older value than the read before. So the
//! writer stamps its values, and the reader keeps the latest that it has seen. A write takes effect
//! when a read first sees it, or else at its end.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, WaitFree};
use linpoint_spec::objects::register::Register;
use linpoint_sync::mark;

use super::{Stamped, single_writer};
use crate::parts::private::Private;

const REMEMBERS: &str = "a read sets an older value aside";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("register/atomic-srsw", "stamps over a regular register")
        .roles(single_writer().only("read", [1]).threads(2..=2))
        .holds([Linearizable, WaitFree])
        .reaches([REMEMBERS])
}

/// An atomic register for one reader and one writer, over a regular SRSW register of the type `R`.
#[derive(Debug)]
pub struct AtomicSrsw<T, R> {
    register: R,
    writes: Private<u64>,
    seen: Private<Stamped<T>>,
}

impl<T: Clone, R> AtomicSrsw<T, R> {
    /// A register that holds `value`.
    pub fn new(value: T, below: impl FnOnce(Stamped<T>) -> R) -> Self {
        let first = Stamped::first(value);
        Self {
            register: below(first.clone()),
            writes: Private::default(),
            seen: Private::new(first),
        }
    }
}

impl<T: Clone, R: Register<Stamped<T>>> Register<T> for AtomicSrsw<T, R> {
    fn read(&self, _me: usize) -> T {
        let found = self.register.read(0);
        self.seen.with(|seen| {
            if found.stamp < seen.stamp {
                mark::reached(REMEMBERS);
            } else {
                *seen = found;
            }
            seen.value.clone()
        })
    }

    fn write(&self, _me: usize, value: T) {
        let stamp = self.writes.advance();
        self.register.write(0, Stamped { stamp, value });
    }
}
