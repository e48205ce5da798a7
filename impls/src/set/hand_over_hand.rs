//! A sorted list with lock coupling (Bayer and Schkolnick, 1977).
//!
//! Each link has a lock, and a thread takes the next one before it lets go of the last. So threads never
//! pass each other, and locks are taken in one order. A call takes effect when it locks the link behind
//! which its item belongs. A removal also locks the node's own link, which shows that nobody is still
//! there, so the node can be freed at once. The locks order everything.

use std::{mem, ptr};

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::set::Set;
use linpoint_sync::{Mutex, MutexGuard, node};

use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("set/hand-over-hand", "a sorted list with lock coupling")
        .holds([Linearizable, MemorySafe, DeadlockFree])
        .holds([StarvationFree.under_strong_fairness()])
        .fails([ObstructionFree, StarvationFree])
}

struct Node<T> {
    /// Read only under the lock of the link that leads here.
    item: T,
    next: Mutex<*mut Node<T>>,
}

/// A set of ordered items. The default is empty.
pub struct HandOverHand<T> {
    head: Mutex<*mut Node<T>>,
}

// SAFETY: the set owns its nodes and their items.
unsafe impl<T: Send> Send for HandOverHand<T> {}
// SAFETY: one thread at a time reaches each item.
unsafe impl<T: Send> Sync for HandOverHand<T> {}

impl<T> Default for HandOverHand<T> {
    fn default() -> Self {
        Self {
            head: Mutex::new(ptr::null_mut()),
        }
    }
}

impl<T: Ord> HandOverHand<T> {
    /// Locks the link behind which `item` belongs, and answers whether it is there.
    fn find(&self, item: &T) -> (MutexGuard<'_, *mut Node<T>>, bool) {
        let mut link = unpoisoned(self.head.lock());
        while !link.is_null() {
            // SAFETY: to free a node takes the link to it and its own link, and this thread holds
            // one or the other for as long as it uses the node.
            let current = unsafe { node::get(*link) };
            let order = current.item.cmp(item);
            if order.is_ge() {
                return (link, order.is_eq());
            }
            link = unpoisoned(current.next.lock());
        }
        (link, false)
    }
}

impl<T: Ord> Set<T> for HandOverHand<T> {
    fn add(&self, item: T) -> bool {
        let (mut link, is_there) = self.find(&item);
        if !is_there {
            let next = Mutex::new(*link);
            *link = node::alloc(Node { item, next });
        }
        !is_there
    }

    fn remove(&self, item: T) -> bool {
        let (mut link, is_there) = self.find(&item);
        if is_there {
            // SAFETY: this thread holds the link to the node, so nobody else frees it or comes to
            // it. Once its own link has been free, nobody is left there either.
            unsafe {
                let next = *unpoisoned(node::get(*link).next.lock());
                let removed = mem::replace(&mut *link, next);
                drop(link);
                node::free(removed);
            }
        }
        is_there
    }

    fn contains(&self, item: T) -> bool {
        self.find(&item).1
    }
}

impl<T> Drop for HandOverHand<T> {
    fn drop(&mut self) {
        let mut current = *unpoisoned(self.head.get_mut());
        while !current.is_null() {
            // SAFETY: no call is under way, and a node in the list is not freed.
            unsafe {
                let next = *unpoisoned((*current).next.get_mut());
                node::free(mem::replace(&mut current, next));
            }
        }
    }
}
