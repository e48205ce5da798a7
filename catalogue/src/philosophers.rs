//! The built-in tables of dining philosophers.

use linpoint_core::Subject;
use linpoint_impls::flawed::philosophers::naive;
use linpoint_impls::philosophers::{all_at_once, ordered};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::philosophers(all_at_once::AllAtOnce::new).declare(all_at_once::declaration()),
        Subject::philosophers(naive::Naive::new).declare(naive::declaration()),
        Subject::philosophers(ordered::Ordered::new).declare(ordered::declaration()),
    ]
}
