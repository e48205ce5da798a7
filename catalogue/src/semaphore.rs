//! The built-in semaphores.

use linpoint_core::Subject;
use linpoint_impls::semaphore::monitor;

pub(super) fn subjects() -> Vec<Subject> {
    vec![Subject::semaphore(monitor::Monitor::new).declare(monitor::declaration())]
}
