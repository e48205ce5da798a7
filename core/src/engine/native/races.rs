//! Which of an execution's unordered accesses are a data race to report.
//!
//! Some good code races on purpose: it reads first, and then finds out whether it may keep the value.
//! Such a read is speculative, and is told by what its thread does next. A fault that is real shows
//! in another execution too, in which the value is kept.

use linpoint_machine::{Action, Racer, Site, Step};
use linpoint_spec::Property;

use super::shadow::{Access, Kind};
use super::world::World;
use crate::engine::Machine;
use crate::execution::Execution;

/// Whether the access is a read whose value its thread gives up, or has yet to decide on.
fn is_speculative(access: &Access, execution: &Execution) -> bool {
    if !matches!(access.kind, Kind::Read | Kind::VolatileRead) {
        return false;
    }
    let epoch = access.epoch;
    let turns = execution.turns.iter().enumerate().skip(epoch.turn as usize);
    for (index, turn) in turns.filter(|(_, turn)| u32::from(turn.thread) == epoch.thread) {
        let done = epoch.next_step.saturating_sub(turn.first_step) as usize;
        for step in &execution.steps_of(index)[done..] {
            match step.action {
                Action::FailedUpdate | Action::SpuriousFailure => return true,
                // A sequence lock's check. Only a volatile read says that it expects one.
                Action::Load if access.kind == Kind::VolatileRead => return true,
                Action::Store | Action::Update | Action::Wait | Action::Notify => return false,
                _ => {}
            }
        }
        if turn.completes_call {
            return false;
        }
    }
    // If the execution crashed, the value may well be why.
    execution.fault.is_none()
}

impl World {
    /// Tells the machine of the execution's first race, and remarks on those that do not count.
    pub(super) fn report_race(&self, machine: &Machine) {
        let shadow = self.shadow.borrow();
        let counts = |pair: &&[Access; 2]| !self.excuses(pair, &machine.state().execution);
        let Some(pair) = shadow.conflicts.iter().find(counts) else {
            return;
        };
        let mut steps = pair.iter().filter(|access| access.kind.is_atomic());
        let atomic = steps
            .next()
            .and_then(|it| machine.state().execution.steps[it.epoch.next_step as usize].variable);
        let variable = atomic.unwrap_or_else(|| machine.new_variable("cell"));
        machine.record_race(pair.map(|access| {
            let (turn, index) = (access.epoch.turn as usize, access.epoch.next_step as usize);
            let action = match access.kind {
                Kind::AtomicRead | Kind::AtomicWrite => return Racer::Recorded(index),
                Kind::Read | Kind::VolatileRead => Action::ReadCell,
                Kind::Write => Action::WriteCell,
                Kind::Free => Action::Free,
            };
            let step = Step::new(action, Some(variable), self.site_of(&access));
            Racer::Unrecorded { step, turn, index }
        }));
    }

    fn excuses(&self, pair: &[Access; 2], execution: &Execution) -> bool {
        let has_free = pair.iter().any(|access| access.kind == Kind::Free);
        let speculative = pair
            .iter()
            .find(|it| !has_free && is_speculative(it, execution));
        let mut sites = pair.iter().map(|access| self.site_of(access));
        let (why, site) = match speculative {
            Some(read) => (
                "races are let pass for the speculative reads at",
                self.site_of(read),
            ),
            None => match sites.find(|site| self.allowed.covers_race(*site)) {
                Some(site) => ("the test allows the races at", site),
                None => return false,
            },
        };
        self.remark(Property::RaceFree, why, site);
        true
    }

    fn site_of(&self, access: &Access) -> Site {
        self.places.borrow_mut().find_trace(&access.trace).site
    }
}
