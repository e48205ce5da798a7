//! The stores to one atomic variable. They stand in their modification order.

use super::clock::{Clock, Knowledge, Lane};

/// How many stores back an access may take effect.
const OLDEST: usize = 7;

pub(super) struct Store {
    pub value: u64,
    /// The index of the step that made it.
    pub step: usize,
    /// What an acquiring reader learns.
    pub message: Knowledge,
    /// Whether it also read the store before it, so that none can come between them.
    pub is_update: bool,
    /// When each lane first wrote or read it, or 0 if it has not.
    seen: Clock,
}

impl Store {
    pub fn new(value: u64, step: usize, message: Knowledge) -> Self {
        Self {
            value,
            step,
            message,
            is_update: false,
            seen: Clock::default(),
        }
    }

    pub fn note_seen(&mut self, lane: Lane, time: u32) {
        if self.seen.time(lane) == 0 {
            self.seen.set(lane, time);
        }
    }

    /// Coherence: nobody who knows of an access to this store may read an older one.
    fn hides_older_from(&self, view: &Clock) -> bool {
        view.knows_any(&self.seen)
    }
}

/// Oldest first. A store's age is the number of stores after it.
#[derive(Default)]
pub(super) struct Stores(Vec<Store>);

impl Stores {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Makes sure that the latest store has this value. One that no thread stored, such as the
    /// first, is known to all: a variable is the same whichever thread happens to touch it first.
    pub fn settle_on(&mut self, value: u64) {
        let latest = self.0.last();
        if latest.is_none_or(|latest| latest.value != value) {
            let message = latest.map(|latest| latest.message.clone());
            let message = message.unwrap_or_default();
            self.0.clear();
            self.0.push(Store::new(value, 0, message));
        }
    }

    /// Adds a store that has this age.
    pub fn insert(&mut self, age: usize, store: Store) {
        self.0.insert(self.0.len() - age, store);
    }

    /// Whether a new store can have this age, which is at least 1.
    pub fn has_gap_at(&self, age: usize) -> bool {
        !self.0[self.0.len() - age].is_update
    }

    pub fn at_age(&mut self, age: usize) -> &mut Store {
        let index = self.0.len() - 1 - age;
        &mut self.0[index]
    }

    /// The age of the oldest store that a load with this view may read.
    pub fn oldest_age(&self, view: &Clock) -> usize {
        let newer = self.0.iter().skip(1).rev().take(OLDEST);
        newer
            .take_while(|store| !store.hides_older_from(view))
            .count()
    }

    /// How many stores the steps from `step` on have made.
    pub fn count_since(&self, step: usize) -> usize {
        let newer = self.0.iter().skip(1).rev();
        newer.take_while(|store| store.step >= step).count()
    }
}
