//! A safe register for many readers, from safe registers for one (Lamport, 1986).
//!
//! Each reader has a copy of its own, and the writer writes them all. A read that overlaps no write
//! overlaps no write of its copy either. Any other read may answer anything, even a value that was
//! never written, so the register is not regular.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    Linearizable, QuiescentlyConsistent, Regular, Safe, SequentiallyConsistent, WaitFree,
};
use linpoint_spec::objects::register::Register;

use super::base::FLICKERS;
use super::single_writer;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("register/safe-mrsw", "one safe bit for each reader")
        .roles(single_writer())
        .holds([Safe, WaitFree])
        .fails([Regular, Linearizable])
        .fails([SequentiallyConsistent, QuiescentlyConsistent])
        .reaches([FLICKERS])
}

/// A safe register for one writer, over safe SRSW registers of the type `R`.
#[derive(Debug)]
pub struct SafeMrsw<R>(Box<[R]>);

impl<R> SafeMrsw<R> {
    /// A register that holds `value`, for the readers `0..readers`.
    pub fn new<T: Clone>(readers: usize, value: T, below: impl FnMut(T) -> R) -> Self {
        Self(std::iter::repeat_n(value, readers).map(below).collect())
    }
}

impl<T: Clone, R: Register<T>> Register<T> for SafeMrsw<R> {
    fn read(&self, me: usize) -> T {
        self.0[me].read(0)
    }

    fn write(&self, _me: usize, value: T) {
        for copy in &self.0 {
            copy.write(0, value.clone());
        }
    }
}
