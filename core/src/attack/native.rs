//! Attacks in a build that `linpoint test` made.
//!
//! The native engine's [`World`] puts the statics back after each execution, so no other code may
//! run in its process. Each of its tasks gets a process of its own.

use std::cell::LazyCell;
use std::ops::Deref;

use linpoint_machine::{Arrival, Rules};
use linpoint_spec::{Claim, Property};

use super::isolation::fork;
use super::{Emit, Task};
use crate::engine::native::{World, hosted, is_rewritten, warm_up};
use crate::heartbeat::Heartbeat;
use crate::preset::Preset;
use crate::reach::Reach;
use crate::report::finding::{Finding, Verdict};
use crate::report::witness::Witness;
use crate::search::Assignment;
use crate::settings::Settings;
use crate::target::{SyncUse, Target};

/// Does the task in the process that suits its preset.
pub(super) fn perform(assignment: &Assignment, task: Task, emit: Emit<'_>) {
    match (assignment.preset.arrival, task) {
        (Some(Arrival::Instrumented), Task::Search) => search(assignment, emit),
        (Some(Arrival::Instrumented), task) => in_world(assignment, task, &mut |it| emit(it)),
        // What real threads leave in statics would change what the native engine finds next.
        (None, Task::Search) => {
            let work = |own: &Assignment, emit: Emit<'_>| super::perform(own, Task::Search, emit);
            fork::run(assignment, work, &mut |finding| emit(finding));
        }
        (_, task) => super::perform(assignment, task, emit),
    }
}

/// Searches from statics that are set up, and then, for the claims that hold, from fresh ones. A
/// witness counts only once a new process has replayed it.
fn search(assignment: &Assignment, emit: Emit<'_>) {
    let (mut passes, mut faults) = (Vec::new(), assignment.faults.clone());
    in_world(assignment, Task::Search, &mut |finding| {
        if let Some(witness) = finding.witness() {
            faults.add(finding.claim, &witness.signature);
        }
        // A closure always starts from fresh statics.
        let is_last = assignment.settings.is_overtime || assignment.target.interface.is_closure();
        if finding.survived() && covers_set_up(finding.claim) && !is_last {
            passes.push(finding);
        } else {
            emit(confirmed(assignment, finding));
        }
    });
    if passes.is_empty() {
        return;
    }
    let cold = Assignment {
        preset: assignment.preset.cold(true),
        claims: passes.iter().map(|finding| finding.claim).collect(),
        marks: Vec::new(),
        faults,
        ..assignment.clone()
    };
    in_world(&cold, Task::Search, &mut |finding| {
        let warm = passes.iter().find(|warm| warm.claim == finding.claim);
        let warm = warm.expect("a finding is about an assigned claim");
        emit(with_cold(warm.clone(), confirmed(&cold, finding)));
    });
}

/// A lock-free object may well set something up behind a `Once`, but it must not hang there.
fn covers_set_up(claim: Claim) -> bool {
    let property = claim.property;
    property == Property::DeadlockFree || !property.is_progress() && !property.needs_doorway()
}

fn with_cold(warm: Finding, cold: Finding) -> Finding {
    match (&warm.verdict, &cold.verdict) {
        _ if !cold.is_applicable => warm,
        (Verdict::Holds(bound), Verdict::Holds(more)) => Finding {
            verdict: Verdict::Holds(format!(
                "{bound}; and from statics that are not set up, {more}"
            )),
            executions: warm.executions + cold.executions,
            time: warm.time + cold.time,
            reach: Reach::union([&warm.reach, &cold.reach]),
            ..warm
        },
        _ => cold,
    }
}

/// On code that takes no step through `linpoint_sync`, the facade's presets would find nothing to
/// schedule, or hang. On code that takes only some, they would miss what the others order.
pub(super) fn sync_use(target: &Target) -> SyncUse {
    *target.sync_use.get_or_init(|| sync_use_in_warm_up(target))
}

