//! Snapshots, over one atomic register for each thread, which that thread alone writes.
//!
//! A constructor takes a function that makes such a register from a first value, as in
//! [`register`](crate::register). The registers order everything.

pub mod double_collect;
pub mod tower;
pub mod wait_free;

use linpoint_spec::objects::register::Register;

/// Reads each register once, for thread `me`.
#[track_caller]
pub(crate) fn collect<T>(registers: &[impl Register<T>], me: usize) -> Vec<T> {
    let mut values = Vec::with_capacity(registers.len());
    // A closure would hide the caller's line from a witness.
    for register in registers {
        values.push(register.read(me));
    }
    values
}
