//! A counter to start from. Replace it with your algorithm, and say here how that works.
//!
//! Use the atomics, mutex, cell and nodes of `linpoint_sync`: the model engines see no others.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, Linearizable};
use linpoint_spec::objects::counter::Counter;
use linpoint_sync::Mutex;

/// The name, the roles and the claims. `cargo xtask classify counter/template` finds the rest.
pub fn declaration() -> Declaration {
    Declaration::new("counter/template", "a new counter").holds([Linearizable, DeadlockFree])
}

/// A counter.
pub struct Template {
    value: Mutex<u64>,
}

impl Template {
    /// A counter at 0.
    pub fn new() -> Self {
        Self {
            value: Mutex::new(0),
        }
    }
}

impl Default for Template {
    fn default() -> Self {
        Self::new()
    }
}

impl Counter for Template {
    fn increment(&self) -> u64 {
        let mut value = self.value.lock().unwrap();
        *value += 1;
        *value - 1
    }

    fn read(&self) -> u64 {
        *self.value.lock().unwrap()
    }
}
