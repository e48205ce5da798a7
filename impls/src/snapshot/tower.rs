//! The [wait-free snapshot](super::wait_free) on top of the [register tower](crate::register::tower):
//! an atomic view of many values, from bits that flicker.

use linpoint_spec::Property::{Linearizable, WaitFree};
use linpoint_spec::objects::snapshot::Snapshot;
use linpoint_spec::{Declaration, Roles};

use super::wait_free::Helping;
use crate::register::base::FLICKERS;
use crate::register::tower::{CALLS, single_writer};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "snapshot/tower",
        "the wait-free snapshot, from safe bits up",
    )
    .roles(Roles::new().threads(2..=2).calls_each(CALLS))
    .holds([Linearizable, WaitFree])
    .reaches([FLICKERS])
}

/// A snapshot in which the threads `0..threads` each start with `value`. Each may make `calls`
/// calls. A call beyond that may panic.
pub fn new<T: Clone>(threads: usize, calls: usize, value: T) -> impl Snapshot<T> {
    // Each call scans once, and a scan reads each register at most n + 1 times.
    let collects = calls * (threads + 1);
    Helping::new(threads, value, |entry| {
        single_writer(threads, collects, entry)
    })
}
