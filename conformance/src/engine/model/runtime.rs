//! What each primitive of `linpoint_sync` does on the machine.

use std::cell::RefMut;
use std::sync::atomic::Ordering;
use std::time::Duration;

use linpoint_sync::model::{Access, NodeType, Runtime, Site, Tag, Word};

use super::state::Need;
use super::{CONTROLLER, Machine, State};
use crate::execution::{Action, Step};
use crate::fault::Fault;
use crate::thread_set::ThreadSet;

/// How many spin hints in a row, with no step between, mean that the loop reads something unseen.
const MOST_PAUSES: usize = 1 << 22;
/// The most outcomes of one choice that the scheduler tells apart.
const MOST_CHOICES: usize = 256;
/// Every so many readings of the clock in one call, a long time has passed. Without that, a cycle
/// could starve a call by keeping its time-out from ever coming.
const READINGS_PER_LEAP: usize = 3;
const LEAP: Duration = Duration::from_secs(365 * 24 * 3600);

impl Machine {
    /// A step on the variable with this tag.
    fn step_on(&self, action: Action, tag: &Tag, type_name: &'static str, site: Site) -> Step {
        Step::new(
            action,
            Some(self.state.borrow_mut().variable(tag, type_name)),
            site,
        )
    }

    /// Stops the running thread before `step`, and returns when it is that step's turn. Code that
    /// builds or drops the object, or that unwinds, goes straight on.
    #[inline]
    fn await_turn(&self, step: &Step, need: Need, address: Option<usize>) -> RefMut<'_, State> {
        let mut state = self.state.borrow_mut();
        if state.runner != CONTROLLER && !std::thread::panicking() {
            let Some(at_turn) = self.reach_turn(state, step, need) else {
                Self::unwind();
                return self.state.borrow_mut();
            };
            state = at_turn;
        }
        if let Some(Err(fault)) = address.map(|address| state.heap.check(address, step.site)) {
            state.record(
                Step::new(Action::Follow, None, step.site).values(address.unwrap_or(0) as u64, 0),
            );
            drop(state);
            self.fail(fault);
            return self.state.borrow_mut();
        }
        state
    }

    /// Answers `None` if the execution ends before it is the turn of `step`.
    #[inline]
    pub(super) fn reach_turn<'a>(
        &'a self,
        mut state: RefMut<'a, State>,
        step: &Step,
        need: Need,
    ) -> Option<RefMut<'a, State>> {
        let me = state.runner;
        state.announce(me, step, need);
        let is_starting = std::mem::take(&mut state.threads[me].is_starting);
        if !state.is_over && (!is_starting || state.is_blocked(me)) {
            if is_starting {
                state.stay_blocked(me);
            }
            drop(state);
            self.pass_turn(me);
            state = self.state.borrow_mut();
        }
        if state.is_over {
            return None;
        }
        state.threads[me].need = Need::Nothing;
        state.threads[me].steps += 1;
        state.spins.proceed(me);
        Some(state)
    }

    fn await_turn_on(&self, step: &Step, tag: &Tag, need: Need) -> RefMut<'_, State> {
        self.await_turn(step, need, Some(std::ptr::from_ref(tag).addr()))
    }

    /// Lets the policy choose a number below `bound`.
    pub fn pick(&self, bound: usize) -> usize {
        self.with_policy(|state, policy| {
            let Some(policy) = policy.filter(|_| state.is_recording && state.runner != CONTROLLER)
            else {
                return 0;
            };
            let pick = policy.pick(bound.min(MOST_CHOICES));
            state.record_pick(pick);
            pick
        })
    }

    /// The time since the execution began. The policy may let a long time pass first.
    pub fn read_clock(&self, site: crate::site::Site) -> Duration {
        let chose_leap = self.pick(2) == 1;
        let mut state = self.state.borrow_mut();
        let me = state.runner;
        let is_due = state.threads.get_mut(me).is_none_or(|thread| {
            thread.clock_readings += 1;
            thread.clock_readings.is_multiple_of(READINGS_PER_LEAP)
        });
        let leaps = chose_leap || is_due;
        state.let_pass(if leaps { LEAP } else { Duration::from_nanos(1) });
        state.record(Step::new(Action::ReadClock, None, site).values(leaps.into(), 0));
        state.clock
    }

    /// Records a step on a node, and ends the execution if the heap refused it.
    fn settle<T>(
        &self,
        action: Action,
        address: usize,
        site: Site,
        outcome: Result<T, Fault>,
    ) -> Result<T, ()> {
        self.state
            .borrow_mut()
            .record(Step::new(action, None, site).values(address as u64, 0));
        outcome.map_err(|fault| self.fail(fault))
    }
}

