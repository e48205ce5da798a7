//! The built-in stacks.

use linpoint_core::{Arg, Item, Method, Object, Subject, Tracked};
use linpoint_impls::flawed::stack::dual_slots;
use linpoint_impls::flawed::stack::unsynchronized;
use linpoint_impls::stack::{agm, dual_slots_mended, lock_free_array, treiber};
use linpoint_impls::stack::{elimination, locked_array, locked_list, rooms};
use linpoint_spec::Value;
use linpoint_spec::objects::stack::{StackOp, StackSpec};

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
        Subject::bounded_stack(lock_free_array::LockFreeArray::<Tracked>::new)
            .declare(lock_free_array::declaration()),
        Subject::bounded_stack(dual_slots_mended::DualSlotsMended::<Tracked>::new)
            .declare(dual_slots_mended::declaration()),
    ]
}

/// An unbounded stack whose calls take their thread's number. `new` takes the number of threads.
pub(super) fn for_numbered_threads<S: Send + Sync + 'static>(
    new: fn(usize) -> S,
    push: fn(&S, usize, Tracked),
    pop: fn(&S, usize) -> Option<Tracked>,
) -> Subject {
    let object = Object::new(|_| StackSpec::unbounded())
        .method(Method::new("push").arg(Arg::Fresh))
        .method(Method::new("pop"));
    Subject::new(
        object,
        move |setup| new(setup.threads),
        move |stack, me, op| match op {
            StackOp::Push(number) => {
                let number = number.as_index().expect("an item is a small number");
                push(stack, me, Tracked::from_number(number as u32));
                ().into()
            }
            StackOp::Pop => pop(stack, me).map_or(Value::Nil, |item| item.to_value()),
        },
    )
}
