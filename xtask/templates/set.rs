//! A set to start from. Replace it with your algorithm, and say here how that works.
//!
//! Use the atomics, mutex, cell and nodes of `linpoint_sync`: the model engines see no others.

use std::collections::BTreeSet;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, Linearizable};
use linpoint_spec::objects::set::Set;
use linpoint_sync::Mutex;

/// The name, the roles and the claims. `cargo xtask classify set/template` finds the rest.
pub fn declaration() -> Declaration {
    Declaration::new("set/template", "a new set").holds([Linearizable, DeadlockFree])
}

/// A set.
pub struct Template<T> {
    items: Mutex<BTreeSet<T>>,
}

impl<T> Template<T> {
    /// An empty set.
    pub fn new() -> Self {
        Self {
            items: Mutex::default(),
        }
    }
}

impl<T> Default for Template<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Ord> Set<T> for Template<T> {
    fn add(&self, item: T) -> bool {
        self.items.lock().unwrap().insert(item)
    }

    fn remove(&self, item: T) -> bool {
        self.items.lock().unwrap().remove(&item)
    }

    fn contains(&self, item: T) -> bool {
        self.items.lock().unwrap().contains(&item)
    }
}
