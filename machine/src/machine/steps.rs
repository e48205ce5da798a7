//! Taking a step, and the steps that never wait: atomic accesses, fences and choices.

use std::sync::atomic::Ordering;

use linpoint_sync::model::Access;

use super::Machine;
use crate::driver::Driver;
use crate::memory::{MemoryModel, StaleRead};
use crate::site::Site;
use crate::state::{Need, Policy, Rules};
use crate::step::{Action, Step};
use crate::thread_set::CONTROLLER;

/// The most outcomes of one choice of a policy. A wider range takes several choices.
const MOST_OUTCOMES: usize = 256;

/// The execution ended before the step was taken. The code that asked for it must not go on.
#[derive(Clone, Copy, Debug)]
pub struct Over;

/// A shared variable: an atomic, a cell, a mutex, a condition variable or a futex.
pub trait Variable {
    /// Its number in this execution. See [`Machine::new_variable`].
    fn index(&self) -> u32;

    /// Called when the turn of `step` has come. It ends the execution if the variable's memory has
    /// been freed meanwhile.
    fn admit(&self, step: &Step) -> Result<(), Over>;
}

/// A variable that holds a number.
pub trait Word: Variable {
    /// The latest value.
    fn get(&self) -> u64;
    fn set(&self, bits: u64);
}

impl<D: Driver> Machine<D> {
    /// The index of a variable that has not been used in this execution. `type_name` is that of
    /// its values: `bool`, `ptr`, or an integer type's.
    pub fn new_variable(&self, type_name: &'static str) -> u32 {
        self.state.borrow_mut().new_variable(type_name)
    }

    /// Says that the variable's values are of another type than was thought.
    pub fn retype_variable(&self, variable: u32, type_name: &'static str) {
        self.state.borrow_mut().execution.variables[variable as usize] = type_name;
    }

    /// Performs an atomic access. The step that it answers has the value that was read, and its
    /// action is [`Action::Update`] only for an update that wrote.
    #[inline]
    pub fn atomic(&self, word: &impl Word, access: Access<'_>, site: Site) -> Result<Step, Over> {
        let (action, ordering) = match access {
            Access::Load(ordering) => (Action::Load, ordering),
            Access::Store(_, ordering) => (Action::Store, ordering),
            Access::Update { success, .. } => (Action::Update, success),
        };
        let mut step = Step::new(action, Some(word.index()), site);
        step.ordering = ordering;
        self.await_turn_on(word, &step, Need::Nothing)?;
        let latest = word.get();
        let stale = self.go_stale(word.index(), access, latest);
        let old = stale.map_or(latest, |stale| stale.value);
        let new = match access {
            Access::Load(_) => None,
            Access::Store(new, _) => Some(new),
            Access::Update {
                name,
                change,
                failure,
                may_fail_spuriously,
                ..
            } => {
                let mut new = change(old);
                step.name = name;
                if new.is_none() {
                    (step.action, step.ordering) = (Action::FailedUpdate, failure);
                } else if may_fail_spuriously && self.fail_spuriously(stale) {
                    (step.action, step.ordering, new) = (Action::SpuriousFailure, failure, None);
                }
                new
            }
        };
        if let Some(new) = new.filter(|new| *new != old && stale.is_none()) {
            word.set(new);
            (self.state.borrow_mut()).change(word.index(), old, new, false);
        }
        let step = step.values(old, new.unwrap_or(old));
        self.record(step);
        Ok(step)
    }

    /// A memory fence. Unless the memory is weak, it takes no turn and is only shown.
    pub fn fence(&self, ordering: Ordering, site: Site) -> Result<(), Over> {
        let mut step = Step::new(Action::Fence, None, site);
        step.ordering = ordering;
        let config = self.state.borrow().config;
        if config.memory == MemoryModel::Weak && config.rules != Rules::Format1 {
            self.await_turn(&step, Need::Nothing)?;
        }
        self.record(step);
        Ok(())
    }

    /// Before an access is stale, the machine looks at the stack for the last owner of an `Arc`.
    /// A search may skip that for speed, if it runs each failure again with the look.
    pub fn skip_stack(&self, skips: bool) {
        if let Some(memory) = &mut self.state.borrow_mut().weak {
            memory.skip_stack(skips);
        }
    }

