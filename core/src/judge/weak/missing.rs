//! Which orderings a data race lacks: the fewest that would have made a chain from one access to
//! the other, through what the threads did read from each other.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Release, SeqCst};

use linpoint_machine::{Action, PerThread};
use rustc_hash::FxHashMap;

use crate::execution::Execution;

/// A step that is too weak, by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lack {
    Release(usize),
    Acquire(usize),
}

/// What it would take for the first access to happen before some point. `None` if nothing would do.
type Chain = Option<Vec<Lack>>;

#[derive(Default)]
struct Thread {
    now: Chain,
    /// To its latest release fence, and to its next acquire fence.
    released: Chain,
    unacquired: Chain,
}

/// With equal lengths, the newer chain is the likelier one to be meant.
fn shorter(newer: Chain, older: Chain) -> Chain {
    newer.into_iter().chain(older).min_by_key(Vec::len)
}

fn lacking(chain: &Chain, lack: Lack) -> Chain {
    Some([&chain.as_ref()?[..], &[lack]].concat())
}

/// `race` has the indices of the two steps. It is `None` if no ordering would help, since the second
/// thread read nothing that came after the first access.
pub(crate) fn missing_orderings(execution: &Execution, race: [usize; 2]) -> Chain {
    let causality = execution.causality.as_ref()?;
    let thread_of = |step: usize| usize::from(execution.turn_of(step).thread);
    let mut threads = PerThread::<Thread>::default();
    let mut variables = FxHashMap::<u32, Chain>::default();
    threads[thread_of(race[0])].now = Some(Vec::new());
    for index in race[0]..=race[1] {
        let (step, thread) = (&execution.steps[index], &mut threads[thread_of(index)]);
        let acquires = matches!(step.ordering, Acquire | AcqRel | SeqCst);
        let releases = matches!(step.ordering, Release | AcqRel | SeqCst);
        if step.action == Action::Fence && acquires {
            thread.now = shorter(thread.unacquired.clone(), thread.now.take());
        }
        if step.action == Action::Fence && releases {
            thread.released.clone_from(&thread.now);
        }
        let is_stale = causality.stale.iter().any(|stale| stale.access == index);
        let Some(variable) = step.variable.filter(|_| !is_stale) else {
            continue;
        };
        let latest = variables.entry(variable).or_default();
        let is_read = step.action.is_atomic_access() && step.action != Action::Store;
        if is_read || step.action == Action::Lock {
            let learnt = match acquires || step.action == Action::Lock {
                true => latest.clone(),
                false => lacking(latest, Lack::Acquire(index)),
            };
            thread.unacquired = shorter(latest.clone(), thread.unacquired.take());
            thread.now = shorter(learnt, thread.now.take());
        }
        let told = match releases || step.action == Action::Unlock {
            true => thread.now.clone(),
            false => shorter(
                lacking(&thread.now, Lack::Release(index)),
                thread.released.clone(),
            ),
        };
        match step.action {
            Action::Store | Action::Unlock => *latest = told,
            // An update continues a release sequence.
            Action::Update => *latest = shorter(told, latest.take()),
            _ => {}
        }
    }
    threads[thread_of(race[1])]
        .now
        .take()
        .filter(|lacks| !lacks.is_empty())
}
