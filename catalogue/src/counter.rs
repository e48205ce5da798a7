//! The built-in counters.

use linpoint_core::Subject;
use linpoint_impls::counter::{
    bitonic, bounded_retry, cas, combining_tree, fetch_add, locked, slots, tally_marks,
};
use linpoint_impls::flawed::counter::{racy, slots_returning_sum};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::counter(bounded_retry::BoundedRetry::default)
            .declare(bounded_retry::declaration()),
        Subject::counter(cas::Cas::default).declare(cas::declaration()),
        Subject::counter(fetch_add::FetchAdd::default).declare(fetch_add::declaration()),
        Subject::counter(locked::Locked::default).declare(locked::declaration()),
        Subject::counter(racy::Racy::default).declare(racy::declaration()),
        Subject::counting_network(bitonic::Bitonic::new).declare(bitonic::declaration()),
        Subject::dispenser(|_, width| combining_tree::CombiningTree::new(width))
            .declare(combining_tree::declaration()),
        Subject::dispenser(|threads, _| slots_returning_sum::SlotsReturningSum::new(threads))
            .declare(slots_returning_sum::declaration()),
        Subject::tally(slots::Slots::new)
            .declare(slots::declaration())
            .totally_ordered(),
        Subject::tally(|_| tally_marks::TallyMarks::default()).declare(tally_marks::declaration()),
    ]
}
