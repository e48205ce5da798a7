//! The threads that wait at gates.

use super::{Need, State};
use crate::driver::Driver;
use crate::meeting::{GivingUp, Meeting};
use crate::step::{Action, Step};

impl<D: Driver> State<D> {
    /// Tells those who wait at a gate that it now holds `new`.
    pub(crate) fn move_gate(&mut self, gate: u32, new: u64) {
        for (index, thread) in self.threads.iter_mut().enumerate() {
            if let Need::Gate {
                variable,
                value,
                is_open,
                giving_up,
                ..
            } = &mut thread.need
                && let Some((change, ..)) = thread.passage.filter(|_| *variable == gate)
            {
                // SAFETY: the thread is suspended in the call that lends the closure.
                (*value, *is_open) = (new, unsafe { change.as_ref() }(new).is_some());
                (self.asleep).set(index, !*is_open && *giving_up != GivingUp::Never);
            }
        }
    }

    /// Lets one more future be polled with no wake-up, since no thread can move. If a dropped future
    /// has swallowed its wake-up, the spec cannot tell, for that future may have taken effect.
    pub(super) fn probe_task(&mut self) {
        let is_task = |need| matches!(need, Need::Gate { is_task: true, .. });
        let pending = self.threads.matching(|it| is_task(it.need));
        let Some(thread) = (pending - self.probed).first() else {
            return;
        };
        self.threads[thread].need = Need::Nothing;
        self.blocked.set(thread, false);
        self.probed.set(thread, true);
    }

    /// The step for which the thread needs a mutex, a gate or a wake-up, if it has one.
    pub fn obstacle(&self, thread: usize) -> Option<Meeting<'_>> {
        let own = &self.threads[thread];
        let step = |action, variable| Some(Step::new(action, Some(variable), own.site?));
        Some(match own.need {
            Need::Nothing => return None,
            Need::Mutex(mutex) => {
                let is_held = self.holders[mutex as usize].is_some();
                Meeting::of(step(Action::Lock, mutex)?, is_held.into())
            }
            Need::Signal {
                variable, timeout, ..
            } => Meeting {
                giving_up: timeout.map_or(GivingUp::Spuriously, |_| GivingUp::InTime),
                ..Meeting::of(step(Action::TimeOut, variable)?, 0)
            },
            Need::Gate {
                variable,
                value,
                giving_up,
                ..
            } => Meeting {
                // SAFETY: the thread is suspended in the call that lends the closure, and cannot go
                // on while the state is borrowed.
                change: own.passage.map(|(change, ..)| unsafe { change.as_ref() }),
                giving_up,
                ..Meeting::of(
                    Step {
                        ordering: own.passage?.2,
                        ..step(Action::Pass, variable)?
                    },
                    value,
                )
            },
        })
    }
}
