//! The scenarios that are a little simpler than a given one.

use super::{Phase, Planned, Scenario};
use crate::target::Target;

/// A simpler scenario, and how the original's calls map to it.
pub(crate) struct Simpler {
    pub scenario: Scenario,
    /// For each call of the original, the thread that makes it now, unless it is gone.
    pub threads: Vec<Option<u8>>,
}

/// A scenario being edited. Each call keeps the index that it has in the original.
#[derive(Clone)]
struct Draft {
    frame: Scenario,
    calls: Vec<(usize, Planned)>,
}

/// What shrinking lowers. The first field matters most.
pub(crate) fn complexity(scenario: &Scenario) -> impl Ord + use<> {
    let calls = &scenario.calls;
    let sum = |measure: fn(&Planned) -> usize| calls.iter().map(measure).sum::<usize>();
    (
        calls.len(),
        scenario.active_threads().len(),
        scenario.setup.threads,
        sum(|call| usize::from(call.phase == Phase::Parallel)),
        scenario.setup.size,
        sum(|call| call.args.iter().map(|arg| usize::from(*arg)).sum()),
    )
}

/// Every allowed scenario that is one edit simpler, the boldest edits first.
pub(crate) fn simpler(scenario: &Scenario, target: &Target) -> Vec<Simpler> {
    let original = Draft {
        frame: scenario.clone(),
        calls: scenario.calls.iter().copied().enumerate().collect(),
    };
    let mut drafts = Vec::new();
    let mut edit = |change: &dyn Fn(&mut Draft)| {
        let mut draft = original.clone();
        change(&mut draft);
        drafts.push(draft);
    };
    let (threads, calls) = (scenario.setup.threads as u8, scenario.calls.len());

    for thread in 0..threads {
        edit(&|draft| draft.calls.retain(|(_, call)| call.thread != thread));
    }
    for phase in [Phase::After, Phase::Before] {
        edit(&|draft| draft.calls.retain(|(_, call)| call.phase != phase));
    }
    for index in (0..calls).rev() {
        edit(&|draft| draft.calls.retain(|(origin, _)| *origin != index));
    }
    for from in (0..threads).rev() {
        for into in (0..threads).filter(|into| *into != from) {
            edit(&|draft| draft.merge_thread(from, into));
            edit(&|draft| {
                draft
                    .calls
                    .sort_by_key(|(_, call)| call.phase == Phase::Parallel && call.thread != from);
                draft.merge_thread(from, into);
            });
        }
        edit(&|draft| draft.remove_thread(from));
    }
    for index in 0..calls {
        for phase in [Phase::Before, Phase::After] {
            edit(&|draft| draft.calls[index].1.phase = phase);
        }
    }
    edit(&|draft| draft.frame.setup.size = draft.frame.setup.size.saturating_sub(1));
    for (index, call) in scenario.calls.iter().enumerate() {
        for (position, arg) in call.args.into_iter().enumerate() {
            for smaller in (0..arg).take(8) {
                edit(&|draft| draft.calls[index].1.args[position] = smaller);
            }
        }
    }
    // An `enq` and its `deq` often matter only together, and so do an item and the room for it.
    for first in 0..calls {
        edit(&|draft| {
            draft.calls.remove(first);
            draft.frame.setup.size = draft.frame.setup.size.saturating_sub(1);
        });
        for second in (first + 1..calls).filter(|_| calls <= 10) {
            edit(&|draft| {
                draft
                    .calls
                    .retain(|(origin, _)| ![first, second].contains(origin))
            });
        }
    }

    let mut found: Vec<Simpler> = Vec::new();
    for candidate in drafts.into_iter().map(|draft| draft.finish(calls)) {
        if candidate.scenario.obeys(&target.interface, &target.roles)
            && complexity(&candidate.scenario) < complexity(scenario)
            && found
                .iter()
                .all(|other| other.scenario != candidate.scenario)
        {
            found.push(candidate);
        }
    }
    found
}

impl Draft {
    fn merge_thread(&mut self, from: u8, into: u8) {
        for (_, call) in self
            .calls
            .iter_mut()
            .filter(|(_, call)| call.thread == from)
        {
            call.thread = into;
        }
    }

    /// Builds the object for one thread fewer, and renumbers the threads above.
    fn remove_thread(&mut self, thread: u8) {
        self.frame.setup.threads -= 1;
        self.calls.retain(|(_, call)| call.thread != thread);
        for (_, call) in self
            .calls
            .iter_mut()
            .filter(|(_, call)| call.thread > thread)
        {
            call.thread -= 1;
        }
    }

    fn finish(mut self, original_calls: usize) -> Simpler {
        self.calls.sort_by_key(|(_, call)| call.rank());
        let mut threads = vec![None; original_calls];
        for (origin, call) in &self.calls {
            threads[*origin] = Some(call.thread);
        }
        self.frame.calls = self.calls.into_iter().map(|(_, call)| call).collect();
        Simpler {
            scenario: self.frame,
            threads,
        }
    }
}
