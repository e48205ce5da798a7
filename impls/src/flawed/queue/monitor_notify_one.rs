//! The [monitor queue](crate::queue::monitor) with `notify_one` on its single condition.
//!
//! A consumer that makes room may wake another consumer, which finds nothing and sleeps again. The
//! producer that could go on is never woken.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, Linearizable, ObstructionFree};

use crate::queue::monitor::Monitor;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/monitor-notify-one",
        "a monitor with one condition and notify_one",
    )
    .holds([Linearizable])
    .fails([DeadlockFree, ObstructionFree])
}

/// An empty queue that loses wake-ups.
pub fn new<T>(capacity: usize) -> Monitor<T> {
    let mut queue = Monitor::new(capacity);
    queue.wakes_all = false;
    queue
}
