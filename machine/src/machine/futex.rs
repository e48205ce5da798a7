//! The ways to wake a futex that a condition variable does not have: by bits, and with a requeue.

use super::Machine;
use super::steps::{Over, Word};
use super::waits::Wake;
use crate::driver::Driver;
use crate::meeting::Meeting;
use crate::site::Site;
use crate::state::Need;
use crate::step::{Action, Step};
use crate::thread_set::ThreadSet;

/// What to do to a futex's sleepers.
pub struct FutexWake<'a> {
    /// How many to wake, at most.
    pub most: usize,
    /// Whether a sleeper may be woken.
    pub admits: &'a dyn Fn(usize) -> bool,
    /// Nothing is done unless the futex holds this.
    pub expected: Option<u64>,
    /// Another variable, and how many of the other sleepers are to sleep on that one, at most.
    pub requeue: Option<(u32, usize)>,
}

impl<D: Driver> Machine<D> {
    /// Answers who was woken and who was requeued, unless the futex held something unexpected.
    pub fn wake_futex(
        &self,
        futex: &impl Word,
        wake: &FutexWake<'_>,
        site: Site,
    ) -> Result<Option<[ThreadSet; 2]>, Over> {
        let mut step = Step::new(Action::Notify, Some(futex.index()), site);
        self.await_turn_on(futex, &step, Need::Nothing)?;
        self.meet(|_| Meeting {
            other: wake.requeue.map(|(other, _)| other),
            ..Meeting::of(step, futex.get())
        });
        if wake
            .expected
            .is_some_and(|expected| expected != futex.get())
        {
            (step.action, step.name) = (Action::FailedUpdate, "requeue from");
            self.record(step.values(futex.get(), futex.get()));
            return Ok(None);
        }
        let sleepers = self.state.borrow().sleepers_on(futex.index());
        let woken = self.wake_among(sleepers.filter(wake.admits), Wake::AtMost(wake.most), step);
        let Some((other, most)) = wake.requeue else {
            return Ok(Some([woken, ThreadSet::EMPTY]));
        };
        let moved = self.choose_sleepers(sleepers - woken, Wake::AtMost(most));
        for thread in moved.iter() {
            if let Need::Signal { variable, .. } = &mut self.state.borrow_mut().threads[thread].need
            {
                *variable = other;
            }
        }
        Ok(Some([woken, moved]))
    }
}
