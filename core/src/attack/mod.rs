//! One preset's attack on one subject: it joins an engine to a search, guards both against a
//! subject that hangs or crashes, and has the conclusions put into words.

#[cfg(any(feature = "cli", linpoint_native))]
pub(crate) mod isolation;
#[cfg(linpoint_native)]
mod native;
mod watchdog;

use linpoint_machine::Arrival;
use linpoint_spec::{Claim, Property};

use crate::policy::Script;
use crate::preset::Preset;
use crate::report::conclusion;
use crate::report::finding::Finding;
use crate::scenario::Scenario;
use crate::search::{self, Assignment};
#[cfg(linpoint_native)]
use crate::target::SyncUse;
use crate::target::Target;
use crate::token::Token;

/// Takes each finding at once, so that it survives a later hang or crash.
type Emit<'a> = &'a dyn Fn(Finding);

/// What to do about an assignment's claims.
pub(crate) enum Task {
    Search,
    /// Runs what the token describes, for the one claim.
    Replay(Token),
    /// Runs a fuzzer's input, and shrinks the first failure.
    Script(Scenario, Script),
}

/// Whether the preset can run the target at all.
pub(crate) fn suits(preset: Preset, target: &Target) -> bool {
    match preset.arrival {
        None => !target.corrupts_memory && !target.interface.is_closure(),
        #[cfg(linpoint_native)]
        Some(Arrival::Instrumented) => !preset.is_weak() || crate::engine::native::is_rewritten(),
        #[cfg(not(linpoint_native))]
        Some(Arrival::Instrumented) => false,
        #[cfg(linpoint_native)]
        Some(Arrival::Facade) => {
            target.is_instrumented && native::sync_use(target) != SyncUse::None
        }
        #[cfg(not(linpoint_native))]
        Some(Arrival::Facade) => target.is_instrumented,
    }
}

/// Whether the preset would miss steps that another one sees, and so might raise a false alarm.
pub(crate) fn is_half_blind(preset: Preset, target: &Target) -> bool {
    #[cfg(linpoint_native)]
    let is_mixed = || native::sync_use(target) == SyncUse::Some;
    #[cfg(not(linpoint_native))]
    let is_mixed = || !target.is_instrumented;
    preset.arrival == Some(Arrival::Facade) && is_mixed()
}

/// Whether the preset can refute the claim.
pub(crate) fn judges(preset: Preset, target: &Target, claim: Claim) -> bool {
    match claim.property {
        property if target.interface.condition(property).is_some() => true,
        Property::MemorySafe | Property::CancelSafe => preset.sees_steps(),
        Property::RaceFree => preset.is_weak(),
        property if property.is_progress() => preset.sees_steps(),
        _ => preset.sees_steps() && !preset.is_weak(),
    }
}

/// Every claim gets a finding, even if the subject hangs or the search panics. If one of those
/// happens, this answers the reason that the findings give.
pub(crate) fn run(
    assignment: Assignment,
    task: Task,
    on_finding: &mut dyn FnMut(Finding),
) -> Option<String> {
    #[cfg(linpoint_native)]
    let perform = native::perform;
    let work = move |assignment: &Assignment, emit: Emit<'_>| perform(assignment, task, emit);
    watchdog::supervise(assignment, work, on_finding)
}

/// Does the task here and now.
fn perform(assignment: &Assignment, task: Task, emit: Emit<'_>) {
    let Assignment { target, preset, .. } = assignment;
    let publish = &|found| emit(conclusion::finding(target, *preset, found));
    match (task, preset.sees_steps()) {
        (Task::Search, true) => search::waves::run(assignment, publish),
        (Task::Search, false) => search::stress::run(assignment, publish),
        (Task::Replay(token), true) => search::replay::run(assignment, &token, publish),
        (Task::Replay(token), false) => search::stress::replay(assignment, &token, publish),
        (Task::Script(scenario, script), _) => {
            search::scripted::run(assignment, &scenario, &script, publish);
        }
    }
}
