//! The built-in allocators.

use linpoint_impls::allocator::banker;

use crate::Subject;

pub(super) fn subjects() -> Vec<Subject> {
    vec![Subject::allocator(banker::Banker::new).declare(banker::declaration())]
}
