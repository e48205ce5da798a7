//! The policy's say in an atomic access: whether it is stale, and whether it fails for no reason.

use linpoint_sync::model::Access;

use super::Machine;
use crate::driver::Driver;
use crate::meeting::Refusal;
use crate::memory::StaleRead;
use crate::schedule::Choice;
use crate::state::Rules;

impl<D: Driver> Machine<D> {
    /// On weak memory, lets the policy make the current thread's access stale.
    #[inline]
    pub(super) fn go_stale(
        &self,
        atomic: u32,
        access: Access<'_>,
        latest: u64,
    ) -> Option<StaleRead> {
        let placements = (self.state.borrow_mut())
            .on_weak_memory(|memory, me, _| memory.placements(me, atomic, latest, access))?;
        if std::thread::panicking() {
            return None;
        }
        match self.with_policy(|_, policy| policy?.age()) {
            Some(age @ 1..) => return self.go_back(atomic, access, age),
            _ if placements.is_empty() => return None,
            Some(0) => {
                // A replay that does not dictate would ask for this pick.
                self.state.borrow_mut().record_pick(0);
                return None;
            }
            None => {}
        }
        let chosen = &placements[..=self.pick(placements.len() + 1).checked_sub(1)?];
        let state = &mut *self.state.borrow_mut();
        let stale =
            state.on_weak_memory(|memory, me, _| memory.look_back(me, atomic, chosen))??;
        // Another try may turn out differently, so the thread is not waiting for anybody.
        state.spins.forget(state.current);
        Some(stale)
    }

    /// Makes the access take effect at the age that the policy dictates. If the memory model forbids
    /// that, the execution is over.
    #[cold]
    fn go_back(&self, atomic: u32, access: Access<'_>, age: usize) -> Option<StaleRead> {
        let mut refusal = Refusal::TooOld;
        let mut place = || {
            let (age, mut state) = (u8::try_from(age).ok()?, self.state.borrow_mut());
            refusal = Refusal::Guarded;
            state.record_answer(Choice::Age(age));
            let value =
                state.on_weak_memory(|memory, me, _| memory.value_at(me, atomic, age.into()))??;
            drop(state);
            refusal = Refusal::Forbidden;
            let effect = match access {
                Access::Load(ordering) => (false, ordering),
                Access::Store(_, ordering) => (true, ordering),
                Access::Update {
                    change,
                    success,
                    failure,
                    may_fail_spuriously,
                    ..
                } => {
                    let fails = || self.ask(|policy| policy.fails_spuriously().into()) == 1;
                    let writes = change(value).is_some() && !(may_fail_spuriously && fails());
                    (writes, if writes { success } else { failure })
                }
            };
            let mut state = self.state.borrow_mut();
            state.on_weak_memory(|memory, me, _| memory.look_back_to(me, atomic, age, effect))?
        };
        let stale = place();
        let state = &mut *self.state.borrow_mut();
        state.spins.forget(state.current);
        if stale.is_none() {
            (state.refusal, state.is_recording) = (Some(refusal), false);
        }
        stale
    }

    /// Lets the policy fail a weak compare-and-swap that has read what it expects, and answers
    /// whether it does. For a stale one, the policy has chosen already.
    pub(super) fn fail_spuriously(&self, stale: Option<StaleRead>) -> bool {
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
