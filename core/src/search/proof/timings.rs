//! The timings of a graph's calls that demand the most: each call begins as late as it can, and returns
//! as early. Any condition on a history holds in all timings if it holds in these.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::overlaps::head_of;
use crate::graph::{Clocks, Edge, Id, NONE};
use crate::policy::unfold::Unfolding;

/// A call's start, the end of its doorway, or its return.
#[derive(Clone, Copy)]
struct Event {
    /// The node of the turn in which it happens.
    node: Id,
    is_start: bool,
    /// The events that come before it in every timing, a bit for each.
    past: u128,
}

pub(super) struct Timings {
    events: Vec<Event>,
    /// Whether the order of two returns matters.
    orders_returns: bool,
}

impl Timings {
    /// It is `None` if there are too many `calls`.
    pub fn of(
        run: &Unfolding<'_>,
        clocks: &Clocks,
        calls: &[usize],
        orders_returns: bool,
    ) -> Option<Self> {
        let graph = &run.graph;
        // Each with the node that it cannot come after.
        let moments = calls.iter().flat_map(|call| {
            let span = run.spans[*call];
            [
                (span.start, span.first, true),
                (span.doorway, span.doorway, false),
                (span.last, span.last, false),
            ]
        });
        let moments = Vec::from_iter(moments.filter(|(node, ..)| *node != NONE));
        let event = |(index, &(node, latest, is_start)): (usize, &(Id, Id, bool))| {
            let comes_first =
                |other: &usize| match graph[moments[*other].0].thread == graph[node].thread {
                    true => *other < index,
                    false => clocks.leads_to(graph, head_of(graph, moments[*other].1), latest),
                };
            Event {
                node: head_of(graph, node),
                is_start,
                past: (0..moments.len())
                    .filter(comes_first)
                    .map(|other| 1 << other)
                    .sum(),
            }
        };
        (moments.len() <= u128::BITS as usize).then(|| Self {
            events: moments.iter().enumerate().map(event).collect(),
            orders_returns,
        })
    }

    /// It is the same for two graphs with the same timings.
    pub fn key(&self) -> u64 {
        FxBuildHasher.hash_one(Vec::from_iter(
            self.events.iter().map(|it| (it.is_start, it.past)),
        ))
    }

    /// Shows each timing to `visit`, as edges that force it, until that answers `false`.
    pub fn all(&self, visit: &mut dyn FnMut(&[Edge]) -> bool) -> bool {
        self.all_after(0, NONE, &mut Vec::new(), visit)
    }

    fn all_after(
        &self,
        done: u128,
        latest: Id,
        edges: &mut Vec<Edge>,
        visit: &mut dyn FnMut(&[Edge]) -> bool,
    ) -> bool {
        let is_next =
            |(index, event): &(usize, &Event)| done >> index & 1 == 0 && event.past & !done == 0;
        let mut next = Vec::from_iter(self.events.iter().enumerate().filter(is_next));
        if next.is_empty() {
            return visit(edges);
        } else if next.iter().any(|(_, it)| !it.is_start) {
            next.retain(|(_, it)| !it.is_start);
            next.truncate(if self.orders_returns { usize::MAX } else { 1 });
        }
        next.into_iter().all(|(index, event)| {
            let length = edges.len();
            edges.extend((latest != NONE && latest != event.node).then_some((latest, event.node)));
            let goes_on = self.all_after(done | 1 << index, event.node, edges, visit);
            edges.truncate(length);
            goes_on
        })
    }
}
