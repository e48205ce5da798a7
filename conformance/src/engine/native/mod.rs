//! The native engine: the machine's search, on code that is written against plain `std`.
//!
//! It exists only in builds that `linpoint test` makes. There every atomic operation, allocation,
//! wait and reading of the clock goes through a shim, which hands it to the [`World`]. To the
//! machine the world is one more subject, so policies, judges, shrinking and tokens are unchanged.
//!
//! Every execution starts from a copy of the same statics, thread-locals and heap. That makes
//! global state repeatable, and lets a pending call be dropped with no unwinding. It also means
//! that no other code may run in the process, so each search has one of its own.

mod abi;
mod allocation;
mod arena;
mod atomics;
mod executable;
mod hosted;
mod places;
mod process;
mod rehearsal;
mod service;
mod snapshot;
mod system;
mod thread;
mod wire;
mod world;

use std::sync::mpsc;

pub(crate) use process::isolated;

use super::{Assignment, Engine};
use crate::target::Target;
use crate::token::Token;
use crate::watchdog::Pulse;
use crate::{Finding, Witness, search};
use world::World;

/// Publishes one finding for each claim. A witness counts only once a new process has replayed it.
pub(crate) fn search(assignment: &Assignment) {
    let work = |assignment: &Assignment| on_world(assignment, search::run);
    process::run(Engine::Native, assignment, work, &mut |finding| {
        assignment.publish(confirmed(assignment, finding));
    });
}

/// Publishes the finding for the assignment's one claim.
pub(crate) fn replay(assignment: &Assignment, token: &Token) {
    isolated(Engine::Native, assignment, replayer(token.clone()));
}

/// Whether the target takes steps through `linpoint_sync`, so that the other model engines can see
/// it too. On code that does not, they would find nothing to schedule, or hang.
pub(crate) fn uses_sync(target: &Target) -> bool {
    *target.uses_sync.get_or_init(|| rehearses_with_sync(target))
}

fn rehearses_with_sync(target: &Target) -> bool {
    // Only findings come back from a process, so a pass on any claim stands for yes.
    let claim = linpoint_spec::Property::DeadlockFree.into();
    let assignment = Assignment {
        target: target.clone(),
        claims: vec![claim],
        marks: Vec::new(),
        settings: super::Settings::default(),
        is_sole_engine: false,
        pulse: Pulse::default(),
        findings: mpsc::channel().0,
    };
    let work = move |assignment: &Assignment| {
        if let Ok(world) = World::create() {
            let _ = rehearsal::run(world, &hosted::target(&assignment.target), assignment);
            if world.places.borrow().saw_sync {
                assignment.publish(Finding::holds(claim, String::new()));
            }
        }
    };
    let mut saw_sync = false;
    process::run(Engine::Native, &assignment, work, &mut |finding| {
        saw_sync |= finding.survived();
    });
    saw_sync
}

fn replayer(token: Token) -> impl FnOnce(&Assignment) + Send {
    move |assignment| on_world(assignment, |hosted| search::replay::run(hosted, &token))
}

/// Does the work with the target inside a world. Only a process of its own may call this.
fn on_world(assignment: &Assignment, work: impl FnOnce(&Assignment)) {
    let mut hosted = assignment.clone();
    hosted.target = hosted::target(&assignment.target);
    if assignment.target.is_instrumented {
        // Only shuttle sees marks.
        hosted.marks.clear();
    }
    match World::create().and_then(|world| rehearsal::run(world, &hosted.target, assignment)) {
        Ok(()) => work(&hosted),
        Err(reason) => {
            for claim in &assignment.claims {
                assignment.publish(Finding::undecided(*claim, &reason));
            }
        }
    }
}

fn confirmed(assignment: &Assignment, finding: Finding) -> Finding {
    let Some(witness) = finding.witness() else {
        return finding;
    };
    let mut again = assignment.clone();
    again.claims = vec![finding.claim];
    let mut came_back = false;
    if let Ok(token) = witness.token().parse() {
        process::run(Engine::Native, &again, replayer(token), &mut |replayed| {
            let is_same =
                |it: &Witness| (it.cause(), it.history()) == (witness.cause(), witness.history());
            came_back = replayed.witness().is_some_and(is_same);
        });
    }
    if came_back {
        return finding;
    }
    let reason = rehearsal::not_deterministic("a failure did not come back in a new process");
    Finding::undecided(finding.claim, reason)
}
