//! Herlihy, Luchangco and Moir's obstruction-free deque, in its circular form (ICDCS 2003).
//!
//! The array is a ring. Going right from the items come right nulls, at most one dummy null, and left
//! nulls, and at least two of these three kinds are there. An end that runs out of its own nulls turns
//! one of the other end's into the dummy, and the dummy into its own.
//!
//! Every change takes two exchanges: the first renews the slot that justifies the change, and the
//! second makes it. Of two changes that conflict at least one fails, and both may, for ever. A call
//! takes effect at its second exchange. One that finds the deque empty or full takes effect at a load
//! between two equal loads of the slots beside it.
//!
//! The paper's version numbers are addresses here: a renewed slot points to a new node. The argument
//! orders accesses to different slots, so they are sequentially consistent. The hints may be anything.

use std::marker::PhantomData;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, Linearizable, MemorySafe, ObstructionFree};
use linpoint_spec::objects::deque::{BoundedDeque, End};
use linpoint_sync::atomic::AtomicUsize;
use linpoint_sync::atomic::Ordering::{Relaxed, SeqCst};
use linpoint_sync::epoch::{self, Guard};
use linpoint_sync::{CachePadded, mark};

use crate::parts::parcel::Parcel;
use crate::parts::reference::{Draft, Reference};
use crate::parts::spin_for;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "deque/obstruction-free",
        "Herlihy, Luchangco and Moir's circular array deque",
    )
    .holds([Linearizable, MemorySafe, ObstructionFree])
    .fails([DeadlockFree])
    .reaches(["took a null from the other end"])
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Null(End),
    Dummy,
    /// A `Parcel<T>`, which belongs to the deque and not to the node.
    Item(*mut ()),
}

// SAFETY: only the thread that takes an item out of the ring follows its pointer.
unsafe impl Send for Content {}
// SAFETY: as for `Send`.
unsafe impl Sync for Content {}

/// A bounded deque. Calls back off after a conflict, which makes a long livelock unlikely.
///
/// As with a `Mutex`, sharing it cannot shorten a lifetime in `T`. Otherwise a short-lived item could
/// go in, and come out as a long-lived one:
///
/// ```compile_fail
/// use linpoint_impls::deque::obstruction_free::ArrayDeque;
///
/// fn shorten<'a>(deque: &'a ArrayDeque<&'static str>) -> &'a ArrayDeque<&'a str> {
///     deque
/// }
/// ```
pub struct ArrayDeque<T> {
    /// Two more than the capacity.
    ring: Box<[Reference<Content>]>,
    /// For each end, about where its innermost null is.
    hints: [CachePadded<AtomicUsize>; 2],
    /// The ring does not name `T`, so `fn(T)` is what makes the deque invariant in it.
    owns: PhantomData<(T, fn(T))>,
}

// SAFETY: items only move between threads, and one thread alone takes each.
unsafe impl<T: Send> Sync for ArrayDeque<T> {}

/// A slot, and what it held when it was read.
#[derive(Clone, Copy)]
struct Seen<'a> {
    index: usize,
    content: &'a Content,
}

/// One try at one end. "Outer" is away from the items, so the same code serves both ends. A
/// method answers `None` if the call must try again.
struct Attempt<'a> {
    ring: &'a [Reference<Content>],
    hint: &'a AtomicUsize,
    end: End,
    guard: Guard,
}

impl<T> ArrayDeque<T> {
    /// An empty deque.
    ///
    /// # Panics
    ///
    /// If `capacity` is 0.
    pub fn new(capacity: usize) -> Self {
        assert!(capacity > 0, "a deque needs room for at least one item");
        let middle = capacity / 2;
        let end = |index| {
            if index <= middle {
                End::Left
            } else {
                End::Right
            }
        };
        Self {
            ring: (0..capacity + 2)
                .map(|index| Reference::new(Content::Null(end(index))))
                .collect(),
            hints: [middle, middle + 1].map(|index| AtomicUsize::new(index).into()),
            owns: PhantomData,
        }
    }

    /// Repeats `attempt` until it has an answer.
    fn retry<R>(&self, end: End, attempt: impl Fn(&Attempt<'_>) -> Option<R>) -> R {
        spin_for(|| {
            attempt(&Attempt {
                ring: &self.ring,
                hint: &self.hints[end as usize],
                end,
                guard: epoch::pin(),
            })
        })
    }
}

impl Attempt<'_> {
    fn own_null(&self) -> Content {
        Content::Null(self.end)
    }

    fn is_foreign_null(&self, slot: Seen<'_>) -> bool {
        matches!(*slot.content, Content::Null(end) if end != self.end)
    }

