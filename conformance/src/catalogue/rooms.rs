//! The built-in rooms.

use linpoint_impls::rooms::monitor;

use crate::Subject;

pub(super) fn subjects() -> Vec<Subject> {
    vec![Subject::rooms(monitor::Monitor::new).declare(monitor::declaration())]
}