impl State {
    fn set_holder(&mut self, step: &Step, holder: Option<usize>) {
        let mutex = step.variable.expect("a mutex is a variable");
        let old = std::mem::replace(&mut self.holders[mutex as usize], holder);
        let bits = |holder: Option<usize>| holder.map_or(0, |thread| thread as u64 + 1);
        self.on_weak_memory(|memory, me, _| memory.pass_mutex(me, mutex, holder.is_some()));
        // Whoever releases a mutex may have changed the data inside.
        self.change(mutex, bits(old), bits(holder), holder.is_none());
    }

    fn take_mutex(&mut self, step: Step) {
        self.set_holder(&step, Some(self.runner));
        self.record(step);
    }
}

impl Runtime for Machine {
    fn atomic(&self, word: &dyn Word, access: Access<'_>, site: Site) -> u64 {
        let (action, ordering) = match access {
            Access::Load(ordering) => (Action::Load, ordering),
            Access::Store(_, ordering) => (Action::Store, ordering),
            Access::Update { success, .. } => (Action::Update, success),
        };
        let mut step = self.step_on(action, word.tag(), word.type_name(), site);
        step.ordering = ordering;
        let mut state = self.await_turn_on(&step, word.tag(), Need::Nothing);
        state.reach_into_node(word.tag(), site);
        let mut stale = None;
        if state.weak.is_some() && action != Action::Update {
            drop(state);
            stale = self.go_stale(&step, word.get());
            state = self.state.borrow_mut();
        }
        let old = stale.unwrap_or_else(|| word.get());
        let new = match access {
            Access::Load(_) => None,
            Access::Store(new, _) => Some(new),
            Access::Update {
                name,
                change,
                failure,
                ..
            } => {
                let new = change(old);
                step.name = name;
                if new.is_none() {
                    (step.action, step.ordering) = (Action::FailedUpdate, failure);
                }
                new
            }
        };
        let change = new.filter(|new| *new != old && stale.is_none());
        if let (Some(new), Some(variable)) = (change, step.variable) {
            word.set(new);
            state.change(variable, old, new, false);
        }
        state.record(step.values(old, new.unwrap_or(old)));
        old
    }

    /// Takes no turn of its own. Unless the memory is weak, it is only shown.
    fn fence(&self, ordering: Ordering, site: Site) {
        let step = Step::new(Action::Fence, None, site);
        self.state.borrow_mut().record(Step { ordering, ..step });
    }

    fn cell(&self, cell: &Tag, writes: bool, site: Site) {
        let action = if writes {
            Action::WriteCell
        } else {
            Action::ReadCell
        };
        let step = self.step_on(action, cell, "cell", site);
        let mut state = self.await_turn_on(&step, cell, Need::Nothing);
        state.reach_into_node(cell, site);
        if let Some(variable) = step.variable.filter(|_| writes) {
            state.change(variable, 0, 0, true);
        }
        state.record(step);
    }

    fn lock(&self, mutex: &Tag, site: Site) {
        let step = self.step_on(Action::Lock, mutex, "mutex", site);
        let need = step.variable.map_or(Need::Nothing, Need::Mutex);
        self.await_turn_on(&step, mutex, need).take_mutex(step);
    }

    fn try_lock(&self, mutex: &Tag, site: Site) -> bool {
        let step = self.step_on(Action::Lock, mutex, "mutex", site);
        let mut state = self.await_turn_on(&step, mutex, Need::Nothing);
        let holder = step
            .variable
            .and_then(|mutex| state.holders[mutex as usize]);
        match holder {
            Some(holder) => state.record(
                Step {
                    action: Action::FailedTryLock,
                    ..step
                }
                .values(holder as u64, 0),
            ),
            None => state.take_mutex(step),
        }
        holder.is_none()
    }

    fn unlock(&self, mutex: &Tag, site: Site) {
        let step = self.step_on(Action::Unlock, mutex, "mutex", site);
        let mut state = self.await_turn_on(&step, mutex, Need::Nothing);
        state.set_holder(&step, None);
        state.record(step);
    }

    fn wait(&self, condvar: &Tag, mutex: &Tag, timeout: Option<Duration>, site: Site) -> bool {
        let wait = self.step_on(Action::Wait, condvar, "condvar", site);
        let relock = self.step_on(Action::Lock, mutex, "mutex", site);
        let mut state = self.await_turn_on(&wait, condvar, Need::Nothing);
        let me = state.runner;
        let (Some(signal), Some(held), true) = (wait.variable, relock.variable, me != CONTROLLER)
        else {
            return timeout.is_some();
        };
        state.set_holder(&relock, None);
        state.record(wait);
        state.asleep.set(me, true);
        drop(state);
        let need = Need::Signal {
            condvar: signal,
            mutex: held,
            timeout,
        };
        let mut state = self.await_turn_on(&relock, mutex, need);
        state.take_mutex(relock);
        std::mem::take(&mut state.threads[me].timed_out)
    }

