//! Scherer, Lea and Scott's synchronous dual queue (PPoPP 2006; Herlihy, Shavit, Luchangco and Spear,
//! Figs. 10.19 and 10.20).
//!
//! The list is [Michael and Scott's](super::michael_scott), and holds waiting calls: all enqueues or
//! all dequeues. A call joins those of its own kind, or else serves the first of the other kind. Both
//! calls take effect when the server changes the waiter's tray. Whoever finds the first waiter served
//! moves `head` on, so nobody waits for a halted server. Items travel in parcels, so that no value of
//! an item can be mistaken for an empty tray.
//!
//! Every pointer is published with release and read with acquire. So a `tail` that is read after
//! `head` is never behind it, and a thread that reaches a node or a parcel sees it whole. A dequeuer's
//! swap releases too, so that each of the two calls sees what the other's thread did before.

use std::marker::PhantomData;
use std::{mem, ptr};

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree};
use linpoint_spec::objects::queue::BlockingQueue;
use linpoint_sync::atomic::AtomicPtr;
use linpoint_sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use linpoint_sync::{Arc, CachePadded, epoch, mark, node};

use crate::parts::parcel::Parcel;
use crate::parts::spin_for;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/synchronous-dual",
        "Scherer, Lea and Scott's list of waiting calls",
    )
    .holds([Linearizable, MemorySafe, LockFree])
    .fails([StarvationFree])
    .reaches(["served an enqueue", "served a dequeue", "helped a server"])
}

/// It changes once: from an enqueuer's parcel to null, or from null to the parcel for a dequeuer.
type Tray<T> = AtomicPtr<Parcel<T>>;

struct Node<T> {
    is_enqueue: bool,
    /// The waiter shares it, so that it needs no guard, which would hold up reclamation.
    tray: Arc<Tray<T>>,
    next: AtomicPtr<Node<T>>,
}

/// What is left to do once a call has found its place.
enum Part<T> {
    /// It has served a waiter, and got this in return.
    Served(*mut Parcel<T>),
    Waits(Arc<Tray<T>>),
}

/// A queue with no room: each `enq` waits for the `deq` that takes its item. Waiting calls spin, and
/// are served in order.
pub struct SynchronousDual<T> {
    /// The sentinel. It never passes `tail`, so `tail` never points to a retired node.
    head: CachePadded<AtomicPtr<Node<T>>>,
    /// The last node, or the one before.
    tail: CachePadded<AtomicPtr<Node<T>>>,
    owns: PhantomData<T>,
}

// SAFETY: items only move between threads, and one thread alone takes each.
unsafe impl<T: Send> Sync for SynchronousDual<T> {}

impl<T> Node<T> {
    /// The node of a call that gives `parcel`, which is null for a dequeue.
    #[track_caller]
    fn alloc(parcel: *mut Parcel<T>) -> (*mut Self, Arc<Tray<T>>) {
        let tray = Arc::new(Tray::new(parcel));
        let fresh = node::alloc(Self {
            is_enqueue: !parcel.is_null(),
            tray: tray.clone(),
            next: AtomicPtr::default(),
        });
        (fresh, tray)
    }

    /// Swaps `parcel`, from a call of the other kind, with the waiter's, unless it is served already.
    fn serve(&self, parcel: *mut Parcel<T>) -> Option<*mut Parcel<T>> {
        if self.is_enqueue {
            let theirs = self.tray.swap(parcel, AcqRel);
            (!theirs.is_null()).then_some(theirs)
        } else {
            self.tray
                .compare_exchange(ptr::null_mut(), parcel, Release, Relaxed)
                .ok()
        }
    }
}

impl<T> Default for SynchronousDual<T> {
    fn default() -> Self {
        let (sentinel, _) = Node::alloc(ptr::null_mut());
        Self {
            head: AtomicPtr::new(sentinel).into(),
            tail: AtomicPtr::new(sentinel).into(),
            owns: PhantomData,
        }
    }
}

impl<T> SynchronousDual<T> {
    /// Gives `parcel` to a call of the other kind, and answers what that call gave. A dequeue gives
    /// null.
    fn transfer(&self, parcel: *mut Parcel<T>) -> *mut Parcel<T> {
        loop {
            match self.try_to_take_part(parcel) {
                Some(Part::Served(theirs)) => return theirs,
                Some(Part::Waits(tray)) => {
                    return spin_for(|| {
                        let theirs = tray.load(Acquire);
                        (theirs != parcel).then_some(theirs)
                    });
                }
                None => {}
            }
        }
    }

    /// Joins the waiters or serves the first of them, or answers `None` after a lost race.
    fn try_to_take_part(&self, parcel: *mut Parcel<T>) -> Option<Part<T>> {
        let is_enqueue = !parcel.is_null();
        let guard = epoch::pin();
        let head = self.head.load(Acquire);
        let tail = self.tail.load(Acquire);
        // SAFETY: `tail` was not retired when it was read, so the guard keeps it alive.
        let last = unsafe { node::get(tail) };
        if head == tail || last.is_enqueue == is_enqueue {
            return self.try_to_join(tail, last, parcel).map(Part::Waits);
        }
        // SAFETY: `head` was not retired when it was read, so the guard keeps it alive.
        let next = unsafe { node::get(head) }.next.load(Acquire);
        // SAFETY: `tail` is past `head`, so there is a next node. It is retired only after `head`.
        let first = unsafe { node::get(next) };
        if first.is_enqueue == is_enqueue {
            // `head` has moved on since it was read.
            return None;
        }
        let theirs = first.serve(parcel);
        if self
            .head
            .compare_exchange(head, next, Release, Relaxed)
            .is_ok()
        {
            // SAFETY: the exchange unlinked the old sentinel, which owns no parcel.
            unsafe { guard.retire(head) };
            if theirs.is_none() {
                mark::reached("helped a server");
            }
        }
        let theirs = theirs?;
        mark::reached(if is_enqueue {
            "served a dequeue"
        } else {
            "served an enqueue"
        });
        Some(Part::Served(theirs))
    }

    /// Links a node behind `last`, which `tail` points to. Either way, `tail` moves on.
    fn try_to_join(
        &self,
        tail: *mut Node<T>,
        last: &Node<T>,
        parcel: *mut Parcel<T>,
    ) -> Option<Arc<Tray<T>>> {
        let (fresh, tray) = Node::alloc(parcel);
        let linked = last
            .next
            .compare_exchange(ptr::null_mut(), fresh, Release, Acquire);
        let (next, joined) = match linked {
            Ok(_) => (fresh, Some(tray)),
            Err(rival) => {
                // SAFETY: the exchange failed, so no other thread has seen the node.
                unsafe { node::free(fresh) };
                (rival, None)
            }
        };
        let _ = self.tail.compare_exchange(tail, next, Release, Relaxed);
        joined
    }
}

impl<T> BlockingQueue<T> for SynchronousDual<T> {
    fn enq(&self, item: T) {
        self.transfer(Parcel::wrap(item));
    }

    fn deq(&self) -> T {
        // SAFETY: one change of a tray gave the parcel to this thread alone.
        let item = unsafe { Parcel::unwrap(self.transfer(ptr::null_mut())) };
        item.expect("a dequeue meets an enqueue")
    }
}

impl<T> Drop for SynchronousDual<T> {
    fn drop(&mut self) {
        let mut current = *self.head.get_mut();
        while !current.is_null() {
            // SAFETY: no call is under way, and the nodes from `head` on are not retired.
            unsafe {
                let next = *(*current).next.get_mut();
                node::free(mem::replace(&mut current, next));
            }
        }
    }
}
