//! Which progress and fairness claims a cycle refutes, if it repeats for ever.

use linpoint_machine::{PerThread, ThreadSet, Turn};
use linpoint_spec::{Claim, Decision, Property};

use super::{Violation, waiting};
use crate::Setup;
use crate::execution::{CallNote, Calls, Execution};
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
    pub fn refuted(&self, execution: &Execution, cycle_turns: usize) -> Vec<Claim> {
        let shape = Shape::of_last(execution, cycle_turns);
        let mut excuses: Vec<(ThreadSet, bool)> = Vec::new();
        let is_refuted = |claim: &Claim| {
            let victims = self.victims(*claim, &shape, execution);
            if victims.is_empty() || claim.property.needs_doorway() {
                return !victims.is_empty();
            }
            let known = excuses
                .iter()
                .find(|(threads, _)| *threads == victims)
                .map(|(_, excused)| *excused);
            let is_excused =
                known.unwrap_or_else(|| self.is_excused(victims, execution, cycle_turns));
            excuses.push((victims, is_excused));
            !is_excused
        };
        self.claims.iter().copied().filter(is_refuted).collect()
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
            Property::WaitFree => true,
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
        match claim.method {
            _ if !applies => ThreadSet::EMPTY,
            Some(method) => shape.starving() & pending(&|call| call.method == method),
            None => shape.starving(),
        }
    }

    /// Whether every thread that is owed turns gets them. A holder is owed turns too.
    fn is_fair(&self, claim: Claim, shape: &Shape, execution: &Execution) -> bool {
        let served = if claim.strong_fairness {
            shape.moved | (shape.stepped & shape.always_blocked)
        } else {
            shape.stepped
        };
        let holders = execution.holding();
        (execution.calling() - served).is_empty()
            && (holders - served).len() <= (self.target.interface.halted_holders)(&self.setup)
    }

    /// Whether the spec may have told the victims to wait. A history that is wrong anyway, or too
    /// hard, gets the benefit of the doubt.
    fn is_excused(&self, victims: ThreadSet, execution: &Execution, cycle_turns: usize) -> bool {
        if !self.target.interface.is_partial {
            return false;
        }
        // Two rounds, so that each call of the cycle lies wholly inside them once.
        let since = execution.turns[execution.turns.len() - 2 * cycle_turns].events as usize;
        let stuck: Vec<usize> = victims
            .iter()
            .filter_map(|thread| execution.threads[thread].operation)
            .collect();
        let (oracle, history) = (&self.target.oracle, &execution.log.history);
        waiting::may_wait(oracle.first_state(&self.setup), history, since, &stuck)
            || oracle.decide(Property::Linearizable, &self.setup, history) != Decision::Yes
    }
}
