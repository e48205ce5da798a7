//! The built-in exchangers.

use linpoint_core::{Subject, Tracked};
use linpoint_impls::exchanger::lock_free;

pub(super) fn subjects() -> Vec<Subject> {
    vec![Subject::exchanger(lock_free::Slot::<Tracked>::default).declare(lock_free::declaration())]
}
