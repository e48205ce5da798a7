//! The built-in barriers.

use linpoint_core::Subject;
use linpoint_impls::barrier::{monitor, semaphores, sense_reversing, spin};
use linpoint_impls::flawed::barrier::{if_wait, recounting, resetting};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::single_use_barrier(monitor::Monitor::new).declare(monitor::declaration()),
        Subject::barrier(resetting::Resetting::new).declare(resetting::declaration()),
        Subject::barrier(sense_reversing::SenseReversing::new)
            .declare(sense_reversing::declaration()),
        Subject::single_use_barrier(spin::Spin::new).declare(spin::declaration()),
        Subject::barrier(if_wait::IfWait::new).declare(if_wait::declaration()),
        Subject::barrier(recounting::Recounting::new).declare(recounting::declaration()),
        Subject::barrier(semaphores::Semaphores::new).declare(semaphores::declaration()),
    ]
}
