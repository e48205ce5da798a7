//! A map to numbers, which is fast for keys that are small whole numbers.
//!
//! Most long histories count their values up from 0. A plain table of those is used in order, where a
//! hash table would miss the processor's cache at every call.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::Value;

/// For fewer calls, the hash table is in the cache too.
const FEWEST_CALLS: usize = 1024;

/// A key that may be a small whole number.
pub(super) trait Key: Eq + Hash {
    fn index(&self) -> Option<usize>;
}

impl Key for &Value {
    fn index(&self) -> Option<usize> {
        self.as_index()
    }
}

impl Key for (Option<&str>, Option<Value>) {
    fn index(&self) -> Option<usize> {
        self.1.as_ref().filter(|_| self.0.is_none())?.as_index()
    }
}

pub(super) struct Numbers<K> {
    /// Each number plus one, or 0. Zeroed memory costs nothing until it is used.
    table: Vec<u32>,
    others: FxHashMap<K, u32>,
}

impl<K: Key> Numbers<K> {
    /// For the values of so many calls.
    pub fn new(calls: usize) -> Self {
        let (slots, others) = if calls < FEWEST_CALLS {
            (0, calls / 2)
        } else {
            (2 * calls, 0)
        };
        Self {
            table: vec![0; slots],
            others: FxHashMap::with_capacity_and_hasher(others, Default::default()),
        }
    }

    #[inline]
    pub fn get(&self, key: K) -> Option<u32> {
        match key.index().and_then(|index| self.table.get(index)) {
            Some(slot) => slot.checked_sub(1),
            None => self.others.get(&key).copied(),
        }
    }

    /// The number of `key`, which gets `number` if it has none.
    #[inline]
    pub fn get_or(&mut self, key: K, number: u32) -> u32 {
        match key.index().and_then(|index| self.table.get_mut(index)) {
            Some(slot @ 0) => {
                *slot = number + 1;
                number
            }
            Some(slot) => *slot - 1,
            None => *self.others.entry(key).or_insert(number),
        }
    }
}
