//! A snapshot whose scan reads each register once.
//!
//! The scan passes one register, its owner updates it, and only then does another thread update a
//! register further on. The scan has the second update without the first, a state that never was.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    Linearizable, MemorySafe, QuiescentlyConsistent, SequentiallyConsistent, WaitFree,
};
use linpoint_spec::objects::register::Register;
use linpoint_spec::objects::snapshot::Snapshot;

use crate::snapshot::collect;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("snapshot/single-collect", "reads each register once")
        .holds([MemorySafe, WaitFree])
        .fails([Linearizable, SequentiallyConsistent, QuiescentlyConsistent])
}

/// A snapshot that is not atomic, over atomic MRSW registers of the type `R`.
#[derive(Debug)]
pub struct SingleCollect<R>(Box<[R]>);

impl<R> SingleCollect<R> {
    /// The threads `0..threads` each start with `value`.
    pub fn new<T: Clone>(threads: usize, value: T, below: impl FnMut(T) -> R) -> Self {
        Self(std::iter::repeat_n(value, threads).map(below).collect())
    }
}

impl<T, R: Register<T>> Snapshot<T> for SingleCollect<R> {
    fn update(&self, me: usize, value: T) {
        self.0[me].write(0, value);
    }

    fn scan(&self, me: usize) -> Vec<T> {
        collect(&self.0, me)
    }
}
