//! Whether a node can be used after it is freed, in some other execution of the same graph.

use linpoint_machine::HeapEvent;
use rustc_hash::FxHashMap;

use crate::graph::{Clocks, Edge, Graph, Id, Kind, NONE, Node};
use crate::policy::unfold::Unfolding;

/// For each use that may come too late, an edge which makes it do so: from the node's end, to the use
/// or to the making of the guard around it.
pub(super) fn hazards(run: &Unfolding<'_>, clocks: &Clocks) -> Vec<Edge> {
    let graph = &run.graph;
    let end = |&(id, event): &(Id, HeapEvent)| match event {
        HeapEvent::Free(address) => Some((address, (id, false))),
        HeapEvent::Retire(address) => Some((address, (id, true))),
        _ => None,
    };
    let ends: FxHashMap<usize, (Id, bool)> = run.heap.iter().filter_map(end).collect();
    let mut hazards = Vec::new();
    if ends.is_empty() {
        return hazards;
    }
    // For each thread, how many guards it has, and where it made the outermost.
    let mut guards = vec![(0, NONE); graph.extent().0];
    for &(id, event) in &run.heap {
        let (count, pin) = &mut guards[usize::from(graph[id].thread)];
        match event {
            HeapEvent::Pin if *count == 0 => (*count, *pin) = (1, id),
            HeapEvent::Pin => *count += 1,
            HeapEvent::Unpin => *count -= 1,
            HeapEvent::Use(address) => {
                let Some(&(end, is_retired)) = ends.get(&address) else {
                    continue;
                };
                let is_guarded = is_retired && *count > 0;
                let start = if is_guarded { *pin } else { id };
                let is_safe = clocks.leads_to(graph, start, end)
                    || is_guarded && misses_what_is_known(graph, start, id, end);
                if !is_safe && !hazards.contains(&(end, start)) {
                    hazards.push((end, start));
                }
            }
            _ => {}
        }
    }
    hazards
}

fn back_from(graph: &Graph, id: Id) -> impl Iterator<Item = (Id, &Node)> + Clone {
    let previous = |id: &Id| Some(graph[*id].previous).filter(|it| *it != NONE);
    std::iter::successors(Some(id), previous).map(|id| (id, &graph[id]))
}

/// Whether a read between the `pin` and the use is older than something that the retiring thread has
/// met. A guard that was made after the retirement would not allow that.
fn misses_what_is_known(graph: &Graph, pin: Id, used: Id, retired: Id) -> bool {
    let known = back_from(graph, retired).filter(|(_, it)| it.is_access());
    let guarded = back_from(graph, used).take_while(|(id, _)| *id != pin);
    guarded
        .filter(|(_, it)| it.kind == Kind::Read)
        .any(|(_, read)| {
            let mut same = known.clone().filter(|(_, it)| it.variable == read.variable);
            same.any(|(_, it)| graph.position(it) > graph.position(read))
        })
}

/// Whether a guard was made after a retirement that need not have come first.
pub(super) fn has_late_guard(run: &Unfolding<'_>) -> bool {
    run.heap.iter().enumerate().any(|(index, (pin, event))| {
        *event == HeapEvent::Pin && {
            let is_cause = run.graph.prefix(*pin);
            let mut earlier = run.heap[..index].iter();
            earlier
                .any(|(id, it)| matches!(it, HeapEvent::Retire(_)) && !is_cause[usize::from(*id)])
        }
    })
}
