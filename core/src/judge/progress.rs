//! Which progress and fairness claims a cycle refutes, if it repeats for ever.

use linpoint_machine::{PerThread, ThreadSet, Turn, panics};
use linpoint_spec::{Claim, Decision, Property};

use super::{Sequel, Violation, time_outs, waiting};
use crate::Setup;
use crate::erased::Precedes;
use crate::execution::{CallNote, Calls, Execution};
use crate::lasso::LatestRounds;
use crate::object::Extent;
use crate::oracle::checker_for;
use crate::scenario::Effect;
use crate::target::Target;

/// With more calls than this, asking the spec whether a call must wait can cost more than a walk.
const FEW_CALLS: usize = 12;

/// What each thread does in one round of a cycle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    /// The threads that take a turn, even one in which they only stay blocked.
    pub stepped: ThreadSet,
    /// The threads that take a turn with an effect.
    pub moved: ThreadSet,
    /// The threads that are blocked all the way round.
    pub always_blocked: ThreadSet,
    pub completed: ThreadSet,
    pub acquired: ThreadSet,
    pub has_spurious_wake: bool,
    pub has_spurious_failure: bool,
}

/// For one thread, one past the latest turn in which each thing happened.
#[derive(Clone, Copy, Default)]
struct Latest {
    stepped: usize,
    moved: usize,
    blocked: usize,
    completed: usize,
    acquired: usize,
}

/// When each thread last did what. From that follows the shape of any final stretch of turns.
#[derive(Default)]
pub(crate) struct LatestTurns {
    threads: PerThread<Latest>,
    /// The threads that were blocked before the latest turn. For each, `blocked` says since when.
    blocked: ThreadSet,
    spurious_wake: usize,
    spurious_failure: usize,
}

impl LatestTurns {
    /// Adds the turn at `index`. The turns come in order, with none left out.
    #[inline]
    pub fn add(&mut self, index: usize, turn: &Turn) {
        let note = |latest: &mut usize, happened: bool| {
            *latest = if happened { index + 1 } else { *latest }
        };
        let own = &mut self.threads[turn.thread.into()];
        note(&mut own.stepped, true);
        note(&mut own.moved, !turn.is_idle);
        note(&mut own.completed, turn.completes_call);
        note(&mut own.acquired, turn.acquires);
        note(&mut self.spurious_wake, turn.is_spurious_wake);
        note(&mut self.spurious_failure, turn.has_spurious_failure);
        for thread in (turn.blocked - self.blocked).iter() {
            self.threads[thread].blocked = index;
        }
        self.blocked = turn.blocked;
    }

    /// The shape of the turns from `start` on.
    #[inline]
    pub fn since(&self, start: usize) -> Shape {
        let threads = &self.threads;
        Shape {
            stepped: threads.matching(|latest| latest.stepped > start),
            moved: threads.matching(|latest| latest.moved > start),
            always_blocked: self.blocked & threads.matching(|latest| latest.blocked <= start),
            completed: threads.matching(|latest| latest.completed > start),
            acquired: threads.matching(|latest| latest.acquired > start),
            has_spurious_wake: self.spurious_wake > start,
            has_spurious_failure: self.spurious_failure > start,
        }
    }
}

impl Shape {
    /// The shape of an execution's last `turns` turns.
    pub fn of_last(execution: &Execution, turns: usize) -> Self {
        let start = execution.turns.len() - turns;
        let mut latest = LatestTurns::default();
        (start..)
            .zip(&execution.turns[start..])
            .for_each(|(index, turn)| latest.add(index, turn));
        latest.since(start)
    }

    /// The threads that take turns and complete no call.
    #[inline]
    pub fn starving(&self) -> ThreadSet {
        self.stepped - self.completed
    }
}

/// Whether lassos can refute the claim.
pub(crate) fn judges(claim: Claim) -> bool {
    claim.property.is_progress() || claim.property.needs_doorway()
}