    /// A step that does nothing but let the other threads go first.
    pub fn offer_turn(&self, site: Site) -> Result<(), Over> {
        let step = Step::new(Action::Resume, None, site);
        self.await_turn(&step, Need::Nothing)?;
        self.record(step);
        Ok(())
    }

    /// Lets the policy choose a number below `bound`.
    pub fn pick(&self, bound: usize) -> usize {
        let digit = |bound: usize| self.ask(|policy| policy.pick(bound.min(MOST_OUTCOMES)));
        if bound <= MOST_OUTCOMES || self.state.borrow().config.rules == Rules::Format1 {
            return digit(bound);
        }
        let high = self.pick(bound.div_ceil(MOST_OUTCOMES)) * MOST_OUTCOMES;
        high + digit(bound - high)
    }

    /// Records the policy's answer to a question. If the policy is not in charge, the answer is 0.
    fn ask(&self, question: impl FnOnce(&mut dyn Policy<D>) -> usize) -> usize {
        self.with_policy(|state, policy| {
            let is_in_charge =
                state.is_recording && state.current != CONTROLLER && !state.is_unobserved();
            let Some(policy) = policy.filter(|_| is_in_charge) else {
                return 0;
            };
            let pick = question(policy);
            state.record_pick(pick);
            pick
        })
    }

    /// Records something that the current thread has done within its turn.
    #[inline]
    pub fn record(&self, step: Step) {
        self.state.borrow_mut().record(step);
    }

    /// As [`Self::await_turn`], for a step on a variable.
    #[inline]
    pub(super) fn await_turn_on(
        &self,
        variable: &impl Variable,
        step: &Step,
        need: Need,
    ) -> Result<(), Over> {
        self.await_turn(step, need)?;
        variable.admit(step)
    }

    /// Stops the current thread before `step`, and returns when it is that step's turn. The
    /// controller, and code that unwinds, go straight on.
    pub(super) fn await_turn(&self, step: &Step, need: Need) -> Result<(), Over> {
        let mut state = self.state.borrow_mut();
        let me = state.current;
        if me == CONTROLLER || std::thread::panicking() {
            return Ok(());
        }
        if state.is_unobserved() && state.goes_on_unobserved(me, need) {
            return Ok(());
        }
        state.announce(me, step, need);
        let is_starting = std::mem::take(&mut state.threads[me].is_starting);
        if !state.is_over && (!is_starting || state.cannot_go_on(&state.threads[me])) {
            if is_starting {
                state.stay_blocked(me);
            }
            drop(state);
            self.pass_turn(me);
            state = self.state.borrow_mut();
        }
        if state.is_over {
            return Err(Over);
        }
        let thread = &mut state.threads[me];
        (thread.need, thread.steps) = (Need::Nothing, thread.steps + 1);
        state.spins.proceed(me);
        Ok(())
    }

    /// On weak memory, lets the policy make the current thread's access stale.
    #[inline]
    fn go_stale(&self, atomic: u32, access: Access<'_>, latest: u64) -> Option<StaleRead> {
        let placements = (self.state.borrow_mut())
            .on_weak_memory(|memory, me, _| memory.placements(me, atomic, latest, access))?;
        if placements.is_empty() || std::thread::panicking() {
            return None;
        }
        let chosen = &placements[..=self.pick(placements.len() + 1).checked_sub(1)?];
        let state = &mut *self.state.borrow_mut();
        let stale =
            state.on_weak_memory(|memory, me, _| memory.look_back(me, atomic, chosen))??;
        // Another try may turn out differently, so the thread is not waiting for anybody.
        state.spins.forget(state.current);
        Some(stale)
    }

    /// Lets the policy fail a weak compare-and-swap that has read what it expects, and answers
    /// whether it does. For a stale one, the policy has chosen already.
    fn fail_spuriously(&self, stale: Option<StaleRead>) -> bool {
        let fails = match stale {
            Some(stale) => !stale.writes,
            None if self.state.borrow().config.rules == Rules::Format1 => false,
            None if std::thread::panicking() => false,
            None => self.ask(|policy| policy.fails_spuriously().into()) == 1,
        };
        if fails {
            let state = &mut *self.state.borrow_mut();
            // As after a stale access, the thread is not waiting for anybody.
            state.spins.forget(state.current);
            state.threads[state.current].has_failed_spuriously = true;
            if let Some(turn) = state.execution.turns.last_mut() {
                turn.has_spurious_failure = true;
            }
        }
        fails
    }
}
