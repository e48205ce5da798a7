//! The built-in semaphores.

use linpoint_impls::semaphore::monitor;

use crate::Subject;

pub(super) fn subjects() -> Vec<Subject> {
    vec![Subject::semaphore(monitor::Monitor::new).declare(monitor::declaration())]
}
