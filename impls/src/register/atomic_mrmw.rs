//! An atomic register for many writers, from atomic registers for one (after Vitányi and Awerbuch,
//! 1986).
//!
//! Each thread writes to a register of its own, with a stamp above all that it can see. A read
//! answers the value with the highest stamp, and of equal stamps the highest thread's. Writes take
//! effect in that order, and each read after the write whose value it answers.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, WaitFree};
use linpoint_spec::objects::register::Register;

use super::Stamped;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "register/atomic-mrmw",
        "one stamped register for each writer",
    )
    .holds([Linearizable, WaitFree])
}

/// An atomic register, over atomic MRSW registers of the type `R`.
#[derive(Debug)]
pub struct AtomicMrmw<R>(Box<[R]>);

impl<R> AtomicMrmw<R> {
    /// A register that holds `value`, for the threads `0..threads`.
    pub fn new<T: Clone>(threads: usize, value: T, below: impl FnMut(Stamped<T>) -> R) -> Self {
        let firsts = std::iter::repeat_n(Stamped::first(value), threads);
        Self(firsts.map(below).collect())
    }

    fn latest<T>(&self, me: usize) -> Stamped<T>
    where
        R: Register<Stamped<T>>,
    {
        // Of equal stamps, `max_by_key` answers the last.
        let values = self.0.iter().map(|register| register.read(me));
        let latest = values.max_by_key(|value| value.stamp);
        latest.expect("the caller is one of the threads")
    }
}

impl<T, R: Register<Stamped<T>>> Register<T> for AtomicMrmw<R> {
    fn read(&self, me: usize) -> T {
        self.latest(me).value
    }

    fn write(&self, me: usize, value: T) {
        let stamp = self.latest(me).stamp + 1;
        self.0[me].write(0, Stamped { stamp, value });
    }
}
