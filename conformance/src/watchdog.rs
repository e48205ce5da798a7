//! Runs an engine on a thread of its own, and gives up on it if the subject hangs.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use crate::engine::{Assignment, panics};
use crate::report::words::scenario_in_words;
use crate::scenario::Scenario;
use crate::{Engine, Finding};

const TICK: Duration = Duration::from_millis(100);
/// So many silent ticks mean a hang. Unlike a span of time, ticks do not pass while the whole
/// process is suspended.
const SILENT_TICKS: u32 = 150;

/// An engine's signs of life, and the one way to stop it.
#[derive(Clone, Default)]
pub(crate) struct Pulse(Arc<Signs>);

#[derive(Default)]
struct Signs {
    beats: AtomicU64,
    scenario: Mutex<Option<Scenario>>,
    is_called_off: AtomicBool,
}

impl Pulse {
    /// Says that the engine is getting on. Only the engine's own thread calls this.
    pub fn beat(&self) {
        self.0.beats.store(self.beats() + 1, Ordering::Relaxed);
    }

    /// Says which scenario is running now.
    pub fn enter(&self, scenario: &Scenario) {
        *self
            .0
            .scenario
            .lock()
            .unwrap_or_else(PoisonError::into_inner) = Some(scenario.clone());
    }

    /// Tells the engine that nobody will read its further findings.
    pub fn call_off(&self) {
        self.0.is_called_off.store(true, Ordering::Relaxed);
    }

    pub fn is_called_off(&self) -> bool {
        self.0.is_called_off.load(Ordering::Relaxed)
    }

    fn beats(&self) -> u64 {
        self.0.beats.load(Ordering::Relaxed)
    }

    fn scenario(&self) -> Option<Scenario> {
        self.0
            .scenario
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }
}

/// Runs `work`, and passes on what it publishes to `findings`. Every claim gets a finding, even if
/// the work hangs or panics. If it does, this answers the reason that the findings give.
pub(crate) fn supervise(
    engine: Engine,
    assignment: Assignment,
    findings: &Receiver<Finding>,
    work: impl FnOnce(&Assignment) + Send + 'static,
    on_finding: &mut dyn FnMut(Finding),
) -> Option<String> {
    let (pulse, interface, mut open) = (
        assignment.pulse.clone(),
        assignment.target.interface.clone(),
        assignment.claims.clone(),
    );
    let worker = thread::spawn(move || work(&assignment));
    let (mut beats, mut silence) = (0, 0);
    while silence < SILENT_TICKS {
        match findings.recv_timeout(TICK) {
            Ok(finding) => {
                open.retain(|claim| *claim != finding.claim);
                on_finding(Finding { engine, ..finding });
            }
            Err(RecvTimeoutError::Timeout) if pulse.beats() == beats => silence += 1,
            Err(RecvTimeoutError::Timeout) => (beats, silence) = (pulse.beats(), 0),
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    let trouble = if silence == SILENT_TICKS {
        // A thread cannot be stopped, so it is left behind.
        let cause = match engine {
            Engine::Threads => "",
            Engine::Native => ", probably in C code or in a loop with no atomic operation",
            _ => ", probably on a lock or in a loop that is not from linpoint_sync",
        };
        format!(
            "the subject hung for {} s{cause}",
            (TICK * SILENT_TICKS).as_secs()
        )
    } else {
        let payload = worker.join().err()?;
        format!(
            "the spec or the search panicked with {:?}",
            panics::message(&*payload)
        )
    };
    let scenario = pulse
        .scenario()
        .map(|scenario| format!(", in: {}", scenario_in_words(scenario, &interface)));
    let reason = trouble + &scenario.unwrap_or_default();
    for claim in open {
        on_finding(Finding {
            engine,
            ..Finding::undecided(claim, reason.clone())
        });
    }
    Some(reason)
}
