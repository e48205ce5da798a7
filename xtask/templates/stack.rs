//! A stack to start from. Replace it with your algorithm, and say here how that works.
//!
//! Use the atomics, mutex, cell and nodes of `linpoint_sync`: the model engines see no others.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, Linearizable};
use linpoint_spec::objects::stack::Stack;
use linpoint_sync::Mutex;

/// The name, the roles and the claims. `cargo xtask classify stack/template` finds the rest.
pub fn declaration() -> Declaration {
    Declaration::new("stack/template", "a new stack").holds([Linearizable, DeadlockFree])
}

/// A stack.
pub struct Template<T> {
    items: Mutex<Vec<T>>,
}

impl<T> Template<T> {
    /// An empty stack.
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

impl<T> Stack<T> for Template<T> {
    fn push(&self, item: T) {
        self.items.lock().unwrap().push(item);
    }

    fn pop(&self) -> Option<T> {
        self.items.lock().unwrap().pop()
    }
}
