//! The built-in queues.

use linpoint_core::{Arg, Item, Method, Object, Subject, Tracked};
use linpoint_impls::flawed::queue::{
    iqueue, michael_scott_no_helping, monitor_notify_one, spsc_relaxed, spsc_two_producers,
};
use linpoint_impls::queue::fast_path_slow_path::{self, FastPathSlowPath, Patience};
use linpoint_impls::queue::{
    generic_dual, herlihy_wing, lock_free_array, spsc_blocking, synchronous, synchronous_dual,
    two_lock, two_lock_array,
};
use linpoint_impls::queue::{locked_array, michael_scott, monitor, spsc};
use linpoint_spec::Value;
use linpoint_spec::objects::queue::{QueueOp, QueueSpec};

/// So little that a few calls reach both paths, and help each other.
const PATIENCE: Patience = Patience {
    fast_tries: 1,
    calls_between_looks: 0,
};

pub(super) fn subjects() -> Vec<Subject> {
    // SAFETY: the roles allow one producer and one consumer. With two producers that is broken on
    // purpose, which is harmless under a model engine, since a slot holds a plain number.
    let new_spsc = |capacity| unsafe { spsc::Spsc::<Tracked>::new(capacity) };
    // SAFETY: once the race is found no real threads run it, and if they are asked to, a slot holds
    // a plain number.
    let new_relaxed = |capacity| unsafe { spsc_relaxed::SpscRelaxed::<Tracked>::new(capacity) };
    vec![
        Subject::queue(iqueue::IQueue::<Tracked>::default).declare(iqueue::declaration()),
        Subject::bounded_queue(locked_array::LockedArray::<Tracked>::new)
            .declare(locked_array::declaration()),
        Subject::queue(michael_scott::MichaelScott::<Tracked>::new)
            .declare(michael_scott::declaration()),
        Subject::queue(michael_scott_no_helping::new::<Tracked>)
            .declare(michael_scott_no_helping::declaration()),
        Subject::blocking_queue(monitor::Monitor::<Tracked>::new).declare(monitor::declaration()),
        Subject::blocking_queue(monitor_notify_one::new::<Tracked>)
            .declare(monitor_notify_one::declaration()),
        Subject::bounded_queue(new_spsc).declare(spsc::declaration()),
        Subject::bounded_queue(new_relaxed).declare(spsc_relaxed::declaration()),
        Subject::bounded_queue(new_spsc).declare(spsc_two_producers::declaration()),
        Subject::unbounded_blocking_queue(herlihy_wing::HerlihyWing::<Tracked>::default)
            .declare(herlihy_wing::declaration()),
        Subject::blocking_queue(move |capacity| spsc_blocking::Blocking::from(new_spsc(capacity)))
            .declare(spsc_blocking::declaration()),
        Subject::synchronous_queue(synchronous::Synchronous::<Tracked>::default)
            .declare(synchronous::declaration()),
        Subject::synchronous_queue(synchronous_dual::SynchronousDual::<Tracked>::default)
            .declare(synchronous_dual::declaration()),
        Subject::queue(two_lock::TwoLock::<Tracked>::default).declare(two_lock::declaration()),
        Subject::bounded_queue(two_lock_array::TwoLockArray::<Tracked>::new)
            .declare(two_lock_array::declaration()),
        Subject::bounded_queue(lock_free_array::LockFreeArray::<Tracked>::new)
            .declare(lock_free_array::declaration()),
        Subject::unbounded_blocking_queue(generic_dual::GenericDual::<Tracked>::default)
            .declare(generic_dual::declaration()),
        for_numbered_threads(
            |threads| FastPathSlowPath::new(threads, PATIENCE),
            FastPathSlowPath::enq,
            FastPathSlowPath::deq,
        )
        .declare(fast_path_slow_path::declaration()),
    ]
}

/// An unbounded queue whose calls take their thread's number. `new` takes the number of threads.
pub(super) fn for_numbered_threads<Q: Send + Sync + 'static>(
    new: fn(usize) -> Q,
    enq: fn(&Q, usize, Tracked),
    deq: fn(&Q, usize) -> Option<Tracked>,
) -> Subject {
    let object = Object::new(|_| QueueSpec::unbounded())
        .method(Method::new("enq").arg(Arg::Fresh))
        .method(Method::new("deq"));
    Subject::new(
        object,
        move |setup| new(setup.threads),
        move |queue, me, op| match op {
            QueueOp::Enq(number) => {
                let number = number.as_index().expect("an item is a small number");
                enq(queue, me, Tracked::from_number(number as u32));
                ().into()
            }
            QueueOp::Deq => deq(queue, me).map_or(Value::Nil, |item| item.to_value()),
        },
    )
}
