//! Kogan and Petrank's wait-free queue with a lock-free fast path (PPoPP 2012), with epoch-based
//! reclamation.
//!
//! Helping makes a queue wait-free, but slow. So a call first tries a few times as in
//! [Michael and Scott's queue](super::michael_scott). Only if it keeps losing does it take the slow
//! path: it announces a request, which any thread can carry out. Every few calls, a thread looks at one
//! other thread, each in turn, and if a request has stood there since its last look, carries it out.
//! So a call can lose only a bounded number of times before all the others work for it.
//!
//! The two paths share one list. An enqueue takes effect when its node is linked. A dequeue takes
//! effect when it claims the sentinel, or, on an empty queue, when the null link is read. The link and
//! the claim each say whose request they serve, if any. Whoever moves `tail` or `head` past them first
//! marks that request as done, so no request is carried out twice.
//!
//! The argument orders accesses to the requests, the links and the two ends against one another, so
//! all are sequentially consistent.

mod request;
mod slow_path;

use std::marker::PhantomData;
use std::ptr;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, MemorySafe, WaitFree};
use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::atomic::{AtomicPtr, AtomicUsize};
use linpoint_sync::cell::UnsafeCell;
use linpoint_sync::epoch::{self, Guard};
use linpoint_sync::{CachePadded, node};

use request::{Peer, Stage};

const HELPS: &str = "took up another thread's request";
const SLOW_ENQUEUE: &str = "an enqueue took the slow path";
const SLOW_DEQUEUE: &str = "a dequeue took the slow path";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/fast-path-slow-path",
        "Kogan and Petrank's queue: lock-free at first, and helped if it keeps losing",
    )
    .holds([Linearizable, MemorySafe, WaitFree])
    .reaches([HELPS, SLOW_ENQUEUE, SLOW_DEQUEUE])
}

/// How long calls stay on the fast path. Higher numbers make the usual call faster, and the worst one
/// slower.
#[derive(Clone, Copy, Debug)]
pub struct Patience {
    /// How often a call tries the fast path.
    pub fast_tries: usize,
    /// How many calls a thread makes between two looks at another's request.
    pub calls_between_looks: usize,
}

/// In place of a thread's number: nobody has claimed the node.
const UNCLAIMED: usize = usize::MAX;
/// In place of a thread's number: the call is on the fast path, and has no request.
const FAST: usize = usize::MAX - 1;

struct Node<T> {
    /// `None` once the node is the sentinel.
    item: UnsafeCell<Option<T>>,
    next: AtomicPtr<Node<T>>,
    /// The thread whose request links it, or `FAST`.
    enqueuer: usize,
    /// Who has claimed it as the sentinel, and with it the next node's item. It changes once.
    dequeuer: AtomicUsize,
}

impl<T> Node<T> {
    #[track_caller]
    fn alloc(item: Option<T>) -> *mut Self {
        node::alloc(Self {
            item: UnsafeCell::new(item),
            next: AtomicPtr::default(),
            enqueuer: FAST,
            dequeuer: AtomicUsize::new(UNCLAIMED),
        })
    }

    #[track_caller]
    fn link(&self, fresh: *mut Self) -> bool {
        self.next
            .compare_exchange(ptr::null_mut(), fresh, SeqCst, SeqCst)
            .is_ok()
    }

    #[track_caller]
    fn claim(&self, dequeuer: usize) -> bool {
        self.dequeuer
            .compare_exchange(UNCLAIMED, dequeuer, SeqCst, SeqCst)
            .is_ok()
    }
}

/// An unbounded queue for a fixed number of threads.
pub struct FastPathSlowPath<T> {
    /// The sentinel. It never passes `tail`, so `tail` never points to a retired node.
    head: CachePadded<AtomicPtr<Node<T>>>,
    /// The last node, or the one before.
    tail: CachePadded<AtomicPtr<Node<T>>>,
    /// One for each thread.
    peers: Box<[CachePadded<Peer>]>,
    patience: Patience,
    owns: PhantomData<T>,
}

// SAFETY: items only move between threads, and one thread alone takes each.
unsafe impl<T: Send> Sync for FastPathSlowPath<T> {}

impl<T> FastPathSlowPath<T> {
    /// An empty queue for the threads `0..threads`.
    pub fn new(threads: usize, patience: Patience) -> Self {
        let sentinel = Node::alloc(None);
        Self {
            head: AtomicPtr::new(sentinel).into(),
            tail: AtomicPtr::new(sentinel).into(),
            peers: (0..threads).map(|_| Peer::new().into()).collect(),
            patience,
            owns: PhantomData,
        }
    }

