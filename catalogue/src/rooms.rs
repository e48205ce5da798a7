//! The built-in rooms.

use linpoint_core::Subject;
use linpoint_impls::rooms::monitor;

pub(super) fn subjects() -> Vec<Subject> {
    vec![Subject::rooms(monitor::Monitor::new).declare(monitor::declaration())]
}
