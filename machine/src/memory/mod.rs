//! The memory models. Sequential consistency needs no state, so all that is here is weak memory.

mod clock;
mod handover;
mod races;
mod seq_cst;
mod stores;
mod weak;

pub use handover::Known;
pub(crate) use weak::StaleRead;
pub use weak::WeakMemory;

/// Which values an atomic access may meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemoryModel {
    /// Always the latest one, whatever the ordering.
    Sequential,
    /// Any that C++20 allows. The machine also keeps happens-before, and finds data races.
    Weak,
}
