//! First-in, first-out queues.

pub mod fast_path_slow_path;
pub mod generic_dual;
pub mod herlihy_wing;
pub mod lock_free_array;
pub mod locked_array;
pub mod michael_scott;
pub mod michael_scott_local_pools;
pub mod michael_scott_stamped;
pub mod monitor;
pub mod spsc;
pub mod spsc_blocking;
pub mod synchronous;
pub mod synchronous_dual;
pub mod two_lock;
pub mod two_lock_array;
