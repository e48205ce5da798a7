//! Time. It passes only when the code under test, or the policy, says so.

use std::time::Duration;

use super::Machine;
use crate::driver::Driver;
use crate::site::Site;
use crate::step::{Action, Step};
use crate::thread_set::{CONTROLLER, ThreadSet};

/// Every so many readings of the clock in one call, a long time has passed. Without that, a cycle
/// could starve a call by keeping its time-out from ever coming.
const READINGS_PER_LEAP: usize = 3;
/// A long time.
pub(super) const LEAP: Duration = Duration::from_secs(365 * 24 * 3600);

impl<D: Driver> Machine<D> {
    /// The time since the execution began. The policy may let a long time pass first.
    pub fn read_clock(&self, site: Site) -> Duration {
        let chose_leap = self.pick(2) == 1;
        let mut state = self.state.borrow_mut();
        let me = state.current;
        let is_due = me == CONTROLLER || {
            let readings = &mut state.threads[me].clock_readings;
            *readings += 1;
            readings.is_multiple_of(READINGS_PER_LEAP)
        };
        let leaps = chose_leap || is_due;
        state.let_pass(if leaps { LEAP } else { Duration::from_nanos(1) });
        let busy = state.busy() - ThreadSet::only(me);
        state.record(Step::new(Action::ReadClock, None, site).values(leaps.into(), busy.bits()));
        state.statistics.saw_clock = true;
        *state.clock()
    }

    /// The time since the execution began, with a little for each turn, so that no cycle stops it.
    pub fn elapsed(&self) -> Duration {
        let state = &mut *self.state.borrow_mut();
        let turns = match state.is_dictated {
            true => 0,
            false => state.execution.turns.len(),
        };
        *state.clock() + Duration::from_micros(turns as u64)
    }

    pub fn let_pass(&self, duration: Duration) {
        self.state.borrow_mut().let_pass(duration);
    }
}
