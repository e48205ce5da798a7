//! The built-in queues.

use linpoint_core::{Subject, Tracked};
use linpoint_impls::flawed::queue::{
    iqueue, michael_scott_no_helping, monitor_notify_one, spsc_relaxed, spsc_two_producers,
};
use linpoint_impls::queue::{
    herlihy_wing, spsc_blocking, synchronous, synchronous_dual, two_lock, two_lock_array,
};
use linpoint_impls::queue::{locked_array, michael_scott, monitor, spsc};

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
    ]
}
