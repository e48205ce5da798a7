//! Attacks in a build that `linpoint test` made.
//!
//! The native engine's [`World`] puts the statics back after each execution, so no other code may
//! run in its process. Each of its tasks gets a process of its own.

use linpoint_machine::Arrival;
use linpoint_spec::Property;

use super::isolation::fork;
use super::{Emit, Task};
use crate::engine::native::{World, hosted, warm_up};
use crate::heartbeat::Heartbeat;
use crate::preset::Preset;
use crate::report::finding::Finding;
use crate::report::witness::Witness;
use crate::search::Assignment;
use crate::settings::Settings;
use crate::target::Target;

/// Does the task in the process that suits its preset.
pub(super) fn perform(assignment: &Assignment, task: Task, emit: Emit<'_>) {
    match (assignment.preset.arrival, task) {
        // A witness counts only once a new process has replayed it.
        (Some(Arrival::Instrumented), Task::Search) => {
            in_world(assignment, Task::Search, &mut |finding| {
                emit(confirmed(assignment, finding));
            });
        }
        (Some(Arrival::Instrumented), task) => in_world(assignment, task, &mut |it| emit(it)),
        // What real threads leave in statics would change what the native engine finds next.
        (None, Task::Search) => {
            let work = |own: &Assignment, emit: Emit<'_>| super::perform(own, Task::Search, emit);
            fork::run(assignment, work, &mut |finding| emit(finding));
        }
        (_, task) => super::perform(assignment, task, emit),
    }
}

/// Whether the target takes steps through `linpoint_sync`, so that the facade's presets can see it
/// too. On code that does not, they would find nothing to schedule, or hang.
pub(super) fn uses_sync(target: &Target) -> bool {
    *target.uses_sync.get_or_init(|| warms_up_with_sync(target))
}

fn warms_up_with_sync(target: &Target) -> bool {
    // Only findings come back from a process, so a pass on any claim stands for yes.
    let claim = Property::DeadlockFree.into();
    let assignment = Assignment {
        target: target.clone(),
        preset: Preset::NATIVE,
        claims: vec![claim],
        marks: Vec::new(),
        settings: Settings::default(),
        faults: Default::default(),
        is_sole_engine: false,
        heartbeat: Heartbeat::default(),
    };
    let work = move |assignment: &Assignment, emit: Emit<'_>| {
        if let Ok(world) = World::create() {
            let _ = warm_up::run(world, &host(assignment).runner());
            if world.saw_sync() {
                emit(Finding::holds(claim, String::new()));
            }
        }
    };
    let mut saw_sync = false;
    fork::run(&assignment, work, &mut |it| saw_sync |= it.survived());
    saw_sync
}

/// The same assignment, with the target inside the world.
fn host(assignment: &Assignment) -> Assignment {
    let mut hosted = assignment.clone();
    hosted.target = hosted::target(&assignment.target);
    if assignment.target.is_instrumented {
        // Only the facade sees marks.
        hosted.marks.clear();
    }
    hosted
}

fn in_world(assignment: &Assignment, task: Task, on_finding: &mut dyn FnMut(Finding)) {
    let work = |assignment: &Assignment, emit: Emit<'_>| {
        let hosted = host(assignment);
        match World::create().and_then(|world| warm_up::run(world, &hosted.runner())) {
            Ok(()) => super::perform(&hosted, task, emit),
            Err(reason) => {
                for claim in &assignment.claims {
                    emit(Finding::undecided(*claim, &reason));
                }
            }
        }
    };
    fork::run(assignment, work, on_finding);
}

fn confirmed(assignment: &Assignment, finding: Finding) -> Finding {
    let Some(witness) = finding.witness() else {
        return finding;
    };
    let mut again = assignment.clone();
    again.claims = vec![finding.claim];
    let mut came_back = false;
    if let Ok(token) = witness.token().parse() {
        in_world(&again, Task::Replay(token), &mut |replayed| {
            let is_same =
                |it: &Witness| (it.cause(), it.history()) == (witness.cause(), witness.history());
            came_back = replayed.witness().is_some_and(is_same);
        });
    }
    if came_back {
        return finding;
    }
    let reason = warm_up::not_deterministic("a failure did not come back in a new process");
    Finding::undecided(finding.claim, reason)
}
