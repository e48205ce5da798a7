//! An engine's signs of life, and the one way to stop it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::preset::Preset;
use crate::scenario::Scenario;

#[derive(Clone, Default)]
pub(crate) struct Heartbeat(Arc<Signs>);

/// How far a proof has come.
#[derive(Clone, Copy)]
#[cfg_attr(
    not(feature = "cli"),
    allow(dead_code, reason = "only the command shows it")
)]
pub(crate) struct Milestone {
    pub preset: Preset,
    pub calls: usize,
    /// An estimate for that number of calls, from 0 to 1.
    pub done: f64,
}

#[derive(Default)]
struct Signs {
    beats: AtomicU64,
    scenario: Mutex<Option<Scenario>>,
    is_called_off: AtomicBool,
    proof: Mutex<Option<Milestone>>,
}

impl Heartbeat {
    /// Says that the engine is getting on. If two threads do so at once, one beat is enough.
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

    pub fn begin_proof(&self, preset: Preset, calls: usize) {
        *self.milestone() = Some(Milestone {
            preset,
            calls,
            done: 0.0,
        });
    }

    pub fn note_progress(&self, done: f64) {
        self.beat();
        self.milestone().iter_mut().for_each(|it| it.done = done);
    }

    pub fn milestone(&self) -> MutexGuard<'_, Option<Milestone>> {
        self.0.proof.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Tells the engine that nobody will read its further findings.
    pub fn call_off(&self) {
        self.0.is_called_off.store(true, Ordering::Relaxed);
    }

    pub fn is_called_off(&self) -> bool {
        self.0.is_called_off.load(Ordering::Relaxed)
    }

    pub fn beats(&self) -> u64 {
        self.0.beats.load(Ordering::Relaxed)
    }

    pub fn scenario(&self) -> Option<Scenario> {
        self.0
            .scenario
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }
}

/// The heartbeat of the latest of several engines, which run one after another.
#[derive(Clone, Default)]
pub(crate) struct Heartbeats(Arc<Mutex<Heartbeat>>);

impl Heartbeats {
    pub fn renew(&self) -> Heartbeat {
        let fresh = Heartbeat::default();
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = fresh.clone();
        fresh
    }

    #[cfg(feature = "cli")]
    pub fn milestone(&self) -> Option<Milestone> {
        *self
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .milestone()
    }
}
