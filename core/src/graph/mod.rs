//! Execution graphs: who has read from whom, and in which order each variable's writes stand.
//!
//! The exhaustive search visits each graph once, by Kokologiannakis, Marmanis, Gladstein and
//! Vafeiadis's algorithm TruSt. [`branch`] has the algorithm itself. Nothing here runs any code.

mod branch;
mod clocks;
mod order;

pub(crate) use branch::{Branch, Effect, Successor};
pub(crate) use clocks::Clocks;
pub(crate) use order::{Demands, Edge};

/// A node's place in the order in which the nodes were added.
pub(crate) type Id = u16;

/// No node. As a source, it is the variable's first value.
pub(crate) const NONE: Id = Id::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The turn in which a call or a thread begins.
    Start,
    /// A turn that touches no shared variable.
    Local,
    /// No turn, but only a wait for another thread's node.
    Join,
    /// The answer to a choice within a turn.
    Choice,
    Read,
    /// An update is a read and then a write.
    Write,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub thread: u8,
    pub kind: Kind,
    /// A hash of the step's line and kind, which shows whether a replay is on course.
    pub point: u32,
    pub variable: Id,
    /// The thread's node before it.
    pub previous: Id,
    /// Another thread's node that it waits for: its spawn, or its wake-up.
    pub after: Id,
    /// The same node of the like thread before this one, while the two have done the same.
    pub twin: Id,
    /// What a read reads from. The write of an update has its own read here.
    pub source: Id,
    /// On weak memory, the oldest write that coherence lets it meet or follow.
    pub floor: Id,
    /// For a write, how many of the variable's writes it follows, the first value included.
    pub rank: u16,
    /// The answer to a choice. For a read, anything but 0 is a spurious failure, a spurious wake-up,
    /// or other sleepers than the first to wake.
    pub variant: u16,
    /// The thread that it spawns.
    pub child: Option<u8>,
    pub flags: Flags,
}

/// What is known about a node.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Flags {
    /// The access begins a turn.
    pub is_turn: bool,
    /// It runs before every write that follows it, as all accesses do on sequential memory.
    pub is_strong: bool,
    pub is_seq_cst: bool,
    /// It is a wait or a wake, which counts as an update but leaves the machine no store.
    pub is_signal: bool,
    /// The write releases a mutex, and so has only one place.
    pub is_unlock: bool,
    /// It changes nothing that another thread could see.
    pub is_idle: bool,
    /// The read has met a value with which its thread cannot go on.
    pub is_blocked: bool,
    /// The read has a new source, and only the code knows what it makes of that.
    pub is_open: bool,
    /// The read's other variants have yet to be branched on.
    pub has_untried_variants: bool,
    /// Its turn retires a node.
    pub retires: bool,
}

impl Node {
    pub fn new(thread: usize, kind: Kind) -> Self {
        Self {
            thread: thread as u8,
            kind,
            point: 0,
            variable: NONE,
            previous: NONE,
            after: NONE,
            twin: NONE,
            source: NONE,
            floor: NONE,
            rank: 0,
            variant: 0,
            child: None,
            flags: Flags::default(),
        }
    }

    pub fn is_access(&self) -> bool {
        matches!(self.kind, Kind::Read | Kind::Write)
    }

    /// Whether it is the write of an update.
    pub fn is_update(&self) -> bool {
        self.kind == Kind::Write && self.source != NONE
    }

    /// The write that makes this read, which is `id`, an update.
    pub fn write_for(&self, id: Id) -> Self {
        Self {
            variable: self.variable,
            previous: id,
            source: id,
            flags: Flags {
                is_strong: self.flags.is_strong,
                is_seq_cst: self.flags.is_seq_cst,
                is_signal: self.flags.is_signal,
                ..Flags::default()
            },
            ..Self::new(self.thread.into(), Kind::Write)
        }
    }

    /// The nodes that must be there for this one to happen.
    fn causes(&self) -> [Id; 4] {
        [self.previous, self.after, self.twin, self.source]
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    pub nodes: Vec<Node>,
}

impl std::ops::Index<Id> for Graph {
    type Output = Node;

