//! Transactions over registers that are numbered from 0.
//!
//! A transaction that names a register which does not exist panics before it changes anything.

pub mod global_lock;
pub mod stale_reads;
pub mod two_phase;
pub mod two_phase_detecting;

use linpoint_spec::objects::txn::Access;

/// Takes one step on the register that it names, and answers the value if it is a read.
pub(crate) fn perform<T: Clone>(step: &Access<usize, T>, register: &mut T) -> Option<T> {
    match step {
        Access::Read(_) => Some(register.clone()),
        Access::Write(_, value) => {
            register.clone_from(value);
            None
        }
    }
}

/// Runs a transaction on registers that the caller has to itself.
fn perform_all<T: Clone>(steps: &[Access<usize, T>], registers: &mut [T]) -> Vec<T> {
    check_keys(steps, registers.len());
    let take = |step: &Access<usize, T>| perform(step, &mut registers[*step.key()]);
    steps.iter().filter_map(take).collect()
}

/// Panics unless every step names one of `count` registers.
fn check_keys<T>(steps: &[Access<usize, T>], count: usize) {
    for key in steps.iter().map(Access::key) {
        assert!(*key < count, "register {key} is not in 0..{count}");
    }
}
