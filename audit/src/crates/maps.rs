//! Maps.

use crossbeam_skiplist::SkipMap;
use linpoint::Property::{DeadlockFree, Linearizable, LockFree};
use linpoint::Subject;
use linpoint::spec::Declaration;
use linpoint::spec::objects::map::{Map, UpdatingMap};

use super::Adapter;
use crate::entry::Entry;

impl Map<u32, u32> for Adapter<SkipMap<u32, u32>> {
    fn insert(&self, key: u32, value: u32) {
        self.0.insert(key, value);
    }

    fn get(&self, key: u32) -> Option<u32> {
        self.0.get(&key).map(|entry| *entry.value())
    }

    fn remove(&self, key: u32) -> Option<u32> {
        self.0.remove(&key).map(|entry| *entry.value())
    }
}

impl Map<u32, u32> for Adapter<papaya::HashMap<u32, u32>> {
    fn insert(&self, key: u32, value: u32) {
        self.0.pin().insert(key, value);
    }

    fn get(&self, key: u32) -> Option<u32> {
        self.0.pin().get(&key).copied()
    }

    fn remove(&self, key: u32) -> Option<u32> {
        self.0.pin().remove(&key).copied()
    }
}

impl UpdatingMap<u32, u32> for Adapter<papaya::HashMap<u32, u32>> {
    fn replace(&self, key: u32, value: u32) -> Option<u32> {
        self.0.pin().insert(key, value).copied()
    }

    fn get_or_insert(&self, key: u32, value: u32) -> u32 {
        *self.0.pin().get_or_insert(key, value)
    }
}

pub fn entries() -> Vec<Entry> {
    let skip_map = Declaration::new("crossbeam-skiplist/skip-map", "`SkipMap`");
    let papaya = Declaration::new("papaya/hash-map", "`HashMap`");
    vec![
        Entry::new(skip_map.fails([Linearizable]).holds([LockFree]), || {
            Subject::map(|| Adapter(SkipMap::new()))
        })
        .promises([Linearizable, LockFree])
        .note(
            "The crate says that it is lock-free, and that a single operation, `insert` included, is \
             atomic. The page for `insert` does say that an old entry is removed before the new one \
             goes in. `confirm skip-map-get` and `confirm skip-map-remove` show two wrong results \
             with no instrumentation.",
        ),
        Entry::new(papaya.holds([Linearizable, DeadlockFree]).fails([LockFree]), || {
            Subject::updating_map(|| Adapter(papaya::HashMap::new()))
        })
        .promises([Linearizable, DeadlockFree])
        .note("The crate says that most operations are lock-free, and that the rest block rarely."),
    ]
}