    #[inline]
    fn index(&self, id: Id) -> &Node {
        &self.nodes[usize::from(id)]
    }
}

impl std::ops::IndexMut<Id> for Graph {
    #[inline]
    fn index_mut(&mut self, id: Id) -> &mut Node {
        &mut self.nodes[usize::from(id)]
    }
}

impl Graph {
    /// The id that the next node gets.
    pub fn end(&self) -> Id {
        self.nodes.len() as Id
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (Id, &Node)> + Clone {
        (self.nodes.iter().enumerate()).map(|(id, node)| (id as Id, node))
    }

    /// One more than the highest number of a thread, and of a variable.
    pub fn extent(&self) -> (usize, usize) {
        self.nodes
            .iter()
            .fold((0, 0), |(threads, variables), node| {
                (
                    threads.max(usize::from(node.thread.max(node.child.unwrap_or(0))) + 1),
                    variables.max(node.variable.wrapping_add(1).into()),
                )
            })
    }

    #[inline]
    pub fn rank_of(&self, write: Id) -> u16 {
        if write == NONE { 0 } else { self[write].rank }
    }

    /// An access's place in its variable's coherence order. A write's readers follow it.
    #[inline]
    pub fn position(&self, node: &Node) -> u32 {
        match node.kind {
            Kind::Write => 2 * u32::from(node.rank),
            _ => 2 * u32::from(self.rank_of(node.source)) + 1,
        }
    }

    /// Adds a write just after the one of this `rank`.
    pub fn insert_write(&mut self, write: Node, rank: u16) -> Id {
        for other in &mut self.nodes {
            other.rank += u16::from(other.variable == write.variable && other.rank > rank);
        }
        self.nodes.push(Node {
            rank: rank + 1,
            ..write
        });
        self.end() - 1
    }

    /// For each node, whether `id` depends on it. It depends on itself.
    pub fn prefix(&self, id: Id) -> Vec<bool> {
        let (mut is_cause, mut frontier) = (vec![false; self.nodes.len()], vec![id]);
        while let Some(id) = frontier.pop() {
            if id != NONE && !std::mem::replace(&mut is_cause[usize::from(id)], true) {
                frontier.extend(self[id].causes());
                // Half an update cannot be kept.
                let twin = self[id].twin;
                if twin != NONE && self[twin].kind == Kind::Read {
                    let mut later = self.iter().skip(twin.into());
                    let write = later.find(|(_, it)| it.source == twin && it.kind == Kind::Write);
                    frontier.extend(write.map(|(write, _)| write));
                }
            }
        }
        is_cause
    }

    /// For each node, whether it depends on `id`. `order` has the nodes with causes first.
    pub fn dependants(&self, id: Id, order: &[Id]) -> Vec<bool> {
        let mut depends = vec![false; self.nodes.len()];
        for &other in order {
            let mut causes = self[other].causes().into_iter();
            depends[usize::from(other)] =
                other == id || causes.any(|cause| cause != NONE && depends[usize::from(cause)]);
        }
        depends
    }

    /// The graph of the nodes that are kept, and each node's id there.
    pub fn restricted(&self, is_kept: impl Fn(Id) -> bool) -> (Self, Vec<Id>) {
        let mut nodes = Vec::with_capacity(self.nodes.len() + 2);
        let mut lost: Vec<(Id, u16)> = Vec::new();
        let place = |(id, node): (Id, &Node)| {
            if !is_kept(id) {
                lost.extend((node.kind == Kind::Write).then_some((node.variable, node.rank)));
                return NONE;
            }
            nodes.push(*node);
            nodes.len() as Id - 1
        };
        let ids: Vec<Id> = self.iter().map(place).collect();
        lost.sort_unstable();
        for node in &mut nodes {
            let Node {
                previous,
                after,
                twin,
                source,
                floor,
                ..
            } = node;
            for id in [previous, after, twin, source, floor] {
                *id = ids.get(usize::from(*id)).copied().unwrap_or(NONE);
            }
            if node.kind == Kind::Write {
                let below = |rank| lost.partition_point(|it| *it < (node.variable, rank));
                node.rank -= (below(node.rank) - below(0)) as u16;
            }
        }
        (Self { nodes }, ids)
    }

    /// Whether each thread is behind the like one before it, where the two first differ. Of all the
    /// graphs that differ only in which like thread does what, one at least passes. This is
    /// Kokologiannakis, Marmanis and Vafeiadis's Spore.
    pub fn is_canonical(&self) -> bool {
        let mut twins = self
            .nodes
            .iter()
            .filter(|it| it.twin != NONE && it.is_access());
        twins.all(|node| self.position(&self[node.twin]) <= self.position(node))
    }

    /// Whether weak memory would allow it only if sequential memory does.
    pub fn is_all_seq_cst(&self) -> bool {
        (self.nodes.iter()).all(|node| !node.is_access() || node.flags.is_seq_cst)
    }
}
