//! A linked stack under one mutex (Herlihy, Shavit, Luchangco and Spear, Exercise 11.1).
//!
//! Each call takes effect while it holds the mutex. Nodes are allocated and freed outside it.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::stack::Stack;
use linpoint_sync::Mutex;

use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("stack/locked-list", "a linked list under one mutex")
        .holds([Linearizable, MemorySafe, DeadlockFree])
        .holds([StarvationFree.under_strong_fairness()])
        .fails([ObstructionFree, StarvationFree])
}

struct Node<T> {
    item: T,
    below: Option<Box<Node<T>>>,
}

/// An unbounded stack. The default is empty.
pub struct LockedList<T> {
    top: Mutex<Option<Box<Node<T>>>>,
}

impl<T> Default for LockedList<T> {
    fn default() -> Self {
        Self {
            top: Mutex::new(None),
        }
    }
}

impl<T> Stack<T> for LockedList<T> {
    fn push(&self, item: T) {
        let mut fresh = Box::new(Node { item, below: None });
        let mut top = unpoisoned(self.top.lock());
        fresh.below = top.take();
        *top = Some(fresh);
    }

    fn pop(&self) -> Option<T> {
        let mut top = unpoisoned(self.top.lock());
        let mut popped = top.take()?;
        *top = popped.below.take();
        drop(top);
        Some(popped.item)
    }
}

impl<T> Drop for LockedList<T> {
    /// One node at a time, since dropping a long list by recursion overflows the call stack.
    fn drop(&mut self) {
        let mut top = unpoisoned(self.top.get_mut()).take();
        while let Some(node) = top {
            top = node.below;
        }
    }
}
