//! The built-in counters.

use linpoint_impls::counter::{bounded_retry, cas, fetch_add, locked};
use linpoint_impls::flawed::counter::racy;

use crate::Subject;

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::counter(bounded_retry::BoundedRetry::default)
            .declare(bounded_retry::declaration()),
        Subject::counter(cas::Cas::default).declare(cas::declaration()),
        Subject::counter(fetch_add::FetchAdd::default).declare(fetch_add::declaration()),
        Subject::counter(locked::Locked::default).declare(locked::declaration()),
        Subject::counter(racy::Racy::default).declare(racy::declaration()),
    ]
}
