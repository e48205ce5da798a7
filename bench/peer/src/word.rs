//! One of loom's atomics, used with `SeqCst` throughout.
//!
//! loom lets such a load be stale, so the peer refutes even a plain register. With a fence on each
//! side of every access, and a swap for every store, it refutes only what is wrong.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use loom::sync::atomic::{AtomicUsize, fence};

pub static IS_FENCED: AtomicBool = AtomicBool::new(true);

#[derive(Default)]
pub struct Word(AtomicUsize);

impl Word {
    pub fn get(&self) -> usize {
        fenced(|| self.0.load(SeqCst))
    }

    pub fn set(&self, value: usize) -> usize {
        if IS_FENCED.load(SeqCst) {
            fenced(|| self.0.swap(value, SeqCst));
        } else {
            self.0.store(value, SeqCst);
        }
        0
    }

    pub fn add(&self, amount: isize) -> usize {
        fenced(|| self.0.fetch_add(amount as usize, SeqCst))
    }

    pub fn cas(&self, old: usize, new: usize) -> bool {
        fenced(|| self.0.compare_exchange(old, new, SeqCst, SeqCst).is_ok())
    }
}

fn fenced<R>(access: impl FnOnce() -> R) -> R {
    if !IS_FENCED.load(SeqCst) {
        return access();
    }
    fence(SeqCst);
    let result = access();
    fence(SeqCst);
    result
}
