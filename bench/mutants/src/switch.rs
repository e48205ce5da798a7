//! The mutants, and which of them is on in this process.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

pub struct Mutant {
    /// From `impls/src`.
    pub file: &'static str,
    pub line: usize,
    pub name: &'static str,
}

include!(concat!(env!("OUT_DIR"), "/mutants.rs"));

static CHOSEN: AtomicUsize = AtomicUsize::new(usize::MAX);
static REACHED: [AtomicBool; MUTANTS.len()] = [const { AtomicBool::new(false) }; MUTANTS.len()];

pub fn turn_on(mutant: usize) {
    CHOSEN.store(mutant, Relaxed);
}

pub fn is_on(mutant: usize) -> bool {
    REACHED[mutant].store(true, Relaxed);
    CHOSEN.load(Relaxed) == mutant
}

/// The mutants whose code has run.
pub fn reached() -> Vec<usize> {
    (0..MUTANTS.len())
        .filter(|mutant| REACHED[*mutant].load(Relaxed))
        .collect()
}
