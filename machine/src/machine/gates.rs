//! Passing a gate: an update of a word that waits until it is possible.

use std::ptr::NonNull;

use linpoint_sync::model::Passage;

use super::Machine;
use super::steps::{Over, Word};
use crate::driver::Driver;
use crate::meeting::{GivingUp, Meeting};
use crate::site::Site;
use crate::state::{Change, Need};
use crate::step::{Action, Step};
use crate::thread_set::CONTROLLER;

impl<D: Driver> Machine<D> {
    /// Answers the gate's value before the passage, unless the thread gives up.
    pub fn pass(
        &self,
        gate: &impl Word,
        passage: Passage<'_>,
        site: Site,
    ) -> Result<Option<u64>, Over> {
        let mut step = Step::new(Action::Pass, Some(gate.index()), site);
        (step.name, step.ordering) = (passage.name, passage.ordering);
        let giving_up = match (passage.timeout, passage.may_wake_spuriously) {
            (Some(_), _) => GivingUp::InTime,
            (None, true) => GivingUp::Spuriously,
            (None, false) => GivingUp::Never,
        };
        self.wait_at(gate, &step, passage, giving_up)?;
        let old = gate.get();
        let feigned = self.meet(|_| Meeting {
            change: Some(passage.change),
            giving_up,
            ..Meeting::of(step, old)
        });
        if let Some(value) = feigned {
            return Ok((passage.change)(value).map(|_| value));
        }
        let Some(new) = (passage.change)(old) else {
            self.give_up_at(step, passage);
            return Ok(None);
        };
        if new != old {
            gate.set(new);
            let mut state = self.state.borrow_mut();
            state.change(gate.index(), old, new, false);
            state.move_gate(gate.index(), new);
        }
        self.record(step.values(old, new));
        Ok(Some(old))
    }

    fn wait_at(
        &self,
        gate: &impl Word,
        step: &Step,
        passage: Passage<'_>,
        giving_up: GivingUp,
    ) -> Result<(), Over> {
        let (me, value) = (self.current(), gate.get());
        let is_open = (passage.change)(value).is_some();
        let need = Need::Gate {
            variable: gate.index(),
            value,
            is_open,
            giving_up,
            is_task: passage.is_task,
        };
        if me == CONTROLLER || passage.is_immediate {
            return gate.admit(step);
        }
        // SAFETY: only the lifetime changes, and the pointer is taken back before the borrow ends.
        let change = unsafe {
            std::mem::transmute::<NonNull<dyn Fn(u64) -> Option<u64> + '_>, Change>(
                passage.change.into(),
            )
        };
        let mut state = self.state.borrow_mut();
        state.threads[me].passage = Some((change, passage.name, passage.ordering));
        (state.asleep).set(me, !is_open && giving_up != GivingUp::Never);
        drop(state);
        let outcome = self.await_turn_on(gate, step, need);
        let mut state = self.state.borrow_mut();
        state.threads[me].passage = None;
        state.asleep.set(me, false);
        outcome
    }

    fn give_up_at(&self, mut step: Step, passage: Passage<'_>) {
        let state = &mut *self.state.borrow_mut();
        let is_woken = (state.execution.turns.last()).is_some_and(|turn| turn.is_spurious_wake);
        step.action = match passage.timeout {
            Some(timeout) if !(is_woken && passage.may_wake_spuriously) => {
                state.let_pass(timeout);
                Action::TimeOut
            }
            _ if passage.is_task => return,
            _ => Action::SpuriousWake,
        };
        let mut busy = state.busy();
        busy.set(state.current, false);
        state.record(step.values(0, busy.bits()));
    }
}
