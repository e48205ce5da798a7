//! A queue to start from. Replace it with your algorithm, and say here how that works.
//!
//! Use the atomics, mutex, cell and nodes of `linpoint_sync`: the model engines see no others.

use std::collections::VecDeque;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, Linearizable};
use linpoint_spec::objects::queue::Queue;
use linpoint_sync::Mutex;

/// The name, the roles and the claims. `cargo xtask classify queue/template` finds the rest.
pub fn declaration() -> Declaration {
    Declaration::new("queue/template", "a new queue").holds([Linearizable, DeadlockFree])
}

/// A queue.
pub struct Template<T> {
    items: Mutex<VecDeque<T>>,
}

impl<T> Template<T> {
    /// An empty queue.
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

impl<T> Queue<T> for Template<T> {
    fn enq(&self, item: T) {
        self.items.lock().unwrap().push_back(item);
    }

    fn deq(&self) -> Option<T> {
        self.items.lock().unwrap().pop_front()
    }
}
