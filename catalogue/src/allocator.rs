//! The built-in allocators.

use linpoint_core::Subject;
use linpoint_impls::allocator::banker;

pub(super) fn subjects() -> Vec<Subject> {
    vec![Subject::allocator(banker::Banker::new).declare(banker::declaration())]
}
