//! An array stack under one mutex (Herlihy, Shavit, Luchangco and Spear, Exercise 11.2).
//!
//! Each call takes effect while it holds the mutex, which lets it change the index and a slot as one.
//! That is the difficulty in doing without the mutex: an atomic step changes only one of them.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::stack::BoundedStack;
use linpoint_sync::Mutex;

use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("stack/locked-array", "an array under one mutex")
        .holds([Linearizable, MemorySafe, DeadlockFree])
        .holds([StarvationFree.under_strong_fairness()])
        .fails([ObstructionFree, StarvationFree])
}

/// A bounded stack.
pub struct LockedArray<T> {
    /// It never grows past its first allocation.
    items: Mutex<Vec<T>>,
    capacity: usize,
}

impl<T> LockedArray<T> {
    /// An empty stack.
    pub fn new(capacity: usize) -> Self {
        Self {
            items: Mutex::new(Vec::with_capacity(capacity)),
            capacity,
        }
    }
}

impl<T> BoundedStack<T> for LockedArray<T> {
    fn push(&self, item: T) -> Result<(), T> {
        let mut items = unpoisoned(self.items.lock());
        if items.len() == self.capacity {
            return Err(item);
        }
        items.push(item);
        Ok(())
    }

    fn pop(&self) -> Option<T> {
        unpoisoned(self.items.lock()).pop()
    }
}
