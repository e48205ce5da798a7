//! The built-in transaction systems.

use linpoint_core::Subject;
use linpoint_impls::flawed::txn::early_release;
use linpoint_impls::txn::{global_lock, stale_reads, two_phase, two_phase_detecting};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::transactions(|_, values| early_release::EarlyRelease::<u64>::new(values))
            .declare(early_release::declaration()),
        Subject::transactions(|_, values| global_lock::GlobalLock::<u64>::new(values))
            .declare(global_lock::declaration()),
        Subject::transactions(stale_reads::StaleReads::<u64>::new)
            .declare(stale_reads::declaration()),
        Subject::transactions(|_, values| two_phase::TwoPhase::<u64>::new(values))
            .declare(two_phase::declaration()),
        Subject::transactions(two_phase_detecting::TwoPhaseDetecting::<u64>::new)
            .declare(two_phase_detecting::declaration()),
    ]
}
