//! Michael and Scott's two-lock queue (PODC 1996): one lock for the head, one for the tail.
//!
//! The list starts with a sentinel, so an enqueue and a dequeue share only the link of the last node.
//! An enqueue takes effect when it stores that link, and a dequeue when it loads it. The store
//! releases the new node to that load. A dequeue must hold its lock even to see that the queue is
//! empty, since another dequeue may be freeing the sentinel.

use std::mem;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::queue::Queue;
use linpoint_sync::atomic::Ordering::{Acquire, Release};
use linpoint_sync::{CachePadded, Mutex, node};

use super::michael_scott::Node;
use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/two-lock",
        "a linked queue with one lock for each end",
    )
    .holds([Linearizable, MemorySafe, DeadlockFree])
    .holds([StarvationFree.under_strong_fairness()])
    .fails([ObstructionFree, StarvationFree])
}

/// An unbounded queue. The default is empty.
pub struct TwoLock<T> {
    /// The sentinel.
    head: CachePadded<Mutex<*mut Node<T>>>,
    /// The last node, whenever the lock is free.
    tail: CachePadded<Mutex<*mut Node<T>>>,
}

// SAFETY: the queue owns its nodes and their items.
unsafe impl<T: Send> Send for TwoLock<T> {}
// SAFETY: items only move between threads, and one thread alone takes each.
unsafe impl<T: Send> Sync for TwoLock<T> {}

impl<T> Default for TwoLock<T> {
    fn default() -> Self {
        let sentinel = Node::alloc(None);
        Self {
            head: Mutex::new(sentinel).into(),
            tail: Mutex::new(sentinel).into(),
        }
    }
}

impl<T> Queue<T> for TwoLock<T> {
    fn enq(&self, item: T) {
        let fresh = Node::alloc(Some(item));
        let mut tail = unpoisoned(self.tail.lock());
        // SAFETY: a node is freed only once its link is set, and this is the last use before that.
        unsafe { node::get(*tail) }.next.store(fresh, Release);
        *tail = fresh;
    }

    fn deq(&self) -> Option<T> {
        let mut head = unpoisoned(self.head.lock());
        // SAFETY: only the holder of this lock frees the sentinel.
        let first = unsafe { node::get(*head) }.next.load(Acquire);
        if first.is_null() {
            return None;
        }
        // SAFETY: the lock gives this thread the item of `first`. The old sentinel's link is set,
        // so no enqueue uses it again.
        unsafe {
            node::free(mem::replace(&mut *head, first));
            node::get(first).item.with_mut(|item| (*item).take())
        }
    }
}

impl<T> Drop for TwoLock<T> {
    fn drop(&mut self) {
        // SAFETY: no call is under way, and the nodes from the sentinel on are not freed.
        unsafe { Node::free_from(*unpoisoned(self.head.get_mut())) };
    }
}