    fn notify(&self, condvar: &Tag, all: bool, site: Site) {
        let step = self.step_on(Action::Notify, condvar, "condvar", site);
        let state = self.await_turn_on(&step, condvar, Need::Nothing);
        let mut woken = ThreadSet::matching(
            |thread| matches!(state.threads[thread].need, Need::Signal { condvar, .. } if Some(condvar) == step.variable),
        );
        drop(state);
        if !all {
            let chosen = woken.iter().nth(self.pick(woken.len().max(1)));
            woken = chosen.map_or(woken, ThreadSet::only);
        }
        let mut state = self.state.borrow_mut();
        woken.iter().for_each(|thread| state.wake(thread));
        state.record(step.values(0, woken.iter().map(|thread| 1 << thread).sum()));
    }

    fn choose(&self, bound: usize, site: Site) -> usize {
        let pick = self.pick(bound);
        let step = Step::new(Action::Choose, None, site).values(pick as u64, bound as u64);
        self.state.borrow_mut().record(step);
        pick
    }

    fn now(&self, site: Site) -> Duration {
        self.read_clock(site.into())
    }

    fn sleep(&self, duration: Duration, site: Site) {
        self.state.borrow_mut().let_pass(duration.min(LEAP));
        self.pause(site);
    }

    /// Not a step: a back-off that doubles its pauses would never repeat exactly.
    fn pause(&self, site: Site) {
        let mut state = self.state.borrow_mut();
        state.pauses += 1;
        if state.pauses == MOST_PAUSES {
            drop(state);
            self.fail(Fault::UnseenWait { site });
        }
    }

    fn alloc(&self, node: NodeType, site: Site) -> *mut u8 {
        let reusable = self.state.borrow().heap.reusable(node).count();
        let choice = self.pick(1 + reusable);
        let mut state = self.state.borrow_mut();
        state.statistics.saw_heap = true;
        let (memory, remains) = state.heap.alloc(node, choice, site);
        state.record(
            Step::new(Action::Alloc, None, site).values((choice > 0).into(), memory.addr() as u64),
        );
        if let Some(remains) = remains {
            // The old value is dropped late on the subject's behalf, so it takes no turns.
            let me = std::mem::replace(&mut state.runner, CONTROLLER);
            drop(state);
            self.on_controller(|| remains.drop_value());
            self.state.borrow_mut().runner = me;
        }
        memory
    }

    fn follow(&self, address: usize, site: Site) {
        let step = Step::new(Action::Follow, None, site).values(address as u64, 0);
        self.await_turn(&step, Need::Nothing, Some(address))
            .record(step);
    }

    /// Takes no turn of its own: the sooner a node is freed, the more can go wrong.
    fn free(&self, address: usize, site: Site) -> bool {
        let outcome = self.state.borrow_mut().heap.free(address, site);
        self.settle(Action::Free, address, site, outcome)
            .unwrap_or(true)
    }

    fn pin(&self) {
        let state = &mut *self.state.borrow_mut();
        state.heap.pin(state.runner);
        state.on_weak_memory(|memory, me, _| memory.pin(me));
    }

    fn unpin(&self) {
        let state = &mut *self.state.borrow_mut();
        state.heap.unpin(state.runner);
    }

    fn retire(&self, address: usize, site: Site) {
        let outcome = self.state.borrow_mut().heap.retire(address, site);
        self.settle(Action::Retire, address, site, outcome)
            .unwrap_or(());
    }

    fn item(&self, number: u64, created: bool) {
        let mut state = self.state.borrow_mut();
        state.statistics.saw_heap = true;
        state.heap.count_item(number, created);
    }

    fn doorway(&self, site: Site) {
        let state = &mut *self.state.borrow_mut();
        state.statistics.saw_doorway = true;
        let stance = state
            .execution
            .stances
            .get(state.runner)
            .filter(|_| state.is_recording);
        if let Some(operation) = stance.and_then(|stance| stance.operation) {
            let now = state.execution.history.now();
            // A lock that is built from locks passes several doorways. The first is its own.
            if state.execution.notes[operation].doorway_end.is_none() {
                state.execution.notes[operation].doorway_end = Some(now);
                state.record(Step::new(Action::Doorway, None, site));
            }
        }
    }

    fn reached(&self, name: &'static str) {
        let marks = &mut self.state.borrow_mut().statistics.marks;
        if !marks.contains(&name) {
            marks.push(name);
        }
    }
}
