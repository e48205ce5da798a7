//! An order in which the machine can run a graph's nodes.

use super::{Graph, Id, Kind, NONE, Node};

/// The first node must run before the second.
pub(crate) type Edge = (Id, Id);

/// What an order must meet, besides that causes come first.
#[derive(Clone, Copy, Default)]
pub(crate) struct Demands<'a> {
    /// Whether every access runs before the writes that follow it, and not only the strong ones.
    pub is_sequential: bool,
    /// Whether the writes run in their order, whatever the reads do.
    pub orders_writes: bool,
    pub edges: &'a [Edge],
    /// A thread that runs only when no other can.
    pub laggard: Option<u8>,
}

impl Demands<'_> {
    #[inline]
    pub fn is_strong(&self, node: &Node) -> bool {
        node.flags.is_strong || self.is_sequential || self.orders_writes && node.kind == Kind::Write
    }
}

struct Sorter<'a> {
    graph: &'a Graph,
    demands: Demands<'a>,
    /// Each node's next one in its thread.
    next: Vec<Id>,
    /// For a write, how many strong accesses to its variable come first.
    awaited: Vec<u16>,
    /// For each variable, how many strong accesses have run.
    passed: Vec<u16>,
    has_run: Vec<bool>,
    order: Vec<Id>,
}

impl Graph {
    /// It is `None` if there is no such order, or if a write has come between the two halves of an
    /// update.
    pub fn order(&self, demands: Demands<'_>) -> Option<Vec<Id>> {
        let ((threads, variables), count) = (self.extent(), self.nodes.len());
        let (mut heads, mut next) = (vec![NONE; threads], vec![NONE; count]);
        // Each variable gets a row with a cell for each rank, and one more.
        let mut rows = vec![0; variables + 1];
        for (id, node) in self.iter() {
            match node.previous {
                NONE => heads[usize::from(node.thread)] = id,
                previous => next[usize::from(previous)] = id,
            }
            if node.is_update() && node.rank != self.rank_of(self[node.source].source) + 1 {
                return None;
            } else if node.kind == Kind::Write {
                rows[usize::from(node.variable) + 1] += 1;
            }
        }
        (0..variables).for_each(|variable| rows[variable + 1] += rows[variable] + 2);
        let cell = |node: &Node, rank: u32| rows[usize::from(node.variable)] + rank as usize;
        let mut cells = vec![0_u16; rows[variables]];
        for node in (self.nodes.iter()).filter(|it| it.is_access() && demands.is_strong(it)) {
            cells[cell(node, self.position(node) / 2 + 1)] += 1;
        }
        for row in rows.windows(2) {
            (row[0] + 1..row[1]).for_each(|index| cells[index] += cells[index - 1]);
        }
        let awaited = |node: &Node| match node.kind {
            Kind::Write => cells[cell(node, node.rank.into())],
            _ => 0,
        };
        let sorter = Sorter {
            graph: self,
            demands,
            next,
            awaited: self.nodes.iter().map(awaited).collect(),
            passed: vec![0; variables],
            has_run: vec![false; count],
            order: Vec::with_capacity(count),
        };
        sorter.sort(heads)
    }
}

impl Sorter<'_> {
    fn sort(mut self, mut heads: Vec<Id>) -> Option<Vec<Id>> {
        let mut is_forced = false;
        while self.order.len() < self.graph.nodes.len() {
            let before = self.order.len();
            for head in &mut heads {
                while *head != NONE
                    && (is_forced || !self.had_better_wait(*head))
                    && self.is_ready(*head)
                {
                    *head = self.run_turn(*head);
                    is_forced = false;
                }
            }
            if self.order.len() == before && std::mem::replace(&mut is_forced, true) {
                return None;
            }
        }
        Some(self.order)
    }

    /// A guard that is made after a retirement rules stale reads out, so retirements come late.
    fn had_better_wait(&self, id: Id) -> bool {
        let node = &self.graph[id];
        let may_retire = node.flags.retires || node.flags.is_open;
        may_retire && !self.demands.is_sequential || self.demands.laggard == Some(node.thread)
    }

    fn is_ready(&self, id: Id) -> bool {
        let (node, has_run) = (&self.graph[id], |id: Id| {
            id == NONE || self.has_run[usize::from(id)]
        });
        let mut edges = self.demands.edges.iter();
        if !has_run(node.after)
            || !has_run(node.source)
            || edges.any(|it| it.1 == id && !has_run(it.0))
        {
            return false;
        }
        let passed = || self.passed[usize::from(node.variable)];
        match (node.kind, self.next[usize::from(id)]) {
            (Kind::Write, _) => passed() >= self.awaited[usize::from(id)],
            (Kind::Read, write) if write != NONE && self.graph[write].is_update() => {
                passed() + u16::from(self.demands.is_strong(node))
                    >= self.awaited[usize::from(write)]
            }
            _ => true,
        }
    }

    /// Runs the node and those that belong to its turn. Answers the thread's next one.
    fn run_turn(&mut self, mut id: Id) -> Id {
        loop {
            let node = &self.graph[id];
            self.has_run[usize::from(id)] = true;
            self.order.push(id);
            if node.is_access() && self.demands.is_strong(node) {
                self.passed[usize::from(node.variable)] += 1;
            }
            id = self.next[usize::from(id)];
            if id == NONE || self.graph[id].flags.is_turn || self.graph[id].kind == Kind::Join {
                return id;
            }
        }
    }
}
