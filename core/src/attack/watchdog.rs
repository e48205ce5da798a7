//! Runs an engine on a thread of its own, and gives up on it if the subject hangs.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use linpoint_machine::{Arrival, panics};

use super::Emit;
use crate::report::finding::Finding;
use crate::search::Assignment;
use crate::words::scenario_in_words;

const TICK: Duration = Duration::from_millis(100);
/// So many silent ticks mean a hang. Unlike a span of time, ticks do not pass while the whole
/// process is suspended.
const SILENT_TICKS: u32 = 150;

/// Runs `work`, and passes its findings on. Every claim gets a finding, even if the work hangs or
/// panics. If it does, this answers the reason that the findings give.
pub(super) fn supervise(
    assignment: Assignment,
    work: impl FnOnce(&Assignment, Emit<'_>) + Send + 'static,
    on_finding: &mut dyn FnMut(Finding),
) -> Option<String> {
    let (preset, heartbeat) = (assignment.preset, assignment.heartbeat.clone());
    let (interface, mut open) = (
        assignment.target.interface.clone(),
        assignment.claims.clone(),
    );
    let (sender, findings) = mpsc::channel();
    // Nobody listens once the watchdog has given up.
    let worker = thread::spawn(move || work(&assignment, &|finding| drop(sender.send(finding))));
    let (mut beats, mut silence) = (0, 0);
    while silence < SILENT_TICKS {
        match findings.recv_timeout(TICK) {
            Ok(finding) => {
                open.retain(|claim| *claim != finding.claim);
                on_finding(finding.by(preset));
            }
            Err(RecvTimeoutError::Timeout) if heartbeat.beats() == beats => silence += 1,
            Err(RecvTimeoutError::Timeout) => (beats, silence) = (heartbeat.beats(), 0),
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    let trouble = if silence == SILENT_TICKS {
        // A thread cannot be stopped, so it is left behind.
        let cause = match preset.arrival {
            None => "",
            Some(Arrival::Instrumented) => {
                ", probably in C code or in a loop with no atomic operation"
            }
            Some(Arrival::Facade) => {
                ", probably on a lock or in a loop that is not from linpoint_sync"
            }
        };
        let seconds = (TICK * SILENT_TICKS).as_secs();
        format!("the subject hung for {seconds} s{cause}")
    } else {
        let payload = worker.join().err()?;
        let message = panics::message(&*payload);
        format!("the spec or the search panicked with {message:?}")
    };
    let scenario = heartbeat.scenario();
    let scenario = scenario.map(|it| format!(", in: {}", scenario_in_words(it, &interface)));
    let reason = trouble + &scenario.unwrap_or_default();
    for claim in open {
        on_finding(Finding {
            has_hung: silence == SILENT_TICKS,
            ..Finding::undecided(claim, reason.clone()).by(preset)
        });
    }
    Some(reason)
}
