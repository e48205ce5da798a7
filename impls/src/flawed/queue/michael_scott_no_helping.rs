//! [Michael and Scott's queue](crate::queue::michael_scott), where nobody moves another thread's tail.
//!
//! It has no lock, and yet it blocks: an enqueuer that halts between its two steps stops everybody.

use std::marker::PhantomData;
use std::ptr;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::queue::Queue;
use linpoint_sync::atomic::AtomicPtr;
use linpoint_sync::atomic::Ordering::{Acquire, Relaxed, Release};
use linpoint_sync::{epoch, node};

use crate::queue::michael_scott::Node;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/michael-scott-no-helping",
        "Michael and Scott's queue, but nobody helps a lagging tail",
    )
    .holds([Linearizable, MemorySafe, DeadlockFree])
    .fails([ObstructionFree, StarvationFree])
}

/// An unbounded queue whose calls wait for a lagging tail.
pub struct NoHelping<T> {
    head: AtomicPtr<Node<T>>,
    tail: AtomicPtr<Node<T>>,
    owns: PhantomData<T>,
}

// SAFETY: items only move between threads, and one thread alone takes each.
unsafe impl<T: Send> Sync for NoHelping<T> {}

/// An empty queue.
pub fn new<T>() -> NoHelping<T> {
    let sentinel = Node::alloc(None);
    NoHelping {
        head: AtomicPtr::new(sentinel),
        tail: AtomicPtr::new(sentinel),
        owns: PhantomData,
    }
}

impl<T> Queue<T> for NoHelping<T> {
    fn enq(&self, item: T) {
        let fresh = Node::alloc(Some(item));
        let _guard = epoch::pin();
        loop {
            let tail = self.tail.load(Acquire);
            // SAFETY: `tail` was not retired when it was read, so the guard keeps it alive.
            let link = unsafe { &node::get(tail).next };
            // The fault: if this fails, the tail lags, and this thread only tries again.
            if (link.compare_exchange(ptr::null_mut(), fresh, Release, Acquire)).is_ok() {
                let _ = self.tail.compare_exchange(tail, fresh, Release, Relaxed);
                return;
            }
        }
    }

    fn deq(&self) -> Option<T> {
        let guard = epoch::pin();
        loop {
            let head = self.head.load(Acquire);
            // SAFETY: `head` was not retired when it was read, so the guard keeps it alive.
            let next = unsafe { node::get(head) }.next.load(Acquire);
            if next.is_null() {
                return None;
            }
            // The same fault: a tail that lags at the sentinel is waited for.
            let lags = self.tail.load(Acquire) == head;
            if !lags && (self.head.compare_exchange(head, next, Release, Relaxed)).is_ok() {
                // SAFETY: the exchange unlinked the old sentinel, which holds no item, and gave the
                // item of `next` to this thread alone. The guard keeps `next` alive.
                unsafe {
                    guard.retire(head);
                    return node::get(next).item.with_mut(|item| (*item).take());
                }
            }
        }
    }
}

impl<T> Drop for NoHelping<T> {
    fn drop(&mut self) {
        // SAFETY: no call is under way, and the nodes from `head` on are not retired.
        unsafe { Node::free_from(*self.head.get_mut()) };
    }
}