/// The threads that make no call, and yet must not wait for ever: one that builds or drops the
/// object, and those that a closure must see to their ends.
pub(crate) fn owed_an_end(claim: Claim, extent: Extent, execution: &Execution) -> ThreadSet {
    match extent {
        _ if claim.method.is_some() || !claim.property.implies(Property::DeadlockFree) => {
            ThreadSet::EMPTY
        }
        Extent::AllThreads => execution.running,
        _ => execution.running & execution.hosts,
    }
}

/// What a cycle shows.
pub(crate) struct CycleRuling {
    pub refuted: Vec<Claim>,
    /// Whether the spec tells its victims to wait, if the spec was asked.
    pub excuse: Option<Decision>,
}

/// Judges the cycles of one scenario against some claims.
pub(crate) struct LassoJudge<'a> {
    pub target: &'a Target,
    pub setup: Setup,
    pub claims: &'a [Claim],
}

impl LassoJudge<'_> {
    /// Whether a cycle of this shape refutes one of the claims, unless the spec excuses it.
    pub fn is_promising(&self, shape: &Shape, execution: &Execution) -> bool {
        (!shape.starving().is_empty() || !shape.acquired.is_empty())
            && self
                .claims
                .iter()
                .any(|claim| !self.victims(*claim, shape, execution).is_empty())
    }

    /// Whether one of the claims says that a call of `method` returns if it runs alone.
    pub fn must_finish_alone(&self, method: &'static str) -> bool {
        self.claims
            .iter()
            .any(|claim| claim.implies(Property::ObstructionFree.of(method)))
    }

    /// Whether [`Self::refuted`] may have to search a long history.
    pub fn is_costly(&self, execution: &Execution) -> bool {
        self.target.interface.is_partial && execution.log.notes.len() > FEW_CALLS
    }

    /// The claims that are refuted by an execution that ends with the trial rounds of a cycle.
    pub fn refuted(&self, execution: &Execution, rounds: LatestRounds) -> Vec<Claim> {
        self.rule(execution, rounds).refuted
    }

    /// As [`Self::refuted`], with the reason why it is no more claims.
    pub fn rule(&self, execution: &Execution, rounds: LatestRounds) -> CycleRuling {
        let cycle_turns = rounds.last;
        let shape = Shape::of_last(execution, cycle_turns);
        // Two rounds, so that each call of the cycle lies wholly inside them once.
        let since = execution.turns[execution.turns.len() - rounds.last_two].events as usize;
        let mut excuses: Vec<(ThreadSet, Decision)> = Vec::new();
        let is_refuted = |claim: &Claim| {
            let victims = self.victims(*claim, &shape, execution);
            if victims.is_empty() || claim.property.needs_doorway() {
                return !victims.is_empty();
            }
            let assumes_fairness =
                [Property::DeadlockFree, Property::StarvationFree].contains(&claim.property);
            // A stored cycle in which other calls complete stays the witness that it was.
            let is_exempt = execution.is_of_format1 && !shape.completed.is_empty();
            let waits = assumes_fairness || !(victims & execution.spawned).is_empty();
            if waits
                && !is_exempt
                && time_outs::fires_early(execution, cycle_turns, shape.starving(), shape.stepped)
            {
                return false;
            }
            let known = excuses.iter().find(|(threads, _)| *threads == victims);
            let excuse = known.map_or_else(|| self.excuses(victims, execution, since), |it| it.1);
            excuses.push((victims, excuse));
            excuse == Decision::No
        };
        let refuted = self.claims.iter().copied().filter(is_refuted).collect();
        let excuses = excuses.iter().map(|(_, excuse)| *excuse);
        CycleRuling {
            refuted,
            excuse: excuses.max_by_key(|excuse| *excuse == Decision::Undecided),
        }
    }

    /// Why the claim is refuted, from an execution that ends with one round of the cycle.
    pub fn explain(&self, claim: Claim, execution: &Execution, turns: usize) -> Violation {
        let victims = self.victims(claim, &Shape::of_last(execution, turns), execution);
        Violation::Cycle { turns, victims }
    }

    /// The threads that are denied what the claim promises them.
    fn victims(&self, claim: Claim, shape: &Shape, execution: &Execution) -> ThreadSet {
        let pending = |test: &dyn Fn(&CallNote) -> bool| {
            (execution.calling()).filter(|thread| execution.pending(thread).is_some_and(test))
        };
        // Any waiter may wake by accident, but not for ever: no monitor could make progress then.
        // The same goes for a weak compare-and-swap that fails by accident.
        if shape.has_spurious_wake || shape.has_spurious_failure {
            return ThreadSet::EMPTY;
        }
        let is_standstill = shape.completed.is_empty();
        let applies = match claim.property {
            Property::BoundedWaitFree | Property::WaitFree => true,
            Property::LockFree => is_standstill,
            Property::ObstructionFree => is_standstill && shape.stepped.len() == 1,
            Property::StarvationFree => self.is_fair(claim, shape, execution),
            Property::DeadlockFree => is_standstill && self.is_fair(claim, shape, execution),
            property if property.needs_doorway() => {
                let in_doorway =
                    pending(&|call| call.effect == Effect::Acquire) - execution.past_doorway();
                let waiting = execution.past_doorway() - shape.completed;
                let overtaken = if shape.acquired.is_empty() {
                    ThreadSet::EMPTY
                } else {
                    waiting
                };
                return overtaken | in_doorway & shape.starving();
            }
            _ => false,
        };
        let mut victims = match claim.method {
            _ if !applies => ThreadSet::EMPTY,
            Some(method) => pending(&|call| call.method == method),
            None => shape.stepped - execution.spawned,
        };
        if !execution.running.is_empty() && is_standstill && self.is_fair(claim, shape, execution) {
            victims = victims | owed_an_end(claim, self.target.interface.extent, execution);
        }
        shape.starving() & victims
    }

    /// Whether every thread that is owed turns gets them. A holder is owed turns too.
    fn is_fair(&self, claim: Claim, shape: &Shape, execution: &Execution) -> bool {
        let served = if claim.strong_fairness {
            shape.moved | (shape.stepped & shape.always_blocked)
        } else {
            shape.stepped
        };
        let holders = execution.holding();
        (execution.unfinished() - served).is_empty()
            && (holders - served).len() <= (self.target.interface.halted_holders)(&self.setup)
    }

    /// Whether the spec may have told the victims to wait, from event `since` on. That is undecided
    /// if the history is too hard, or has no linearization in which to ask.
    pub fn excuses(&self, victims: ThreadSet, execution: &Execution, since: usize) -> Decision {
        if !self.target.interface.is_partial || !(victims & execution.spawned).is_empty() {
            return Decision::No;
        }
        let execution = &*super::relaxed(&self.target.interface, execution, None);
        let Sequel {
            skipped,
            first,
            history,
        } = Sequel::of(self.target.oracle.first_state(&self.setup), execution);
        let pending = |thread| Some(execution.threads[thread].operation? - skipped);
        let stuck: Vec<usize> = victims.iter().filter_map(pending).collect();
        let happens_before = execution.causality.as_ref().map(|causality| {
            let in_whole = super::happens_before(causality);
            move |earlier: usize, later: usize| in_whole(earlier + skipped, later + skipped)
        });
        let order = happens_before.as_ref().map(|it| it as Precedes<'_>);
        let is_linearizable = |first| {
            let decide =
                || checker_for(first, Property::Linearizable, &history).decide(&history, order);
            matches!(panics::catch(decide), Ok(Ok(Decision::Yes)))
        };
        let (interface, since) = (&self.target.interface, since - 2 * skipped);
        match waiting::may_wait(interface, first.clone(), &history, order, since, &stuck) {
            Decision::No if !is_linearizable(first) => Decision::Undecided,
            decision => decision,
        }
    }
}
