//! A lock-free stack in an array (Herlihy, Shavit, Luchangco and Spear, Exercises 11.2 and 11.5; after
//! Shafiei, ICDCN 2009).
//!
//! The difficulty is that a push must change the index and a slot, and one step changes only one. So
//! `top` holds the top item along with the index, and the item reaches its slot later: every call
//! copies it there before it changes `top`. So nobody waits for a halted push.
//!
//! A slow call might copy an item that has long been popped. So each slot counts its writes, and an
//! entry says which write it is to be. The copy is made only if the slot has had exactly one fewer.
//! A pop makes the copy too, so that no two entries of a slot get the same count.
//!
//! A call takes effect when it replaces `top`, or, on a full or empty stack, when it loads `top`. Every
//! write releases and every load acquires, so whoever reads `top` sees the slots below it filled, and
//! their items whole.

use std::marker::PhantomData;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree};
use linpoint_spec::objects::stack::BoundedStack;
use linpoint_sync::atomic::Ordering::{Acquire, Release};
use linpoint_sync::epoch::{self, Guard};
use linpoint_sync::{Backoff, CachePadded, mark};

use crate::parts::parcel_address::ParcelAddress;
use crate::parts::reference::{Draft, Reference};

const COPIES: &str = "copied an earlier push's item to its slot";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "stack/lock-free-array",
        "an array whose top item travels with the index",
    )
    .holds([Linearizable, MemorySafe, LockFree])
    .fails([StarvationFree])
    .reaches([COPIES])
}

/// It owns nothing: a slot above the top keeps the address of a parcel that is gone.
#[derive(Clone, Copy)]
struct Entry {
    parcel: ParcelAddress,
    /// How many writes its slot has had, once this entry is in it.
    writes: u64,
}

struct Top {
    /// The slot of `entry`, which is also the number of items.
    index: usize,
    entry: Entry,
}

/// A bounded stack.
pub struct LockFreeArray<T> {
    top: CachePadded<Reference<Top>>,
    /// Slot 0 is the floor, and never has an item.
    slots: Box<[Reference<Entry>]>,
    /// The entries do not name `T`, so `fn(T)` is what makes the stack invariant in it.
    owns: PhantomData<(T, fn(T))>,
}

// SAFETY: items only move between threads, and one thread alone takes each.
unsafe impl<T: Send> Sync for LockFreeArray<T> {}

impl<T> LockFreeArray<T> {
    /// An empty stack.
    pub fn new(capacity: usize) -> Self {
        let entry = Entry {
            parcel: ParcelAddress::NONE,
            writes: 0,
        };
        Self {
            top: Reference::new(Top { index: 0, entry }).into(),
            slots: (0..=capacity).map(|_| Reference::new(entry)).collect(),
            owns: PhantomData,
        }
    }

    /// Sees to it that the entry of `top` has been written to its slot.
    fn copy_down(&self, top: &Top, guard: &Guard) {
        let slot = &self.slots[top.index];
        let seen = slot.load(Acquire, guard);
        if seen.writes + 1 == top.entry.writes {
            // If this fails, another call has made the same copy.
            let copy = Draft::new(top.entry);
            if slot.replace(seen, copy, Release, guard).is_ok() {
                mark::reached(COPIES);
            }
        }
    }
}

impl<T> BoundedStack<T> for LockFreeArray<T> {
    fn push(&self, item: T) -> Result<(), T> {
        let parcel = ParcelAddress::wrap(item);
        let (backoff, guard) = (Backoff::new(), epoch::pin());
        loop {
            let top = self.top.load(Acquire, &guard);
            let index = top.index + 1;
            let Some(above) = self.slots.get(index) else {
                // SAFETY: the parcel was never on top, so it is still this thread's.
                return Err(unsafe { parcel.unwrap() }.expect("a parcel has an item"));
            };
            self.copy_down(top, &guard);
            let writes = above.load(Acquire, &guard).writes + 1;
            let entry = Entry { parcel, writes };
            let higher = Draft::new(Top { index, entry });
            if self.top.replace(top, higher, Release, &guard).is_ok() {
                return Ok(());
            }
            backoff.spin();
        }
    }

    fn pop(&self) -> Option<T> {
        let (backoff, guard) = (Backoff::new(), epoch::pin());
        loop {
            let top = self.top.load(Acquire, &guard);
            let index = top.index.checked_sub(1)?;
            self.copy_down(top, &guard);
            let entry = *self.slots[index].load(Acquire, &guard);
            let lower = Draft::new(Top { index, entry });
            if self.top.replace(top, lower, Release, &guard).is_ok() {
                // SAFETY: replacing `top` gave its parcel to this thread alone.
                return unsafe { top.entry.parcel.unwrap() };
            }
            backoff.spin();
        }
    }
}

impl<T> Drop for LockFreeArray<T> {
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}
