//! The built-in barriers.

use linpoint_core::Subject;
use linpoint_impls::barrier::{monitor, sense_reversing, spin};
use linpoint_impls::flawed::barrier::resetting;

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::single_use_barrier(monitor::Monitor::new).declare(monitor::declaration()),
        Subject::barrier(resetting::Resetting::new).declare(resetting::declaration()),
        Subject::barrier(sense_reversing::SenseReversing::new)
            .declare(sense_reversing::declaration()),
        Subject::single_use_barrier(spin::Spin::new).declare(spin::declaration()),
    ]
}
