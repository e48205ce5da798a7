//! Retraces an execution in a simpler scenario.
//!
//! With a call gone, the others take more steps or fewer, so counting turns would preempt them at
//! the wrong places. This follows lines instead: each call is preempted where it was before.

use super::{Guided, Offer, Strategy};
use crate::execution::{Decision, Execution};
use crate::scenario::shrink::Simpler;
use crate::scenario::{Effect, Phase};
use crate::site::Site;

/// Orders the calls of one thread: the scenario's call, and whether this is its release.
type Rank = (u8, bool);

/// A turn of the old execution, in terms of the new scenario.
struct Footprint<'a> {
    thread: usize,
    call: Rank,
    /// Where the turn began, unless it began its call.
    site: Option<Site>,
    completes_call: bool,
    decisions: &'a [Decision],
}

pub(crate) struct Retrace<'a> {
    /// The last is the next.
    footprints: Vec<Footprint<'a>>,
    /// The answers for the current turn.
    picks: Guided<'a>,
}

impl<'a> Retrace<'a> {
    pub fn new(execution: &'a Execution, simpler: &Simpler) -> Self {
        let calls = &simpler.scenario.calls;
        let mut begun = 0;
        let footprint = |index: usize| {
            let turn = &execution.turns[index];
            let begins_call = turn.operation == begun;
            begun += u32::from(begins_call);
            let note = &execution.notes[turn.operation as usize];
            let planned = simpler.indices[usize::from(note.planned)]?;
            let first_step = execution.steps_of(index).first().filter(|_| !begins_call);
            Some(Footprint {
                thread: calls[usize::from(planned)].thread.into(),
                call: (planned, note.effect == Effect::Release),
                site: first_step.map(|step| step.site),
                completes_call: turn.completes_call,
                decisions: execution.decisions_of(index),
            })
        };
        let mut footprints: Vec<_> = (0..execution.turns.len()).filter_map(footprint).collect();
        // A call that has left the parallel ones takes its turns along.
        footprints.sort_by_key(|print| {
            let phase = calls[usize::from(print.call.0)].phase;
            (phase, (phase != Phase::Parallel).then_some(print.call))
        });
        footprints.reverse();
        Self {
            footprints,
            picks: Guided(&[]),
        }
    }

    /// Whether the call comes to `site` later on.
    fn leads_to(&self, call: Rank, site: Option<Site>) -> bool {
        let mut later = self.footprints.iter();
        later.any(|print| print.call == call && print.site == site)
    }
}

impl Strategy for Retrace<'_> {
    fn choose(&mut self, offer: &Offer<'_>) -> Option<Decision> {
        self.picks = Guided(&[]);
        while let Some(print) = self.footprints.last() {
            let (thread, state) = (print.thread, offer.state);
            let site = state.execution.stances[thread].site;
            let call = (state.entry_of(thread))
                .map(|entry| (entry.planned, entry.effect == Effect::Release));
            let is_wake = matches!(print.decisions[0], Decision::Wake(_));
            if is_wake && offer.asleep.contains(thread) {
                self.footprints.pop();
                return Some(Decision::Wake(thread as u8));
            }
            let is_over = call.is_none_or(|call| call > print.call);
            if is_wake || is_over || !offer.candidates.contains(thread) {
                self.footprints.pop();
                continue;
            }
            let is_same_call = call == Some(print.call);
            if is_same_call && (print.site == site || print.site.is_none()) {
                self.picks = Guided(&print.decisions[1..]);
                // The last footprint stays until the call has returned, however long that takes.
                if !print.completes_call {
                    self.footprints.pop();
                }
            } else if is_same_call && self.leads_to(print.call, site) {
                self.footprints.pop();
                continue;
            }
            return Some(Decision::run(thread));
        }
        self.picks.choose(offer)
    }

    fn pick(&mut self, bound: usize) -> usize {
        self.picks.pick(bound)
    }
}
