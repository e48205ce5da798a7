//! The built-in exchangers.

use linpoint_impls::exchanger::lock_free;

use crate::{Subject, Tracked};

pub(super) fn subjects() -> Vec<Subject> {
    vec![Subject::exchanger(lock_free::Slot::<Tracked>::default).declare(lock_free::declaration())]
}
