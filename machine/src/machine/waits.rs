//! The steps that wait, and those that end a wait: mutexes, condition variables and futexes.

use std::time::Duration;

use super::Machine;
use super::steps::{Over, Variable, Word};
use crate::driver::Driver;
use crate::meeting::Meeting;
use crate::site::Site;
use crate::state::{Need, State};
use crate::step::{Action, Step};
use crate::thread_set::{CONTROLLER, ThreadSet};

/// Which of a variable's sleepers to wake. The policy chooses among them. Stored schedules depend on
/// how each kind numbers that choice.
#[derive(Clone, Copy, Debug)]
pub enum Wake {
    All,
    One,
    AtMost(usize),
}

impl<D: Driver> Machine<D> {
    /// Waits until the current thread holds the mutex.
    pub fn lock(&self, mutex: &impl Variable, site: Site) -> Result<(), Over> {
        let step = Step::new(Action::Lock, Some(mutex.index()), site);
        self.await_turn_on(mutex, &step, Need::Mutex(mutex.index()))?;
        self.meet(|_| Meeting::of(step, 0));
        self.state.borrow_mut().take_mutex(mutex.index(), step);
        Ok(())
    }

    /// Takes the mutex if it is free, and answers whether it was.
    pub fn try_lock(&self, mutex: &impl Variable, site: Site) -> Result<bool, Over> {
        let mut step = Step::new(Action::Lock, Some(mutex.index()), site);
        self.await_turn_on(mutex, &step, Need::Nothing)?;
        let holder = self.state.borrow().holders[mutex.index() as usize];
        let attempt = Step::new(Action::FailedTryLock, step.variable, site);
        if self
            .meet(|_| Meeting::of(attempt, holder.is_some().into()))
            .is_some()
        {
            return Ok(false);
        }
        let mut state = self.state.borrow_mut();
        let Some(holder) = holder else {
            state.take_mutex(mutex.index(), step);
            return Ok(true);
        };
        step.action = Action::FailedTryLock;
        state.record(step.values(holder as u64, 0));
        Ok(false)
    }

    pub fn unlock(&self, mutex: &impl Variable, site: Site) -> Result<(), Over> {
        let step = Step::new(Action::Unlock, Some(mutex.index()), site);
        self.await_turn_on(mutex, &step, Need::Nothing)?;
        self.meet(|_| Meeting::of(step, 1));
        let mut state = self.state.borrow_mut();
        state.set_holder(mutex.index(), None);
        state.record(step);
        Ok(())
    }

    /// Releases the mutex, sleeps on the condition variable, and takes the mutex again. Answers
    /// whether the time ran out.
    pub fn wait_on_condvar(
        &self,
        condvar: &impl Variable,
        mutex: &impl Variable,
        timeout: Option<Duration>,
        site: Site,
    ) -> Result<bool, Over> {
        let wait = Step::new(Action::Wait, Some(condvar.index()), site);
        self.await_turn_on(condvar, &wait, Need::Nothing)?;
        if self.state.borrow().current == CONTROLLER {
            return Ok(timeout.is_some());
        }
        self.meet(|_| Meeting {
            other: Some(mutex.index()),
            ..Meeting::of(wait, 0)
        });
        self.state.borrow_mut().set_holder(mutex.index(), None);
        let relock = Step::new(Action::Lock, Some(mutex.index()), site);
        let timed_out = self.sleep(wait, &relock, timeout)?;
        mutex.admit(&relock)?;
        self.meet(|_| Meeting::of(relock, 0));
        self.state.borrow_mut().take_mutex(mutex.index(), relock);
        Ok(timed_out)
    }

