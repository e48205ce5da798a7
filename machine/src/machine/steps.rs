//! Taking a step, and the steps that never wait: atomic accesses, fences and choices.

use std::sync::atomic::Ordering;

use linpoint_sync::model::Access;

use super::Machine;
use crate::driver::Driver;
use crate::meeting::{GivingUp, Meeting};
use crate::memory::MemoryModel;
use crate::overrides::{Operation, Role};
use crate::site::Site;
use crate::state::{Need, Policy, Rules};
use crate::step::{Action, Step};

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

/// Whether an update of this name has a second ordering.
fn can_fail(name: &str) -> bool {
    name.starts_with("compare_") || name.ends_with("update")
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
        let is_overridden = self.state.borrow().overrides.is_some();
        let access = if is_overridden {
            self.overridden(access, site)
        } else {
            access
        };
        let (action, ordering) = match access {
            Access::Load(ordering) => (Action::Load, ordering),
            Access::Store(_, ordering) => (Action::Store, ordering),
            Access::Update { success, .. } => (Action::Update, success),
        };
        let mut step = Step::new(action, Some(word.index()), site);
        step.ordering = ordering;
        self.await_turn_on(word, &step, Need::Nothing)?;
        let latest = word.get();
        if self.state.borrow().is_dictated
            && let Some(feigned) = self.meet_atomic(step, access, latest)
        {
            return Ok(self.feign(step, access, feigned));
        }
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

    fn meet_atomic(&self, step: Step, access: Access<'_>, latest: u64) -> Option<u64> {
        let stored = |_| match access {
            Access::Store(new, _) => Some(new),
            _ => None,
        };
        let mut meeting = Meeting::of(step, latest);
        meeting.change = Some(&stored);
        if let Access::Update {
            name,
            change,
            failure,
            may_fail_spuriously,
            ..
        } = access
        {
            meeting.change = Some(change);
            if can_fail(name) {
                meeting.failure = failure;
            }
            if may_fail_spuriously {
                meeting.giving_up = GivingUp::Spuriously;
            }
        }
        self.meet(|state| {
            let atomic = step.variable.expect("an access is to a variable");
            let reach = state.on_weak_memory(|memory, me, _| memory.full_reach(me, atomic, latest));
            meeting.reach = reach.unwrap_or(0);
            meeting
        })
    }

    #[cold]
    fn feign(&self, mut step: Step, access: Access<'_>, value: u64) -> Step {
        if let Access::Update {
            change,
            may_fail_spuriously,
            ..
        } = access
        {
            if change(value).is_none() {
                step.action = Action::FailedUpdate;
            } else if may_fail_spuriously && self.fail_spuriously(None) {
                step.action = Action::SpuriousFailure;
            }
        }
        step.values(value, value)
    }

    /// The ordering that stands in for the one which is `written`.
    fn ordering_at(&self, site: Site, role: Role, written: Ordering) -> Ordering {
        let mut state = self.state.borrow_mut();
        let is_open = state.is_steered() && !matches!(site, Site::Resolved(it) if it.is_in_std);
        let overrides = state.overrides.as_mut().filter(|_| is_open);
        overrides.map_or(written, |it| {
            it.ordering_of(Operation {
                site,
                role,
                written,
            })
        })
    }

    #[cold]
    fn overridden<'a>(&self, mut access: Access<'a>, site: Site) -> Access<'a> {
        let replace = |ordering: &mut Ordering, role| {
            *ordering = self.ordering_at(site, role, *ordering);
        };
        match &mut access {
            Access::Load(ordering) => replace(ordering, Role::Load),
            Access::Store(_, ordering) => replace(ordering, Role::Store),
            Access::Update {
                name,
                success,
                failure,
                ..
            } => {
                replace(success, Role::Update);
                if can_fail(name) {
                    replace(failure, Role::Failure);
                }
            }
        }
        access
    }

    /// A memory fence. Unless the memory is weak, it takes no turn and is only shown.
    pub fn fence(&self, ordering: Ordering, site: Site) -> Result<(), Over> {
        let mut step = Step::new(Action::Fence, None, site);
        step.ordering = self.ordering_at(site, Role::Fence, ordering);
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

    /// The thread offers its turn to the others. That is a step only in a program, which may wait
    /// for something that is no step. Elsewhere it would keep a growing back-off from repeating.
    pub fn yield_now(&self, site: Site) -> Result<bool, Over> {
        let state = self.state.borrow();
        if !state.driver.is_program() || state.current == crate::CONTROLLER {
            return Ok(false);
        }
        drop(state);
        let step = Step::new(Action::Yield, None, site);
        self.await_turn(&step, Need::Nothing)?;
        self.record(step);
        Ok(true)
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

    /// See [`Policy::pick_aside`].
    pub fn pick_aside(&self, bound: usize) -> usize {
        self.ask(|policy| policy.pick_aside(bound))
    }

    /// Records the policy's answer to a question. If the policy is not in charge, the answer is 0.
    pub(super) fn ask(&self, question: impl FnOnce(&mut dyn Policy<D>) -> usize) -> usize {
        self.with_policy(|state, policy| {
            let Some(policy) = policy.filter(|_| state.is_steered()) else {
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
}
