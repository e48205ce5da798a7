//! Retraces an execution in a simpler scenario.
//!
//! With a call gone, the others take more steps or fewer, so counting turns would preempt them at
//! the wrong places. This follows lines instead: each call is preempted where it was before.

use linpoint_machine::{Choice, Site};

use super::{Guided, Offer, Strategy};
use crate::execution::Execution;
use crate::scenario::{Effect, Phase};
use crate::simplify::Simpler;

/// Orders the calls of one thread: the scenario's call, and whether this is its release.
type Rank = (u8, bool);

/// A turn of the old execution, in terms of the new scenario.
struct OldTurn<'a> {
    thread: usize,
    /// `None` for a thread that was spawned.
    call: Option<Rank>,
    /// Where the turn began, unless it began its call.
    site: Option<Site>,
    completes_call: bool,
    choices: &'a [Choice],
}

pub(crate) struct Retrace<'a> {
    /// The last is the next.
    old_turns: Vec<OldTurn<'a>>,
    /// The answers for the current turn.
    picks: Guided<'a>,
}

impl<'a> Retrace<'a> {
    pub fn new(execution: &'a Execution, simpler: &Simpler) -> Self {
        let calls = &simpler.scenario.calls;
        let mut begun = 0;
        let old_turn = |index: usize| {
            let turn = &execution.turns[index];
            let Some(note) = turn.call().map(|call| &execution.log.notes[call]) else {
                return Some(OldTurn {
                    thread: simpler.spawned_as(turn.thread.into()),
                    call: None,
                    site: None,
                    completes_call: false,
                    choices: execution.choices_of(index),
                });
            };
            let begins_call = turn.operation >= begun && !note.is_unobserved;
            begun = begun.max(turn.operation + 1);
            let planned = simpler.indices[usize::from(note.planned)]?;
            let first_step = execution.steps_of(index).first().filter(|_| !begins_call);
            Some(OldTurn {
                thread: calls[usize::from(planned)].thread.into(),
                call: Some((planned, note.effect == Effect::Release)),
                site: first_step.map(|step| step.site),
                completes_call: turn.completes_call,
                choices: execution.choices_of(index),
            })
        };
        let mut old_turns: Vec<_> = (0..execution.turns.len()).filter_map(old_turn).collect();
        // A call that has left the parallel ones takes its turns along.
        let mut place = (Phase::Before, None);
        let mut placed = Vec::from_iter(old_turns.into_iter().map(|old| {
            // A spawned thread's turn stays behind the turn before it.
            if let Some(call) = old.call {
                let phase = calls[usize::from(call.0)].phase;
                place = (phase, (phase != Phase::Parallel).then_some(call));
            }
            (place, old)
        }));
        placed.sort_by_key(|(place, _)| *place);
        old_turns = placed.into_iter().map(|(_, old)| old).collect();
        old_turns.reverse();
        Self {
            old_turns,
            picks: Guided(&[]),
        }
    }

    /// The thread that makes a first call which had no turns before, since it was in a burst.
    fn newly_observed(&self, offer: &Offer<'_>) -> Option<usize> {
        let thread = offer.candidates.first()?;
        let entry = offer.state.driver.entry_of(thread)?;
        let is_earlier = |old: &OldTurn<'_>| old.call.is_some_and(|call| entry.planned < call.0);
        (entry.phase == Phase::Before && self.old_turns.last().is_some_and(is_earlier))
            .then_some(thread)
    }

    /// Whether the call comes to `site` later on.
    fn leads_to(&self, call: Option<Rank>, site: Option<Site>) -> bool {
        let mut later = self.old_turns.iter();
        later.any(|old| old.call == call && old.site == site)
    }
}

impl Strategy for Retrace<'_> {
    fn choose(&mut self, offer: &Offer<'_>) -> Option<Choice> {
        self.picks = Guided(&[]);
        if let Some(thread) = self.newly_observed(offer) {
            return Some(Choice::run(thread));
        }
        while let Some(old) = self.old_turns.last() {
            let (thread, state) = (old.thread, offer.state);
            let site = state.execution.threads[thread].site;
            let call = (state.driver.entry_of(thread))
                .map(|entry| (entry.planned, entry.effect == Effect::Release));
            let is_wake = matches!(old.choices[0], Choice::Wake(_));
            if is_wake && offer.asleep.contains(thread) {
                self.old_turns.pop();
                return Some(Choice::Wake(thread as u8));
            }
            let is_over = old.call.is_some() && call.is_none_or(|call| Some(call) > old.call);
            if is_wake || is_over || !offer.candidates.contains(thread) {
                self.old_turns.pop();
                continue;
            }
            let is_same_call = call == old.call;
            if is_same_call && (old.site == site || old.site.is_none()) {
                self.picks = Guided(&old.choices[1..]);
                // The last turn stays until the call has returned, however long that takes.
                if !old.completes_call {
                    self.old_turns.pop();
                }
            } else if is_same_call && self.leads_to(old.call, site) {
                self.old_turns.pop();
                continue;
            }
            return Some(Choice::run(thread));
        }
        self.picks.choose(offer)
    }

    fn pick(&mut self, bound: usize) -> usize {
        self.picks.pick(bound)
    }

    fn age(&mut self) -> Option<usize> {
        self.picks.age()
    }
}
