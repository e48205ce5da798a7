//! Renaming: threads trade ids from a large range for names from a small one.

use std::collections::BTreeSet;

use crate::{Call, History, Outcomes, Spec};

/// A renaming protocol. Each thread calls it once.
pub trait Renaming {
    /// A small name that no other thread gets. No other thread has this `id`.
    fn rename(&self, id: usize) -> usize;
}

/// Says which name was given twice or is not in `0..names`, if one is.
pub fn breach_of_unique_names(history: &History, names: usize) -> Option<String> {
    let mut given = BTreeSet::new();
    history.answers().find_map(|(_, name)| {
        if name.as_index().is_none_or(|name| name >= names) {
            return Some(format!("the name {name} is not in 0..{names}"));
        }
        (!given.insert(name)).then(|| format!("two threads got the name {name}"))
    })
}

/// The spec of renaming: `rename(id)` answers any name that is still free.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RenamingSpec {
    free: BTreeSet<usize>,
}

impl RenamingSpec {
    /// The names `0..names` are free.
    pub fn new(names: usize) -> Self {
        let free = (0..names).collect();
        Self { free }
    }
}

impl Spec for RenamingSpec {
    /// The id.
    type Op = usize;

    fn decode(&self, _thread: usize, call: &Call) -> Option<usize> {
        match call.parts() {
            ("rename", [id]) => id.as_index(),
            _ => None,
        }
    }

    fn step(self, _id: &usize) -> Outcomes<Self> {
        let give = |name: &usize| {
            let mut rest = self.clone();
            rest.free.remove(name);
            ((*name).into(), rest)
        };
        self.free.iter().map(give).collect()
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
