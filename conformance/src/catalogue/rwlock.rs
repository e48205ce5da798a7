//! The built-in readers-writers locks.

use linpoint_impls::rwlock::monitor;

use crate::Subject;

pub(super) fn subjects() -> Vec<Subject> {
    vec![Subject::rwlock(|_| monitor::Monitor::default()).declare(monitor::declaration())]
}
