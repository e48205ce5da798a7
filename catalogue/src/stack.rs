//! The built-in stacks.

use linpoint_core::{Subject, Tracked};
use linpoint_impls::flawed::stack::dual_slots;
use linpoint_impls::flawed::stack::unsynchronized;
use linpoint_impls::stack::{agm, treiber};
use linpoint_impls::stack::{elimination, locked_array, locked_list, rooms};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::stack(agm::Agm::<Tracked>::new).declare(agm::declaration()),
        Subject::stack(treiber::Treiber::<Tracked>::new).declare(treiber::declaration()),
        Subject::bounded_stack(unsynchronized::Unsynchronized::<Tracked>::new)
            .declare(unsynchronized::declaration()),
        Subject::bounded_stack(dual_slots::DualSlots::<Tracked>::new)
            .declare(dual_slots::declaration()),
        Subject::stack(|| elimination::Elimination::<Tracked>::new(2))
            .declare(elimination::declaration()),
        Subject::bounded_stack(locked_array::LockedArray::<Tracked>::new)
            .declare(locked_array::declaration()),
        Subject::stack(locked_list::LockedList::<Tracked>::default)
            .declare(locked_list::declaration()),
        Subject::stack(rooms::TwoRooms::<Tracked>::default).declare(rooms::declaration()),
    ]
}
