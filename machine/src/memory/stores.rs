//! The stores to one atomic variable. They stand in their modification order.

use super::clock::{Clock, Event, Knowledge, Lane};

pub(super) struct Store {
    pub value: u64,
    /// The index of the step that made it.
    pub step: usize,
    /// `None` if no thread made it.
    pub event: Option<Event>,
    /// Its index in the log of the `SeqCst` order.
    pub entry: u32,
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
            event: None,
            entry: 0,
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
pub(super) struct Stores {
    list: Vec<Store>,
    /// How many older stores are gone, because nobody can read them any more.
    forgotten: usize,
}

impl Stores {
    pub fn clear(&mut self) {
        self.list.clear();
        self.forgotten = 0;
    }

    /// Makes sure that the latest store has this value. One that no thread stored, such as the
    /// first, is known to all: a variable is the same whichever thread happens to touch it first.
    pub fn settle_on(&mut self, value: u64) {
        let latest = self.list.last();
        if latest.is_none_or(|latest| latest.value != value) {
            let message = latest.map(|latest| latest.message.clone());
            let message = message.unwrap_or_default();
            self.forgotten += self.list.len();
            self.list.clear();
            self.list.push(Store::new(value, 0, message));
        }
    }

    /// Adds a store that has this age.
    pub fn insert(&mut self, age: usize, store: Store) {
        self.list.insert(self.list.len() - age, store);
    }

    /// Whether a new store can have this age, which is at least 1.
    pub fn has_gap_at(&self, age: usize) -> bool {
        !self.list[self.list.len() - age].is_update
    }

    pub fn at_age(&mut self, age: usize) -> &mut Store {
        let index = self.list.len() - 1 - age;
        &mut self.list[index]
    }

    pub fn value_at(&self, age: usize) -> u64 {
        self.list[self.list.len() - 1 - age].value
    }

    /// How many stores come before the one of this age.
    pub fn rank_at(&self, age: usize) -> usize {
        self.forgotten + self.list.len() - 1 - age
    }

    /// The entry of the first to run of the stores that are younger than `age`.
    pub fn first_entry_after(&self, age: usize) -> Option<u32> {
        let younger = &self.list[self.list.len() - age..];
        younger.iter().map(|store| store.entry).min()
    }

    /// The age of the oldest store that a load with this view may read, up to `most`.
    pub fn oldest_age(&self, view: &Clock, most: usize) -> usize {
        let newer = self.list.iter().skip(1).rev().take(most);
        newer
            .take_while(|store| !store.hides_older_from(view))
            .count()
    }

    /// The step of a store that is not in this `past`.
    pub fn unknown_to(&self, past: &Clock) -> Option<usize> {
        let is_unknown = |store: &&Store| store.event.is_some_and(|event| !past.knows(event));
        Some(self.list.iter().rfind(is_unknown)?.step)
    }

    /// How many stores the steps from `step` on have made.
    pub fn count_since(&self, step: usize) -> usize {
        let newer = self.list.iter().skip(1).rev();
        newer.take_while(|store| store.step >= step).count()
    }
}