    /// Adds `item` at the back, as thread `me`.
    ///
    /// # Panics
    ///
    /// If there is no such thread, or it is in another call.
    pub fn enq(&self, me: usize, item: T) {
        let _call = self.peers[me].begin_call();
        let guard = epoch::pin();
        self.help_if_due(me, &guard);
        let fresh = Node::alloc(Some(item));
        for _ in 0..self.patience.fast_tries {
            let tail = self.tail.load(SeqCst);
            // SAFETY: `tail` was not retired when it was read, so the guard keeps it alive.
            let is_linked = unsafe { node::get(tail) }.link(fresh);
            self.finish_enq(tail, &guard);
            if is_linked {
                return;
            }
        }
        // SAFETY: every exchange failed, so no other thread has seen the node.
        unsafe { (*fresh).enqueuer = me };
        self.enq_slowly(me, fresh, &guard);
    }

    /// Takes the front item as thread `me`, or answers `None` if the queue is empty.
    ///
    /// # Panics
    ///
    /// If there is no such thread, or it is in another call.
    pub fn deq(&self, me: usize) -> Option<T> {
        let _call = self.peers[me].begin_call();
        let guard = epoch::pin();
        self.help_if_due(me, &guard);
        let claimed = self.claim_sentinel(me, &guard)?;
        self.finish_deq(claimed, &guard);
        // SAFETY: the claim gave the next node's item to this call alone. Neither node was retired
        // when the guard was made, so it keeps both alive.
        unsafe {
            let next = node::get(claimed).next.load(SeqCst);
            node::get(next).item.with_mut(|item| (*item).take())
        }
    }

    /// The sentinel that is claimed for this call, or `None` if the queue is empty.
    fn claim_sentinel(&self, me: usize, guard: &Guard) -> Option<*mut Node<T>> {
        for _ in 0..self.patience.fast_tries {
            let head = self.head.load(SeqCst);
            // SAFETY: `head` was not retired when it was read, so the guard keeps it alive.
            let sentinel = unsafe { node::get(head) };
            if sentinel.next.load(SeqCst).is_null() {
                return None;
            }
            if self.tail.load(SeqCst) == head {
                self.finish_enq(head, guard);
            }
            if sentinel.claim(FAST) {
                return Some(head);
            }
            self.finish_deq(head, guard);
        }
        self.deq_slowly(me, guard)
    }

    /// Moves `tail` past `last`, which was read from it under `guard`, and has a next node.
    fn finish_enq(&self, last: *mut Node<T>, guard: &Guard) {
        // SAFETY: the guard keeps `last` alive, and the next node is retired only after it.
        let (next, enqueuer) = unsafe {
            let next = node::get(last).next.load(SeqCst);
            (next, node::get(next).enqueuer)
        };
        if enqueuer != FAST {
            self.peers[enqueuer].complete(Stage::Enqueuing, next.cast(), guard);
        }
        let _ = self.tail.compare_exchange(last, next, SeqCst, SeqCst);
    }

    /// Moves `head` past `first`, which it pointed to under `guard`, and which is claimed.
    fn finish_deq(&self, first: *mut Node<T>, guard: &Guard) {
        // SAFETY: the guard keeps `first` alive.
        let sentinel = unsafe { node::get(first) };
        let dequeuer = sentinel.dequeuer.load(SeqCst);
        if dequeuer != FAST {
            self.peers[dequeuer].complete(Stage::Dequeuing, first.cast(), guard);
        }
        let next = sentinel.next.load(SeqCst);
        if (self.head.compare_exchange(first, next, SeqCst, SeqCst)).is_ok() {
            // SAFETY: the exchange unlinked the old sentinel, and `tail` had passed it before the
            // claim. Its item is taken, or will be by a call whose guard is older than this.
            unsafe { guard.retire(first) };
        }
    }
}

impl<T> Drop for FastPathSlowPath<T> {
    fn drop(&mut self) {
        let mut current = *self.head.get_mut();
        while !current.is_null() {
            // SAFETY: no call is under way, and the nodes from `head` on are not retired.
            unsafe {
                let next = *(*current).next.get_mut();
                node::free(std::mem::replace(&mut current, next));
            }
        }
    }
}
