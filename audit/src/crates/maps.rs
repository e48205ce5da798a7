//! Maps.

use crossbeam_skiplist::SkipMap;
use linpoint::Property::{DeadlockFree, Linearizable, LockFree, WaitFree};
use linpoint::spec::objects::map::{Map, MapOp, MapSpec, UpdatingMap};
use linpoint::spec::{Declaration, Value};
use linpoint::{Arg, Method, Object, Subject};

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

/// With no `remove`, whose own faults would hide one of `get`.
fn growing_skip_map() -> Subject {
    let keyed = |name| Method::new(name).arg(Arg::one_of([1, 2, 3]));
    let object = Object::new(|_| MapSpec::default())
        .method(keyed("insert").arg(Arg::Fresh))
        .method(keyed("get"));
    Subject::new(
        object,
        |_| SkipMap::new(),
        |map, _, op| match op {
            MapOp::Insert(key, value) => {
                map.insert(key.clone(), value.clone());
                Value::Unit
            }
            MapOp::Get(key) => map.get(key).map(|entry| entry.value().clone()).into(),
            _ => unreachable!("the object has no other method"),
        },
    )
}

pub fn entries() -> Vec<Entry> {
    vec![skip_map_entry(), skip_map_lookups_entry(), papaya_entry()]
}

fn skip_map_entry() -> Entry {
    let declaration = Declaration::new("crossbeam-skiplist/skip-map", "`SkipMap`")
        .fails([Linearizable])
        .holds([LockFree]);
    Entry::new(declaration, || Subject::map(|| Adapter(SkipMap::new())))
        .promises([Linearizable, LockFree])
        .note(
            "The crate says that it is lock-free, and that a single operation, `insert` included, \
             is atomic. The page for `insert` does say that an old entry is removed before the \
             new one goes in. With no instrumentation, `confirm skip-map-remove` shows another \
             fault: two calls remove the same entry.",
        )
}

fn skip_map_lookups_entry() -> Entry {
    let declaration = Declaration::new(
        "crossbeam-skiplist/skip-map-lookups",
        "`SkipMap`, with only `insert` and `get`",
    );
    Entry::new(declaration.fails([Linearizable]), growing_skip_map)
        .promises([Linearizable])
        .note(
            "A key that nobody removes is missing while it is inserted again. \
             `confirm skip-map-get` shows that with no instrumentation.",
        )
}

fn papaya_entry() -> Entry {
    let declaration = Declaration::new("papaya/hash-map", "`HashMap`")
        .holds([Linearizable, DeadlockFree])
        .fails([WaitFree]);
    let build = || Subject::updating_map(|| Adapter(papaya::HashMap::new()));
    Entry::new(declaration, build)
        .promises([Linearizable, DeadlockFree])
        .note(
            "The crate says that most operations are lock-free, and that the rest block rarely. \
             These scenarios are too short to make the table grow, so lock-freedom is not listed.",
        )
}
