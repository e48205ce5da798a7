//! What a stack's sweep adds to the cost of using a pending call.
//!
//! Prices only rank the nodes, so none of them can make a verdict wrong.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

/// A call that times out mostly takes effect soon, if at all. For so many events it is cheaper.
const RECENT_EVENTS: u32 = 48;
const RECENT_DISCOUNT: i64 = 14;
/// A push that started before the top item was pushed must have been delayed. It costs more with
/// each doubling of that delay beyond so many events.
const SHORT_DELAY: u32 = 32;
const DELAY_PRICE: i64 = 4;
/// What each dead end at a take adds to the price of using up that take's value.
const SHORTAGE_PRICE: i64 = 8;
/// A retry moves each price by up to so much, or it would repeat the choices that have failed.
const MOST_NOISE: u64 = 12;

pub(super) struct Prices {
    /// For each value, how often a take has lacked it since the sweep got stuck.
    shortages: Vec<u32>,
    /// `None` unless the sweep is retrying.
    seed: Option<u32>,
}

impl Prices {
    pub fn new(values: usize) -> Self {
        Self {
            shortages: vec![0; values],
            seed: None,
        }
    }

    /// Prepares a retry after a dead end, at which a take may have lacked a value.
    pub fn retry(&mut self, seed: u32, lacking: Option<u32>) {
        self.seed = Some(seed);
        if let Some(value) = lacking {
            self.shortages[value as usize] += 1;
        }
    }

    pub fn reset(&mut self) {
        self.seed = None;
        self.shortages.fill(0);
    }

    /// For giving `take` a pending push of `value`, the last of which started so many events ago,
    /// and so many before the top item was pushed.
    pub fn of_push(&self, take: u32, value: u32, age: u32, delay: u32) -> i64 {
        DELAY_PRICE * i64::from((delay / SHORT_DELAY + 1).ilog2())
            - RECENT_DISCOUNT * i64::from(age < RECENT_EVENTS)
            + self.of_retry(take, value)
    }

    /// For giving `item`, which has this value, to a pending pop.
    pub fn of_discard(&self, item: u32, value: u32) -> i64 {
        self.of_retry(item, value) / 2
    }

    fn of_retry(&self, choice: u32, value: u32) -> i64 {
        self.seed.map_or(0, |seed| {
            let lot = FxBuildHasher.hash_one((choice, seed, choice));
            let noise = (lot % (2 * MOST_NOISE + 1)) as i64 - MOST_NOISE as i64;
            noise + SHORTAGE_PRICE * i64::from(self.shortages[value as usize])
        })
    }
}
