//! Treiber's lock-free stack (1986), with back-off and epoch-based reclamation.
//!
//! A call takes effect at its successful exchange of `top`, or, on an empty stack, at its load. The
//! guard keeps a node's address from being reused, so an exchange cannot succeed by mistake.
//!
//! A push releases its node. Every later write to `top` is an exchange, which carries that release on,
//! so a pop's acquiring load sees whichever node it finds whole.

use std::marker::PhantomData;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree};
use linpoint_spec::objects::stack::Stack;
use linpoint_sync::atomic::AtomicPtr;
use linpoint_sync::atomic::Ordering::{Acquire, Relaxed, Release};
use linpoint_sync::cell::UnsafeCell;
use linpoint_sync::{Backoff, epoch, node};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("stack/treiber", "Treiber's linked stack, with back-off")
        .holds([Linearizable, MemorySafe, LockFree])
        .fails([StarvationFree])
}

struct Node<T> {
    /// `None` once the node is popped.
    item: UnsafeCell<Option<T>>,
    /// Fixed once the node is pushed.
    below: *mut Node<T>,
}

/// An unbounded stack.
pub struct Treiber<T> {
    top: AtomicPtr<Node<T>>,
    owns: PhantomData<T>,
}

// SAFETY: items only move between threads, and one thread alone takes each.
unsafe impl<T: Send> Sync for Treiber<T> {}

impl<T> Treiber<T> {
    /// An empty stack.
    pub fn new() -> Self {
        Self {
            top: AtomicPtr::default(),
            owns: PhantomData,
        }
    }
}

impl<T> Default for Treiber<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Stack<T> for Treiber<T> {
    fn push(&self, item: T) {
        let fresh = node::alloc(Node {
            item: UnsafeCell::new(Some(item)),
            below: std::ptr::null_mut(),
        });
        let backoff = Backoff::new();
        loop {
            let top = self.top.load(Relaxed);
            // SAFETY: until the exchange succeeds, no other thread can reach the node.
            unsafe { (*fresh).below = top };
            if self
                .top
                .compare_exchange(top, fresh, Release, Relaxed)
                .is_ok()
            {
                return;
            }
            backoff.spin();
        }
    }

    fn pop(&self) -> Option<T> {
        let (guard, backoff) = (epoch::pin(), Backoff::new());
        loop {
            let top = self.top.load(Acquire);
            if top.is_null() {
                return None;
            }
            // SAFETY: `top` was not retired when it was read, so the guard keeps it alive.
            let Node { item, below } = unsafe { node::get(top) };
            if self
                .top
                .compare_exchange(top, *below, Relaxed, Relaxed)
                .is_ok()
            {
                // SAFETY: the exchange unlinked the node and gave its item to this thread alone.
                // The item is gone before the guard lets the node be dropped.
                unsafe {
                    guard.retire(top);
                    return item.with_mut(|item| (*item).take());
                }
            }
            backoff.spin();
        }
    }
}

impl<T> Drop for Treiber<T> {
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
