//! An engine's signs of life, and the one way to stop it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use crate::scenario::Scenario;

#[derive(Clone, Default)]
pub(crate) struct Heartbeat(Arc<Signs>);

#[derive(Default)]
struct Signs {
    beats: AtomicU64,
    scenario: Mutex<Option<Scenario>>,
    is_called_off: AtomicBool,
}

impl Heartbeat {
    /// Says that the engine is getting on. Only one thread at a time calls this.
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
