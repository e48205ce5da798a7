//! Michael's hazard pointers (IEEE TPDS, 2004), one for each call under way.
//!
//! A reader publishes a pointer and then checks that the node is still linked. A remover unlinks the
//! node and then looks at what is published. Each has a `SeqCst` fence between its two steps, so at
//! least one sees the other: the reader starts again, or the node is kept for a later scan.

use std::ptr;

use linpoint_sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use linpoint_sync::atomic::{AtomicBool, AtomicPtr, fence};
use linpoint_sync::cell::UnsafeCell;
use linpoint_sync::{mark, node};

/// The mark for a scan that finds a removed node still in use.
pub(crate) const KEPT: &str = "a hazard pointer keeps a node";

struct Record<N> {
    is_taken: AtomicBool,
    hazard: AtomicPtr<N>,
    /// The nodes that the last scan had to keep. Only the thread that took the record uses them.
    retired: UnsafeCell<Vec<*mut N>>,
    /// Fixed once the record is in the list.
    next: *mut Record<N>,
}

/// The records of one structure. The list grows with the calls that overlap, and never shrinks.
pub(crate) struct Hazards<N> {
    first: AtomicPtr<Record<N>>,
}

/// One call's hazard pointer.
pub(crate) struct Shield<'a, N> {
    hazards: &'a Hazards<N>,
    record: &'a Record<N>,
}

impl<N> Hazards<N> {
    pub fn new() -> Self {
        Self {
            first: AtomicPtr::default(),
        }
    }

    /// Takes a vacant record, or adds one.
    pub fn shield(&self) -> Shield<'_, N> {
        let take = |record: &&Record<N>| {
            let taken = &record.is_taken;
            let exchanged = taken.compare_exchange(false, true, Acquire, Relaxed);
            exchanged.is_ok()
        };
        Shield {
            hazards: self,
            record: self.records().find(take).unwrap_or_else(|| self.grow()),
        }
    }

    fn records(&self) -> impl Iterator<Item = &Record<N>> {
        // SAFETY: a record is released into the list whole, and lives as long as the list.
        let follow = |record: *mut Record<N>| unsafe { record.as_ref() };
        let first = follow(self.first.load(Acquire));
        std::iter::successors(first, move |record| follow(record.next))
    }

    fn grow(&self) -> &Record<N> {
        let mut first = self.first.load(Relaxed);
        let fresh = node::alloc(Record {
            is_taken: AtomicBool::new(true),
            hazard: AtomicPtr::default(),
            retired: UnsafeCell::new(Vec::new()),
            next: first,
        });
        while let Err(newer) = self.first.compare_exchange(first, fresh, Release, Relaxed) {
            first = newer;
            // SAFETY: until the exchange succeeds, no other thread can reach the record.
            unsafe { (*fresh).next = first };
        }
        // SAFETY: the record lives as long as the list.
        unsafe { &*fresh }
    }
}

impl<N> Shield<'_, N> {
    /// Reads `source`, and keeps that node alive until the next use of the shield.
    pub fn protect(&mut self, source: &AtomicPtr<N>) -> *mut N {
        let mut seen = source.load(Relaxed);
        while !seen.is_null() {
            // This also releases the node that was protected before.
            self.record.hazard.store(seen, Release);
            fence(SeqCst);
            let current = source.load(Acquire);
            if current == seen {
                return current;
            }
            seen = current;
        }
        seen
    }

    /// Frees `node`, and those that were retired here before, unless a hazard pointer keeps them.
    ///
    /// # Safety
    ///
    /// `node` came from [`node::alloc`], is retired only once, and can no longer be reached from any
    /// source. It may be dropped on any thread.
    pub unsafe fn retire(self, node: *mut N) {
        // SAFETY: this thread took the record, and borrows its list nowhere else.
        let retired = self.record.retired.with_mut(|list| unsafe { &mut *list });
        retired.push(node);
        fence(SeqCst);
        // The nodes to keep are moved to the front.
        let mut kept = 0;
        let others = self.hazards.records();
        for record in others.filter(|record| !ptr::eq(*record, self.record)) {
            let hazard = record.hazard.load(Acquire);
            if let Some(offset) = retired[kept..].iter().position(|node| *node == hazard) {
                mark::reached(KEPT);
                retired.swap(kept, kept + offset);
                kept += 1;
            }
        }
        for node in retired.drain(kept..) {
            // SAFETY: the node is unlinked, and the scan shows that nobody protected it in time.
            unsafe { node::free(node) };
        }
    }
}

impl<N> Drop for Shield<'_, N> {
    fn drop(&mut self) {
        self.record.hazard.store(ptr::null_mut(), Release);
        self.record.is_taken.store(false, Release);
    }
}

impl<N> Drop for Hazards<N> {
    fn drop(&mut self) {
        let mut record = *self.first.get_mut();
        while !record.is_null() {
            // SAFETY: no shield is left, so the records and their retired nodes are unused.
            unsafe {
                let next = (*record).next;
                for node in (*record).retired.get_mut().drain(..) {
                    node::free(node);
                }
                node::free(std::mem::replace(&mut record, next));
            }
        }
    }
}
