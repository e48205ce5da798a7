//! The built-in stacks.

use linpoint_impls::flawed::stack::unsynchronized;
use linpoint_impls::stack::{agm, treiber};

use crate::{Subject, Tracked};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::stack(agm::Agm::<Tracked>::new).declare(agm::declaration()),
        Subject::stack(treiber::Treiber::<Tracked>::new).declare(treiber::declaration()),
        Subject::bounded_stack(unsynchronized::Unsynchronized::<Tracked>::new)
            .declare(unsynchronized::declaration()),
    ]
}
