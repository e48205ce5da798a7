//! Which nodes must run before which, as vector clocks.

use super::{Demands, Graph, Id, Kind, NONE};

pub(crate) struct Clocks {
    threads: usize,
    /// A row for each node, and then one for each variable's strong accesses so far. It has, for each
    /// thread, one more than the id of its latest node that comes first.
    rows: Vec<u16>,
}

impl Clocks {
    /// `order` meets the `demands`, whose edges are left out.
    pub fn of(graph: &Graph, order: &[Id], demands: Demands<'_>) -> Self {
        let ((threads, variables), count) = (graph.extent(), graph.nodes.len());
        let mut clocks = Self {
            threads,
            rows: vec![0; (count + variables) * threads],
        };
        for &id in order {
            let (node, own) = (&graph[id], usize::from(id));
            for cause in [node.previous, node.after, node.source] {
                if cause != NONE {
                    clocks.join(own, cause.into());
                }
            }
            let variable = count + usize::from(node.variable);
            if node.kind == Kind::Write {
                clocks.join(own, variable);
            }
            clocks.rows[own * threads + usize::from(node.thread)] = id + 1;
            if node.is_access() && demands.is_strong(node) {
                clocks.join(variable, own);
            }
            // An update is one step.
            if node.is_update() {
                clocks.join(node.source.into(), own);
            }
        }
        clocks
    }

    #[inline]
    fn join(&mut self, row: usize, other: usize) {
        let (row, other) = (row * self.threads, other * self.threads);
        for thread in 0..self.threads {
            self.rows[row + thread] = self.rows[row + thread].max(self.rows[other + thread]);
        }
    }

    /// Whether `first` is `second`, or runs before it in every order.
    #[inline]
    pub fn leads_to(&self, graph: &Graph, first: Id, second: Id) -> bool {
        second != NONE
            && self.rows[usize::from(second) * self.threads + usize::from(graph[first].thread)]
                > first
    }
}
