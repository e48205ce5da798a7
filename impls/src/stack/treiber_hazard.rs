//! [Treiber's stack](super::treiber) with Michael's hazard pointers (IEEE TPDS, 2004).
//!
//! A pop publishes the top node as hazardous before it follows it, and a popped node is freed only
//! when nobody has it published. So no pop reads a freed node, and its address cannot come back to
//! fool an exchange. Unlike an epoch guard, a halted pop keeps only one node from being freed.
//!
//! Calls take effect, and nodes are released and acquired, as in the stack with epochs. A push needs
//! no protection: it never follows `top`, and whichever node has that address is the right one below.

use std::marker::PhantomData;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree};
use linpoint_spec::objects::stack::Stack;
use linpoint_sync::atomic::AtomicPtr;
use linpoint_sync::atomic::Ordering::{Relaxed, Release};
use linpoint_sync::cell::UnsafeCell;
use linpoint_sync::{Backoff, node};

use crate::parts::hazards::{Hazards, KEPT};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "stack/treiber-hazard",
        "Treiber's stack with hazard pointers",
    )
    .holds([Linearizable, MemorySafe, LockFree])
    .fails([StarvationFree])
    .reaches([KEPT])
}

pub(crate) struct Node<T> {
    /// `None` once the node is popped.
    pub item: UnsafeCell<Option<T>>,
    /// Fixed once the node is pushed.
    pub below: *mut Node<T>,
}

/// An unbounded stack.
pub struct TreiberHazard<T> {
    pub(crate) top: AtomicPtr<Node<T>>,
    hazards: Hazards<Node<T>>,
    owns: PhantomData<T>,
}

// SAFETY: items only move between threads, and one thread alone takes each.
unsafe impl<T: Send> Sync for TreiberHazard<T> {}

impl<T> TreiberHazard<T> {
    /// An empty stack.
    pub fn new() -> Self {
        Self {
            top: AtomicPtr::default(),
            hazards: Hazards::new(),
            owns: PhantomData,
        }
    }
}

impl<T> Default for TreiberHazard<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Stack<T> for TreiberHazard<T> {
    fn push(&self, item: T) {
        let item = UnsafeCell::new(Some(item));
        let mut below = self.top.load(Relaxed);
        let fresh = node::alloc(Node { item, below });
        let backoff = Backoff::new();
        while let Err(newer) = self.top.compare_exchange(below, fresh, Release, Relaxed) {
            below = newer;
            // SAFETY: until the exchange succeeds, no other thread can reach the node.
            unsafe { (*fresh).below = below };
            backoff.spin();
        }
    }

    fn pop(&self) -> Option<T> {
        let mut shield = self.hazards.shield();
        let backoff = Backoff::new();
        loop {
            let top = shield.protect(&self.top);
            if top.is_null() {
                return None;
            }
            // SAFETY: `top` was still on the stack after the shield published it, so no scan frees it.
            let Node { item, below } = unsafe { node::get(top) };
            let exchanged = self.top.compare_exchange(top, *below, Relaxed, Relaxed);
            if exchanged.is_ok() {
                // SAFETY: the exchange unlinked the node and gave its item to this thread alone.
                unsafe {
                    let item = item.with_mut(|item| (*item).take());
                    shield.retire(top);
                    return item;
                }
            }
            backoff.spin();
        }
    }
}

impl<T> Drop for TreiberHazard<T> {
    fn drop(&mut self) {
        let mut top = *self.top.get_mut();
        while !top.is_null() {
            // SAFETY: no call is under way, and a node on the stack is not retired.
            unsafe {
                let below = (*top).below;
                node::free(std::mem::replace(&mut top, below));
            }
        }
    }
}
