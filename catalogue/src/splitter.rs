//! The built-in splitters.

use linpoint_core::Subject;
use linpoint_impls::splitter::bouncer;

pub(super) fn subjects() -> Vec<Subject> {
    vec![Subject::splitter(bouncer::Bouncer::default).declare(bouncer::declaration())]
}
