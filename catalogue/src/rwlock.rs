//! The built-in readers-writers locks.

use linpoint_core::Subject;
use linpoint_impls::rwlock::monitor;

pub(super) fn subjects() -> Vec<Subject> {
    vec![Subject::rwlock(|_| monitor::Monitor::default()).declare(monitor::declaration())]
}
