//! Other orderings than those that the code asks for, so that weaker ones can be tried with no rebuild.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use rustc_hash::FxHashMap;

use crate::hash::{mix, of_bytes};
use crate::site::Site;

/// No ordering comes after a stronger one. Replay tokens store an index into these.
pub const ORDERINGS: [Ordering; 5] = [Relaxed, Acquire, Release, AcqRel, SeqCst];

/// What an ordering is for. Replay tokens store a hash of these numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    Load,
    Store,
    Update,
    /// The second ordering of a compare-and-swap.
    Failure,
    Fence,
}

/// One ordering in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operation {
    pub site: Site,
    pub role: Role,
    pub written: Ordering,
}

impl Operation {
    /// It is the same in every process and every release, since replay tokens store it.
    pub fn key(&self) -> u32 {
        let name = self.site.file().rsplit(['/', '\\']).next();
        let file = of_bytes(name.unwrap_or_default().as_bytes());
        let written = ORDERINGS.iter().position(|it| *it == self.written);
        let kind = (self.role as u64) << 8 | written.unwrap_or(0) as u64;
        mix(mix(file, self.site.identity()), kind) as u32
    }
}

/// The [operation](Operation::key) gets this ordering. A fence that gets `Relaxed` does nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Override {
    pub key: u32,
    pub ordering: Ordering,
}

#[derive(Default)]
pub(crate) struct Overrides {
    given: Vec<Override>,
    /// By the address of a site's file name, its identity, the role and what is written.
    known: FxHashMap<(usize, u64, Role, u8), Ordering>,
    /// Every operation that has run, in the order of their first runs.
    pub seen: Vec<Operation>,
}

impl Overrides {
    pub fn new(given: Vec<Override>) -> Self {
        Self {
            given,
            ..Self::default()
        }
    }

    pub fn ordering_of(&mut self, operation: Operation) -> Ordering {
        let (site, written) = (operation.site, operation.written);
        let place = site.file().as_ptr().addr();
        let key = (place, site.identity(), operation.role, written as u8);
        *self.known.entry(key).or_insert_with(|| {
            if !self.seen.contains(&operation) {
                self.seen.push(operation);
            }
            let given = self.given.iter().find(|it| it.key == operation.key());
            given.map_or(written, |it| it.ordering)
        })
    }
}
