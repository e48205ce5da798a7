//! The single order of all `SeqCst` operations, by the rules of C++20's `[atomics.order]`.
//!
//! That order need not be the one in which the operations run, so it is never fixed. It exists as
//! long as these demands on it make no cycle, where A and B are `SeqCst` operations:
//!
//! - A comes before B if it strongly happens before B: it is earlier in the same thread, or
//!   something after A happens before something ahead of B.
//! - A comes before B if one access is coherence-ordered before another, the first is A or happens
//!   after the fence A, and the second is B or happens before the fence B.
//!
//! A fence, or an access that meets the latest store, need not come before anything that has run,
//! so it closes no cycle and is only logged. The log is searched when an access is to be stale.

use rustc_hash::FxHashMap;

use super::clock::{Clock, Event};

/// A place in the coherence order of one variable. A store's readers stand together, after it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Position(u32);

impl Position {
    const PER_STORE: u32 = 3;

    /// `rank` is the number of stores before this one.
    pub fn of_store(rank: usize) -> Self {
        Self(rank as u32 * Self::PER_STORE)
    }

    pub fn of_reader(rank: usize) -> Self {
        Self(Self::of_store(rank).0 + 1)
    }

    /// Between this store's readers and the next store.
    pub fn of_gap_after(rank: usize) -> Self {
        Self(Self::of_store(rank).0 + 2)
    }
}

#[derive(Clone, Copy)]
pub(super) struct AtomicAccess {
    pub variable: u32,
    pub position: Position,
    pub is_seq_cst: bool,
    /// If it is stale, the index in the log of the first to run of the stores that follow it.
    pub first_missed: Option<u32>,
}

enum Operation {
    Access(AtomicAccess),
    /// A `SeqCst` fence, with what happens before it once it has acquired.
    Fence(Clock),
}

struct Entry {
    event: Event,
    /// What happens before it, without what it acquires itself.
    past: Clock,
    operation: Operation,
}

/// Every atomic access and every `SeqCst` fence of an execution, in the order in which they ran.
#[derive(Default)]
pub(super) struct SeqCstOrder {
    log: Vec<Entry>,
    /// Each thread's first `SeqCst` fence.
    first_fences: Clock,
}

impl SeqCstOrder {
    pub fn clear(&mut self) {
        self.log.clear();
        self.first_fences = Clock::default();
    }

    /// The index in the log that the next operation gets.
    pub fn next_index(&self) -> u32 {
        self.log.len() as u32
    }

    #[inline]
    pub fn add_access(&mut self, event: Event, past: Clock, access: AtomicAccess) {
        self.add(event, past, Operation::Access(access));
    }

    pub fn add_fence(&mut self, event: Event, past: Clock, acquired: Clock) {
        self.first_fences.note_earliest(event);
        self.add(event, past, Operation::Fence(acquired));
    }

    /// Moves the accesses that follow a stale store back, before that store is added.
    pub fn make_room_for(&mut self, store: AtomicAccess) {
        let first = store.first_missed.unwrap_or(self.next_index());
        for entry in &mut self.log[first as usize..] {
            if let Operation::Access(access) = &mut entry.operation
                && access.variable == store.variable
                && access.position >= store.position
            {
                access.position.0 += Position::PER_STORE;
            }
        }
    }

    /// Whether there would still be an order after this access. `past` includes the access itself.
    pub fn admits(&self, past: &Clock, access: AtomicAccess) -> bool {
        let is_bound = access.is_seq_cst || past.knows_any(&self.first_fences);
        let Some(mut index) = access.first_missed.filter(|_| is_bound) else {
            return true;
        };
        let mut later = Successors::default();
        later.lower_floor(access);
        while let Some(entry) = self.log.get(index as usize) {
            index += 1;
            // Only a stale access has successors that ran before it.
            index = later.visit(entry).unwrap_or(index);
            if past.knows_any(&later.fences) || access.is_seq_cst && later.include(past, access) {
                return false;
            }
        }
        true
    }

    #[inline]
    fn add(&mut self, event: Event, past: Clock, operation: Operation) {
        self.log.push(Entry {
            event,
            past,
            operation,
        });
    }
}

/// The `SeqCst` operations that must come after a stale access, or after the fences before it. Each
/// clock has the earliest such event of each thread.
#[derive(Default)]
struct Successors {
    /// The moment after one of them. Whatever starts with that in its past is one too.
    sequels: Clock,
    /// Those that are fences.
    fences: Clock,
    /// For each variable, the earliest position of one of them, or of an access after such a fence.
    floors: FxHashMap<u32, Position>,
    /// The accesses above a floor. A fence that one happens before is a successor.
    above_floor: Clock,
}

impl Successors {
    /// Whether this access, if it is `SeqCst`, is one of them.
    fn include(&self, past: &Clock, access: AtomicAccess) -> bool {
        past.knows_any(&self.sequels) || self.is_above_floor(access)
    }

    /// Takes in what follows from the entry. Answers the index to go back to, if earlier entries
    /// must be visited again.
    fn visit(&mut self, entry: &Entry) -> Option<u32> {
        let (event, past) = (entry.event, &entry.past);
        match entry.operation {
            Operation::Fence(ref acquired) => {
                if past.knows_any(&self.sequels) || acquired.knows_any(&self.above_floor) {
                    self.add(event);
                    self.fences.note_earliest(event);
                }
                None
            }
            Operation::Access(access) => {
                if self.is_above_floor(access) {
                    self.above_floor.note_earliest(event);
                }
                if access.is_seq_cst && self.include(past, access) {
                    self.add(event);
                } else if !past.knows_any(&self.fences) {
                    return None;
                }
                let is_lower = self.lower_floor(access);
                access.first_missed.filter(|_| is_lower)
            }
        }
    }

    fn add(&mut self, event: Event) {
        let time = event.time + 1;
        self.sequels.note_earliest(Event { time, ..event });
    }

    fn is_above_floor(&self, access: AtomicAccess) -> bool {
        (self.floors.get(&access.variable)).is_some_and(|floor| access.position > *floor)
    }

    /// Answers whether the floor has moved.
    fn lower_floor(&mut self, access: AtomicAccess) -> bool {
        let floor = (self.floors.entry(access.variable)).or_insert(Position(u32::MAX));
        std::mem::replace(floor, access.position.min(*floor)) > access.position
    }
}