fn sync_use_in_warm_up(target: &Target) -> SyncUse {
    // Only findings come back from a process, so passes stand for the answer: one if there are steps
    // through `linpoint_sync`, and another if there are none past it.
    let claims = [Property::DeadlockFree, Property::MemorySafe].map(Claim::from);
    let assignment = Assignment {
        target: target.clone(),
        preset: Preset::NATIVE,
        claims: claims.into(),
        marks: Vec::new(),
        settings: Settings::default(),
        faults: Default::default(),
        is_sole_engine: false,
        heartbeat: Heartbeat::default(),
    };
    let work = move |assignment: &Assignment, emit: Emit<'_>| {
        if let Ok(world) = World::create(&assignment.target, false) {
            world.look_for_bypasses();
            let _ = warm_up(world, &host(assignment));
            // With no weak memory of its own, the native engine cannot stand in for the facade's.
            let is_whole = !world.bypasses_sync() || !is_rewritten();
            let passes = usize::from(world.saw_sync()) * (1 + usize::from(is_whole));
            (claims[..passes].iter()).for_each(|it| emit(Finding::holds(*it, String::new())));
        }
    };
    let mut passes = 0;
    fork::run(&assignment, work, &mut |it| {
        passes += usize::from(it.survived())
    });
    [SyncUse::None, SyncUse::Some, SyncUse::All][passes]
}

/// The same assignment, with the target inside the world.
fn host(assignment: &Assignment) -> Assignment {
    let mut hosted = assignment.clone();
    hosted.target = hosted::target(&assignment.target);
    if assignment.target.sync_use.get() == Some(&SyncUse::All) {
        // The facade answers for the marks, and can reach some that only its own choices lead to.
        hosted.marks.clear();
    }
    hosted
}

fn warm_up(world: &World, hosted: &Assignment) -> Result<(), String> {
    if !hosted.preset.is_cold {
        let first = Assignment {
            preset: Preset::NATIVE.under(Rules::Format1),
            ..hosted.clone()
        };
        warm_up::set_up(world, &first.runner())?;
    }
    warm_up::check_determinism(&hosted.runner())
}

fn in_world(assignment: &Assignment, task: Task, on_finding: &mut dyn FnMut(Finding)) {
    let work = |assignment: &Assignment, emit: Emit<'_>| {
        let (hosted, preset) = (host(assignment), assignment.preset);
        let claims = assignment.claims.iter().copied();
        let world = World::create(&assignment.target, preset.rules == Rules::Format1);
        match (world.and_then(|it| warm_up(it, &hosted).map(|()| it)), task) {
            (Ok(world), Task::Search) if preset.is_cold && !world.has_set_up() => {
                claims.for_each(|it| emit(Finding::inapplicable(it, "nothing is set up")));
            }
            (Ok(world), Task::Search) => {
                let reach = LazyCell::new(|| world.reach());
                let emit = |finding| {
                    let outcomes = assignment.target.outcomes.as_ref();
                    emit(Finding {
                        images: outcomes.map(|it| it.export()).unwrap_or_default(),
                        ..annotated(finding, world, &reach)
                    });
                };
                super::perform(&hosted, Task::Search, &emit);
            }
            (Ok(_), task) => super::perform(&hosted, task, emit),
            (Err(reason), _) => claims.for_each(|it| emit(Finding::undecided(it, &reason))),
        }
    };
    fork::run(assignment, work, &mut |mut finding| {
        let images = std::mem::take(&mut finding.images);
        if let Some(outcomes) = &assignment.target.outcomes {
            // SAFETY: the same set has exported them, in a copy of this process.
            images
                .into_iter()
                .for_each(|it| unsafe { outcomes.import(it) });
            outcomes.export();
        }
        on_finding(finding);
    });
}

/// Adds to a pass what only the world knows: the lines that ran, and what it let pass.
fn annotated(mut finding: Finding, world: &World, reach: &impl Deref<Target = Reach>) -> Finding {
    if let Verdict::Holds(bound) = &mut finding.verdict {
        let remarks = world.remarks_on(finding.claim.property);
        bound.extend(remarks.iter().map(|remark| format!("; {remark}")));
        finding.reach = Reach::clone(reach);
    }
    finding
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
