//! A lock-free exchanger with time-outs, after Scherer, Lea and Scott (2005; Herlihy, Shavit,
//! Luchangco and Spear, Fig. 11.6).
//!
//! The first thread puts its item into the empty slot and waits. The second replaces it with its own
//! and tags the slot busy, and that is where both calls take effect. Only the first thread empties the
//! slot again. If its time runs out it withdraws, unless a partner got there first. Others can only
//! time out meanwhile, so it is the time-out that makes every call finish.
//!
//! Whoever puts a parcel in releases it, and whoever takes one out acquires it. Nobody follows a
//! pointer before taking it out, so a reused address does no harm.

use std::marker::PhantomData;
use std::ptr;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, MemorySafe, WaitFree};
use linpoint_spec::objects::exchanger::Exchanger;
use linpoint_sync::atomic::AtomicPtr;
use linpoint_sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use linpoint_sync::time::{Duration, Instant};
use linpoint_sync::{Backoff, mark};

use crate::parts::parcel::Parcel;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "exchanger/lock-free",
        "one slot that is empty, waiting or busy, with time-outs",
    )
    .holds([Linearizable, MemorySafe, WaitFree])
    .reaches([
        "met a waiting thread",
        "withdrew",
        "was met while withdrawing",
    ])
}

/// The tag on the second thread's parcel.
const BUSY: usize = 1;

/// An exchanger for one pair of threads at a time.
pub struct Slot<T> {
    /// Null, the first thread's parcel, or the second thread's with the tag.
    parcel: AtomicPtr<Parcel<T>>,
    owns: PhantomData<T>,
}

// SAFETY: items only move between threads, and one thread alone takes each.
unsafe impl<T: Send> Sync for Slot<T> {}

/// Spends a call's time.
struct Patience {
    /// `None` if it is too far away for the clock.
    deadline: Option<Instant>,
    backoff: Backoff,
}

impl Patience {
    /// Pauses, or answers `false` if the time is up.
    #[track_caller]
    fn lasts(&self) -> bool {
        let now = Instant::now();
        let lasts = self.deadline.is_none_or(|deadline| now < deadline);
        if lasts {
            self.backoff.snooze();
        }
        lasts
    }
}

impl<T> Default for Slot<T> {
    fn default() -> Self {
        Self {
            parcel: AtomicPtr::default(),
            owns: PhantomData,
        }
    }
}

impl<T> Slot<T> {
    /// Answers the partner's parcel, or `None` if `mine` is still this thread's.
    fn meet(&self, mine: *mut Parcel<T>, patience: &Patience) -> Option<*mut Parcel<T>> {
        loop {
            let seen = self.parcel.load(Relaxed);
            if seen.is_null() {
                if self
                    .parcel
                    .compare_exchange(seen, mine, Release, Relaxed)
                    .is_ok()
                {
                    return self.await_partner(mine, patience);
                }
            } else if seen.addr() & BUSY == 0 {
                let reply = mine.map_addr(|address| address | BUSY);
                if let Ok(theirs) = self.parcel.compare_exchange(seen, reply, AcqRel, Relaxed) {
                    mark::reached("met a waiting thread");
                    return Some(theirs);
                }
            }
            if !patience.lasts() {
                return None;
            }
        }
    }

    /// As [`Self::meet`], once `mine` is in the slot. Either way, it empties the slot.
    fn await_partner(&self, mine: *mut Parcel<T>, patience: &Patience) -> Option<*mut Parcel<T>> {
        let mut reply = mine;
        while reply == mine && patience.lasts() {
            reply = self.parcel.load(Acquire);
        }
        if reply == mine {
            let withdrawn = self
                .parcel
                .compare_exchange(mine, ptr::null_mut(), Relaxed, Acquire);
            let Err(late_reply) = withdrawn else {
                mark::reached("withdrew");
                return None;
            };
            mark::reached("was met while withdrawing");
            reply = late_reply;
        }
        self.parcel.store(ptr::null_mut(), Relaxed);
        Some(reply.map_addr(|address| address & !BUSY))
    }
}

impl<T> Exchanger<T> for Slot<T> {
    fn exchange(&self, item: T, timeout: Duration) -> Result<T, T> {
        let patience = Patience {
            deadline: Instant::now().checked_add(timeout),
            backoff: Backoff::new(),
        };
        let mine = Parcel::wrap(item);
        let theirs = self.meet(mine, &patience);
        // SAFETY: this thread either swapped its parcel for the partner's, or still has its own.
        let item = unsafe { Parcel::unwrap(theirs.unwrap_or(mine)) };
        let item = item.expect("a parcel in the slot has an item");
        if theirs.is_some() {
            Ok(item)
        } else {
            Err(item)
        }
    }
}
