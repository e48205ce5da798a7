//! Michael and Scott's lock-free queue (PODC 1996), with epoch-based reclamation.
//!
//! The list starts with a sentinel. An enqueue takes effect when it links its node, and moves `tail`
//! in a second step. Whoever finds `tail` lagging moves it on, so nobody waits for a halted enqueuer. A
//! dequeue takes effect when it moves `head`, or, on an empty queue, when it reads the null link.
//!
//! Every pointer is published with release and read with acquire, so a thread that reaches a node sees
//! it whole.

use std::ptr;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree};
use linpoint_spec::objects::queue::Queue;
use linpoint_sync::atomic::AtomicPtr;
use linpoint_sync::atomic::Ordering::{Acquire, Relaxed, Release};
use linpoint_sync::cell::UnsafeCell;
use linpoint_sync::{CachePadded, epoch, node};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("queue/michael-scott", "Michael and Scott's linked queue")
        .holds([Linearizable, MemorySafe, LockFree])
        .fails([StarvationFree])
}

pub(crate) struct Node<T> {
    /// `None` once the node is the sentinel.
    pub item: UnsafeCell<Option<T>>,
    pub next: AtomicPtr<Node<T>>,
}

/// An unbounded queue.
pub struct MichaelScott<T> {
    /// The sentinel. It never passes `tail`, so `tail` never points to a retired node.
    head: CachePadded<AtomicPtr<Node<T>>>,
    /// The last node, or the one before.
    tail: CachePadded<AtomicPtr<Node<T>>>,
    owns: std::marker::PhantomData<T>,
}

// SAFETY: items only move between threads, and one thread alone takes each.
unsafe impl<T: Send> Sync for MichaelScott<T> {}

impl<T> Node<T> {
    #[track_caller]
    pub fn alloc(item: Option<T>) -> *mut Self {
        node::alloc(Self {
            item: UnsafeCell::new(item),
            next: AtomicPtr::default(),
        })
    }

    /// Frees a node and all that follow it.
    ///
    /// # Safety
    ///
    /// None of them is freed or retired, and no thread uses them any more.
    pub unsafe fn free_from(mut current: *mut Self) {
        while !current.is_null() {
            // SAFETY: the caller owns the nodes.
            unsafe {
                let next = *(*current).next.get_mut();
                node::free(std::mem::replace(&mut current, next));
            }
        }
    }
}

impl<T> MichaelScott<T> {
    /// An empty queue.
    pub fn new() -> Self {
        let sentinel = Node::alloc(None);
        Self {
            head: CachePadded::new(AtomicPtr::new(sentinel)),
            tail: CachePadded::new(AtomicPtr::new(sentinel)),
            owns: std::marker::PhantomData,
        }
    }

    /// Moves `tail` on for the enqueuer that linked `next`.
    fn help(&self, tail: *mut Node<T>, next: *mut Node<T>) {
        let _ = self.tail.compare_exchange(tail, next, Release, Relaxed);
    }
}

impl<T> Default for MichaelScott<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Queue<T> for MichaelScott<T> {
    fn enq(&self, item: T) {
        let fresh = Node::alloc(Some(item));
        let _guard = epoch::pin();
        loop {
            let tail = self.tail.load(Acquire);
            // SAFETY: `tail` was not retired when it was read, so the guard keeps it alive.
            let last = unsafe { node::get(tail) };
            match last
                .next
                .compare_exchange(ptr::null_mut(), fresh, Release, Acquire)
            {
                Ok(_) => {
                    let _ = self.tail.compare_exchange(tail, fresh, Release, Relaxed);
                    return;
                }
                Err(next) => self.help(tail, next),
            }
        }
    }

    fn deq(&self) -> Option<T> {
        let guard = epoch::pin();
        loop {
            let head = self.head.load(Acquire);
            // SAFETY: `head` was not retired when it was read, so the guard keeps it alive.
            let sentinel = unsafe { node::get(head) };
            let next = sentinel.next.load(Acquire);
            if next.is_null() {
                return None;
            }
            if self.tail.load(Acquire) == head {
                self.help(head, next);
            } else if self
                .head
                .compare_exchange(head, next, Release, Relaxed)
                .is_ok()
            {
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

impl<T> Drop for MichaelScott<T> {
    fn drop(&mut self) {
        // SAFETY: no call is under way, and the nodes from `head` on are not retired.
        unsafe { Node::free_from(*self.head.get_mut()) };
    }
}
