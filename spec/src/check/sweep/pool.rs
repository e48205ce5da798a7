//! Pending calls, in groups of equal ones. Of a group, the first to start is always used first, so a
//! node only has to count how many it has used.

use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::check::timeline::Span;

pub(super) struct Pool<K> {
    /// What each group's calls do, and the start and the position of each.
    groups: Vec<(K, Vec<(u32, u32)>)>,
    numbers: FxHashMap<K, usize>,
}

impl<K: Copy + Eq + Hash> Pool<K> {
    pub fn new() -> Self {
        Self {
            groups: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }

    /// Adds a call, which starts no earlier than the others.
    pub fn add(&mut self, kind: K, span: Span, call: u32) {
        let group = *self.numbers.entry(kind).or_insert_with(|| {
            self.groups.push((kind, Vec::new()));
            self.groups.len() - 1
        });
        self.groups[group].1.push((span.start, call));
    }

    pub fn group(&self, kind: K) -> Option<usize> {
        self.numbers.get(&kind).copied()
    }

    pub fn kind(&self, group: usize) -> K {
        self.groups[group].0
    }

    /// Each group's number, and what its calls do.
    pub fn kinds(&self) -> impl Iterator<Item = (usize, K)> {
        self.groups.iter().map(|(kind, _)| *kind).enumerate()
    }

    pub fn unused(&self) -> Used {
        Used::none_of(self.groups.len())
    }

    /// The start and the position of the group's next call, if it starts before `now`.
    pub fn next(&self, group: usize, used: &Used, now: u32) -> Option<(u32, u32)> {
        let next = self.groups[group].1.get(used.of(group) as usize);
        next.copied().filter(|(start, _)| *start < now)
    }

    /// The last start of one of the group's calls before `now`.
    pub fn last_start(&self, group: usize, now: u32) -> Option<u32> {
        let last = self.started(group, now).checked_sub(1)?;
        Some(self.groups[group].1[last as usize].0)
    }

    /// How many of the group's calls start before `now`.
    pub fn started(&self, group: usize, now: u32) -> u32 {
        let calls = &self.groups[group].1;
        calls.partition_point(|(start, _)| *start < now) as u32
    }
}

/// How much of each group a node has used. Most nodes share this with their parent.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Used(Rc<[u32]>);

impl Used {
    pub fn none_of(groups: usize) -> Self {
        Self(vec![0; groups].into())
    }

    pub fn of(&self, group: usize) -> u32 {
        self.0[group]
    }

    pub fn add(&mut self, group: usize, count: u32) {
        Rc::make_mut(&mut self.0)[group] += count;
    }

    /// Whether this leaves every call that `other` leaves.
    pub fn is_within(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || self.0.iter().zip(&*other.0).all(|(own, its)| own <= its)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}