    fn outer(&self, index: usize) -> usize {
        self.beside(index, self.end == End::Right)
    }

    fn inner(&self, index: usize) -> usize {
        self.beside(index, self.end == End::Left)
    }

    fn beside(&self, index: usize, on_the_right: bool) -> usize {
        let step = if on_the_right { 1 } else { self.ring.len() - 1 };
        (index + step) % self.ring.len()
    }

    #[track_caller]
    fn read(&self, index: usize) -> Seen<'_> {
        let content = self.ring[index].load(SeqCst, &self.guard);
        Seen { index, content }
    }

    #[track_caller]
    fn is_unchanged(&self, slot: Seen<'_>) -> bool {
        self.ring[slot.index].is_still(slot.content, SeqCst)
    }

    /// Fails if the slot has changed since it was seen.
    #[track_caller]
    fn write(&self, Seen { index, content }: Seen<'_>, new: Content) -> Option<Seen<'_>> {
        let written = self.ring[index].replace(content, Draft::new(new), SeqCst, &self.guard);
        written.ok().map(|content| Seen { index, content })
    }

    /// Makes every write fail that relies on an earlier read of the slot.
    #[track_caller]
    fn renew(&self, slot: Seen<'_>) -> Option<Seen<'_>> {
        self.write(slot, *slot.content)
    }

    /// This end's innermost null, and before it the slot on its inner side, which was read first.
    fn find_edge(&self) -> Option<(Seen<'_>, Seen<'_>)> {
        let mut index = self.hint.load(Relaxed);
        loop {
            let last = self.read(self.inner(index));
            let edge = self.read(index);
            if *last.content == self.own_null() {
                index = last.index;
            } else if *edge.content == self.own_null() {
                return Some((last, edge));
            } else if *edge.content == Content::Dummy && *last.content != Content::Dummy {
                // This end has no null left, so the dummy becomes one.
                let last = self.renew(last)?;
                let edge = self.write(edge, self.own_null())?;
                return Some((last, edge));
            } else {
                index = self.outer(index);
            }
        }
    }

    /// Answers whether there was room.
    fn push(&self, item: Content) -> Option<bool> {
        let (last, edge) = self.find_edge()?;
        let next = self.read(self.outer(edge.index));
        if *next.content == self.own_null() {
            self.renew(last)?;
            self.write(edge, item)?;
            self.hint.store(next.index, Relaxed);
            return Some(true);
        }
        // The edge is this end's last null. Take one from the other end, by way of the dummy.
        if self.is_foreign_null(next) {
            self.renew(edge)?;
            self.write(next, Content::Dummy)?;
        } else if *next.content == Content::Dummy {
            let beyond = self.read(self.outer(next.index));
            if self.is_foreign_null(beyond) {
                self.renew(beyond)?;
                self.write(next, self.own_null())?;
                mark::reached("took a null from the other end");
            } else if matches!(beyond.content, Content::Item(_)) {
                let is_full = self.is_unchanged(last) && self.is_unchanged(edge);
                return is_full.then_some(false);
            }
        }
        None
    }

    /// Answers the parcel, or null if the deque is empty.
    fn pop(&self) -> Option<*mut ()> {
        let (last, edge) = self.find_edge()?;
        let Content::Item(parcel) = *last.content else {
            return self.is_unchanged(last).then(std::ptr::null_mut);
        };
        self.renew(edge)?;
        self.write(last, self.own_null())?;
        self.hint.store(last.index, Relaxed);
        Some(parcel)
    }
}

impl<T> BoundedDeque<T> for ArrayDeque<T> {
    fn push(&self, end: End, item: T) -> Result<(), T> {
        let parcel = Parcel::wrap(item);
        if self.retry(end, |attempt| attempt.push(Content::Item(parcel.cast()))) {
            return Ok(());
        }
        // SAFETY: the parcel never entered the ring, so it is still this thread's.
        let refused = unsafe { Parcel::unwrap(parcel) };
        Err(refused.expect("a parcel holds an item"))
    }

    fn pop(&self, end: End) -> Option<T> {
        let parcel = self.retry(end, |attempt| attempt.pop());
        // SAFETY: the exchange that took the parcel out of the ring gave it to this thread alone.
        unsafe { Parcel::unwrap(parcel.cast()) }
    }
}

impl<T> Drop for ArrayDeque<T> {
    fn drop(&mut self) {
        let guard = epoch::pin();
        for slot in &self.ring {
            if let Content::Item(parcel) = *slot.load(SeqCst, &guard) {
                // SAFETY: no call is under way, and each parcel is in one slot.
                drop(unsafe { Parcel::<T>::unwrap(parcel.cast()) });
            }
        }
    }
}
