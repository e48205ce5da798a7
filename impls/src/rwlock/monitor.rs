//! A readers-writers lock as a monitor, in which readers and writers take turns (after Hoare, 1974).
//!
//! A waiting writer keeps new readers out. A writer that leaves hands out one pass for each reader
//! that waits, and the next writer waits until the passes are used. So neither side can shut the other
//! out. One thread can still starve: a pass goes to whichever reader comes first, and writers are in
//! no order. The mutex orders everything.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, MutualExclusion, ObstructionFree, StarvationFree};
use linpoint_spec::objects::rwlock::RwLock;
use linpoint_sync::{Condvar, Mutex};

use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "rwlock/monitor",
        "a monitor in which readers and writers take turns",
    )
    .holds([MutualExclusion, DeadlockFree])
    .holds([
        StarvationFree.of("write_unlock"),
        StarvationFree.under_strong_fairness().of("read_unlock"),
    ])
    .fails([ObstructionFree, StarvationFree])
    .fails([StarvationFree.under_strong_fairness()])
}

#[derive(Debug, Default)]
struct State {
    readers: usize,
    has_writer: bool,
    waiting_readers: usize,
    waiting_writers: usize,
    /// How many readers go before the next writer. Never more than `waiting_readers`.
    passes: usize,
}

/// A readers-writers lock for any number of threads. It ignores their numbers.
#[derive(Debug, Default)]
pub struct Monitor {
    state: Mutex<State>,
    released: Condvar,
}

impl RwLock for Monitor {
    fn read_lock(&self, _me: usize) {
        let mut state = unpoisoned(self.state.lock());
        state.waiting_readers += 1;
        while state.has_writer || (state.waiting_writers > 0 && state.passes == 0) {
            state = unpoisoned(self.released.wait(state));
        }
        state.waiting_readers -= 1;
        state.passes = state.passes.saturating_sub(1);
        state.readers += 1;
    }

    fn read_unlock(&self, _me: usize) {
        let mut state = unpoisoned(self.state.lock());
        state.readers -= 1;
        if state.readers == 0 {
            self.released.notify_all();
        }
    }

    fn write_lock(&self, _me: usize) {
        let mut state = unpoisoned(self.state.lock());
        state.waiting_writers += 1;
        while state.has_writer || state.readers > 0 || state.passes > 0 {
            state = unpoisoned(self.released.wait(state));
        }
        state.waiting_writers -= 1;
        state.has_writer = true;
    }

    fn write_unlock(&self, _me: usize) {
        let mut state = unpoisoned(self.state.lock());
        state.has_writer = false;
        state.passes = state.waiting_readers;
        self.released.notify_all();
    }
}
