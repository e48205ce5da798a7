//! The built-in splitters.

use linpoint_impls::splitter::bouncer;

use crate::Subject;

pub(super) fn subjects() -> Vec<Subject> {
    vec![Subject::splitter(bouncer::Bouncer::default).declare(bouncer::declaration())]
}
