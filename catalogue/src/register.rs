//! The built-in registers.

use linpoint_core::{Subject, Tracked};
use linpoint_impls::flawed::register::{replicated_pair, write_buffer_pair};
use linpoint_impls::register::base::{Atomic, Regular};
use linpoint_impls::register::{
    atomic_mrmw, atomic_mrsw, atomic_srsw, rcu, regular_boolean, regular_multi_valued, replicated,
    safe_mrsw, seqlock, tower, write_buffer,
};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::register(|threads, first: u64| {
            atomic_mrmw::AtomicMrmw::new(threads, first, Atomic::new)
        })
        .declare(atomic_mrmw::declaration())
        .totally_ordered(),
        Subject::register(|threads, first: u64| {
            atomic_mrsw::AtomicMrsw::new(threads, first, Atomic::new)
        })
        .declare(atomic_mrsw::declaration())
        .totally_ordered(),
        Subject::register(|_, first: u64| atomic_srsw::AtomicSrsw::new(first, Regular::new))
            .declare(atomic_srsw::declaration()),
        Subject::register(rcu::Rcu::<Tracked>::new).declare(rcu::declaration()),
        Subject::boolean_register(tower::regular_bit).declare(regular_boolean::declaration()),
        Subject::small_register(tower::regular_number).declare(regular_multi_valued::declaration()),
        Subject::register(replicated::Replicated::new).declare(replicated::declaration()),
        Subject::register_pair(replicated::Replicated::new).declare(replicated_pair::declaration()),
        Subject::boolean_register(tower::safe_bit).declare(safe_mrsw::declaration()),
        Subject::register(|_, first| seqlock::SeqLock::<2>::new(first))
            .declare(seqlock::declaration()),
        Subject::register(|threads, first: u64| tower::new(threads, tower::CALLS, first))
            .declare(tower::declaration()),
        Subject::register(write_buffer::WriteBuffer::new).declare(write_buffer::declaration()),
        Subject::register_pair(write_buffer::WriteBuffer::new)
            .declare(write_buffer_pair::declaration()),
    ]
}
