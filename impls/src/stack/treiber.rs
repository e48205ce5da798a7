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

pub(super) struct Node<T> {
    /// `None` once the node is popped.
    item: UnsafeCell<Option<T>>,
    /// Fixed once the node is pushed.
    below: *mut Node<T>,
}

impl<T> Node<T> {
    #[track_caller]
    pub(super) fn alloc(item: T) -> *mut Self {
        node::alloc(Self {
            item: UnsafeCell::new(Some(item)),
            below: std::ptr::null_mut(),
        })
    }

    /// # Safety
    ///
    /// The item belongs to this thread alone.
    #[track_caller]
    pub(super) unsafe fn take(&self) -> Option<T> {
        // SAFETY: the caller owns the item.
        self.item.with_mut(|item| unsafe { (*item).take() })
    }
}

/// Another call changed `top` first.
pub(super) struct Contended;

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

    /// # Safety
    ///
    /// `fresh` came from [`Node::alloc`], and no other thread follows it. If the try succeeds, it
    /// belongs to the stack.
    pub(super) unsafe fn try_push(&self, fresh: *mut Node<T>) -> Result<(), Contended> {
        let top = self.top.load(Relaxed);
        // SAFETY: until the exchange succeeds, no other thread can reach the node.
        unsafe { (*fresh).below = top };
        match self.top.compare_exchange(top, fresh, Release, Relaxed) {
            Ok(_) => Ok(()),
            Err(_) => Err(Contended),
        }
    }

    pub(super) fn try_pop(&self) -> Result<Option<T>, Contended> {
        let guard = epoch::pin();
        let top = self.top.load(Acquire);
        if top.is_null() {
            return Ok(None);
        }
        // SAFETY: `top` was not retired when it was read, so the guard keeps it alive.
        let popped = unsafe { node::get(top) };
        self.top
            .compare_exchange(top, popped.below, Relaxed, Relaxed)
            .map_err(|_| Contended)?;
        // SAFETY: the exchange unlinked the node and gave its item to this thread alone. The item
        // is gone before the guard lets the node be dropped.
        unsafe {
            guard.retire(top);
            Ok(popped.take())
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
        let fresh = Node::alloc(item);
        let backoff = Backoff::new();
        // SAFETY: the node is this thread's until a try succeeds.
        while unsafe { self.try_push(fresh) }.is_err() {
            backoff.spin();
        }
    }

    fn pop(&self) -> Option<T> {
        let backoff = Backoff::new();
        loop {
            match self.try_pop() {
                Ok(item) => return item,
                Err(Contended) => backoff.spin(),
            }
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
