//! From one graph to the others.
//!
//! A run adds each node in the plainest way: a read meets the latest write, and a write comes last.
//! Every other way is a [`Branch`]. A write may also *revisit* an earlier read, which then reads from
//! it, and loses all later nodes that the write does not depend on. Many graphs would give the same
//! one like that, so only the one does in which all that is lost was added in the plainest way.

use super::{Graph, Id, Kind, NONE, Node};

/// What a read makes of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    Reads,
    Updates,
    Blocks,
}

/// Another way to add one of a graph's nodes. Later nodes play no part.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Branch {
    Source {
        read: Id,
        source: Id,
        variant: u16,
        updates: bool,
    },
    Answer {
        choice: Id,
        variant: u16,
    },
    /// The write comes just before the `rival`.
    Place {
        write: Id,
        rival: Id,
    },
    Revisit {
        write: Id,
        read: Id,
    },
}

pub(crate) enum Successor {
    /// It is to be run, unless it has no order.
    Graph(Graph),
    /// Its last node is the write of an update. That may revisit reads even if another update has read
    /// the same value, so that the graph itself cannot be run.
    Update(Graph),
}

impl Branch {
    pub fn take(self, graph: &Graph, emit: &mut dyn FnMut(Successor)) {
        let up_to = |last: Id| graph.restricted(|id| id <= last).0;
        match self {
            Self::Source {
                read,
                source,
                variant,
                updates,
            } => {
                let mut next = up_to(read);
                let node = &mut next[read];
                (node.source, node.variant, node.flags.is_blocked) = (source, variant, false);
                node.flags.has_untried_variants = node.flags.is_signal && variant == 0;
                if !updates {
                    return emit(Successor::Graph(next));
                }
                next.insert_write(next[read].write_for(read), next.rank_of(source));
                emit(Successor::Update(next));
            }
            Self::Answer { choice, variant } => {
                let mut next = up_to(choice);
                next[choice].variant = variant;
                emit(Successor::Graph(next));
            }
            Self::Place { write, rival } => {
                let mut next = up_to(write - 1);
                next.insert_write(graph[write], next[rival].rank - 1);
                emit(Successor::Graph(next));
            }
            Self::Revisit { write, read } => revisit(graph, write, read, emit),
        }
    }
}

fn revisit(graph: &Graph, write: Id, read: Id, emit: &mut dyn FnMut(Successor)) {
    let is_cause = graph.prefix(write);
    let is_kept = |id: Id| id != write && (id <= read || is_cause[usize::from(id)]);
    let (mut rest, ids) = graph.restricted(is_kept);
    let moved = |id: Id| ids.get(usize::from(id)).copied().unwrap_or(NONE);
    let old = graph[write];
    let write = Node {
        previous: moved(old.previous),
        after: moved(old.after),
        twin: moved(old.twin),
        source: moved(old.source),
        floor: moved(old.floor),
        ..old
    };
    let (id, node) = (rest.end(), &mut rest[read]);
    (node.source, node.variant, node.flags.is_blocked) = (id, 0, false);
    (node.flags.is_open, node.flags.has_untried_variants) = (true, true);
    let rivals =
        (rest.nodes.iter()).filter(|it| it.kind == Kind::Write && it.variable == write.variable);
    let last = rivals.clone().count() as u16;
    let ranks = match write {
        _ if write.is_update() => [rest.rank_of(rest[write.source].source); 2],
        _ if write.flags.is_unlock => [last; 2],
        _ => [rest.rank_of(write.floor), last],
    };
    for rank in ranks[0].max(rest.rank_of(rest[read].floor))..=ranks[1] {
        if !(rivals.clone()).any(|rival| rival.rank == rank + 1 && rival.is_update()) {
            let mut next = rest.clone();
            next.insert_write(write, rank);
            emit(Successor::Graph(next));
        }
    }
}

impl Graph {
    /// The revisits of the writes from `first` on.
    pub fn revisits(&self, first: Id, emit: &mut dyn FnMut(Branch)) {
        // For each variable its first read, and for each write the one before it in the order of ids.
        let variables = self.extent().1;
        let (mut first_reads, mut latest_writes) = (vec![NONE; variables], vec![NONE; variables]);
        let (mut earlier_writes, mut has_revisited) =
            (vec![NONE; self.nodes.len()], vec![false; self.nodes.len()]);
        let mut readers = vec![0_u64; variables];
        for (id, node) in self.iter().filter(|(_, node)| node.is_access()) {
            let (own, variable) = (usize::from(id), usize::from(node.variable));
            if node.kind == Kind::Read {
                first_reads[variable] = first_reads[variable].min(id);
                readers[variable] |= 1 << node.thread;
                if node.source != NONE && node.source > id {
                    has_revisited[usize::from(node.source)] = true;
                }
                continue;
            }
            if id >= first && readers[variable] & !(1 << node.thread) != 0 {
                let earlier_writes = &earlier_writes;
                let writes = |variable: Id| {
                    let known = |id: &Id| *id != NONE;
                    let latest = Some(latest_writes[usize::from(variable)]).filter(known);
                    std::iter::successors(latest, move |id| {
                        Some(earlier_writes[usize::from(*id)]).filter(known)
                    })
                };
                let is_cause = self.prefix(id);
                let lost = (first_reads[variable]..id)
                    .rev()
                    .filter(|it| !is_cause[usize::from(*it)]);
                for other in lost {
                    let was_there =
                        |write: Id| write <= other || write == NONE || is_cause[usize::from(write)];
                    let is_latest = |write: Id| {
                        let mut rivals = writes(self[other].variable);
                        was_there(write)
                            && !rivals
                                .any(|it| was_there(it) && self[it].rank > self.rank_of(write))
                    };
                    let is_plainest = self[other].variant == 0
                        && match self[other].kind {
                            Kind::Read => is_latest(self[other].source),
                            Kind::Write => !has_revisited[usize::from(other)] && is_latest(other),
                            _ => true,
                        };
                    if !is_plainest {
                        break;
                    } else if self[other].kind == Kind::Read
                        && self[other].variable == node.variable
                    {
                        emit(Branch::Revisit {
                            write: id,
                            read: other,
                        });
                    }
                }
            }
            earlier_writes[own] = std::mem::replace(&mut latest_writes[variable], id);
        }
    }
}