    /// Sleeps on the futex if it holds `expected`, and then answers whether the time ran out. Only
    /// a thread may call this, not the controller.
    pub fn wait_on_futex(
        &self,
        futex: &impl Word,
        expected: u64,
        timeout: Option<Duration>,
        site: Site,
    ) -> Result<Option<bool>, Over> {
        let mut wait = Step::new(Action::Wait, Some(futex.index()), site);
        self.await_turn_on(futex, &wait, Need::Nothing)?;
        let value = futex.get();
        let change = |value| (value == expected).then_some(value);
        self.meet(|_| Meeting {
            change: Some(&change),
            ..Meeting::of(wait, value)
        });
        if value != expected {
            (wait.action, wait.name) = (Action::FailedUpdate, "wait on");
            self.record(wait.values(value, value));
            return Ok(None);
        }
        let resume = Step::new(Action::Resume, wait.variable, site);
        let timed_out = self.sleep(wait, &resume, timeout)?;
        self.record(resume);
        Ok(Some(timed_out))
    }

    /// Wakes threads that sleep on a condition variable or a futex, and answers how many.
    pub fn wake(&self, variable: &impl Variable, which: Wake, site: Site) -> Result<usize, Over> {
        let step = Step::new(Action::Notify, Some(variable.index()), site);
        self.await_turn_on(variable, &step, Need::Nothing)?;
        self.meet(|_| Meeting::of(step, 0));
        let sleepers = self.state.borrow().sleepers_on(variable.index());
        Ok(self.wake_among(sleepers, which, step).len())
    }

    /// Takes the step that wakes some of the `sleepers`, and answers those.
    pub(super) fn wake_among(&self, sleepers: ThreadSet, which: Wake, step: Step) -> ThreadSet {
        let woken = self.choose_sleepers(sleepers, which);
        let mut state = self.state.borrow_mut();
        woken.iter().for_each(|thread| state.wake(thread));
        state.record(step.values(0, woken.bits()));
        woken
    }

    /// Takes the step `wait`, whose turn has come, and sleeps on its variable. Returns at the turn
    /// of `next`, and answers whether the time ran out.
    fn sleep(&self, wait: Step, next: &Step, timeout: Option<Duration>) -> Result<bool, Over> {
        let mut state = self.state.borrow_mut();
        let me = state.current;
        state.record(wait);
        state.asleep.set(me, true);
        drop(state);
        let need = Need::Signal {
            variable: wait.variable.expect("a wait is on a variable"),
            mutex: next.variable.filter(|_| next.action == Action::Lock),
            timeout,
        };
        self.await_turn(next, need)?;
        let mut state = self.state.borrow_mut();
        state.asleep.set(me, false);
        let thread = &mut state.threads[me];
        Ok(std::mem::take(&mut thread.timed_out))
    }

    pub(super) fn choose_sleepers(&self, mut sleepers: ThreadSet, which: Wake) -> ThreadSet {
        let nth = |threads: ThreadSet, index| threads.iter().nth(index).into_iter().collect();
        let pick = |bound| self.ask(|policy| policy.pick_sleeper(bound));
        match which {
            Wake::All => sleepers,
            Wake::One => nth(sleepers, pick(sleepers.len().max(1))),
            Wake::AtMost(most) => {
                while sleepers.len() > most {
                    let spared = sleepers.len() - 1 - pick(sleepers.len());
                    sleepers = sleepers - nth(sleepers, spared);
                }
                sleepers
            }
        }
    }
}

impl<D: Driver> State<D> {
    pub(super) fn sleepers_on(&self, wanted: u32) -> ThreadSet {
        let is_on = |need| matches!(need, Need::Signal { variable, .. } if variable == wanted);
        self.threads.matching(|thread| is_on(thread.need))
    }

    fn set_holder(&mut self, mutex: u32, holder: Option<usize>) {
        let old = std::mem::replace(&mut self.holders[mutex as usize], holder);
        let bits = |holder: Option<usize>| holder.map_or(0, |thread| thread as u64 + 1);
        self.on_weak_memory(|memory, me, _| memory.pass_mutex(me, mutex, holder.is_some()));
        // Whoever releases a mutex may have changed the data inside.
        self.change(mutex, bits(old), bits(holder), holder.is_none());
    }

    fn take_mutex(&mut self, mutex: u32, step: Step) {
        self.set_holder(mutex, Some(self.current));
        self.record(step);
    }
}
