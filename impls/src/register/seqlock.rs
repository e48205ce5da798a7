//! A sequence lock (Lamport, 1977; Hemminger and Lameter for Linux), with Boehm's fences (2012).
//!
//! A writer makes the sequence number odd, writes the words, and makes it even again, which is when
//! it takes effect. A reader writes nothing. It copies the words, and tries again unless the number
//! was even and the same before and after. It takes effect at the first of those two looks.
//!
//! If a reader sees any word of a write, the two fences make it see that write's odd number too. The
//! even number releases the words to later readers and writers.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, Linearizable, ObstructionFree, StarvationFree};
use linpoint_spec::objects::register::Register;
use linpoint_sync::atomic::Ordering::{Acquire, Relaxed, Release};
use linpoint_sync::atomic::{AtomicU64, fence};
use linpoint_sync::{Backoff, mark};

use crate::parts::spin_for;

const RETRIES: &str = "a read throws its copy away";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("register/seqlock", "a sequence lock")
        .holds([Linearizable, DeadlockFree])
        .fails([ObstructionFree, StarvationFree])
        .reaches([RETRIES])
}

/// A register of `WORDS` words, for any number of threads.
#[derive(Debug)]
pub struct SeqLock<const WORDS: usize> {
    /// Odd while a writer is at work.
    sequence: AtomicU64,
    words: [AtomicU64; WORDS],
}

impl<const WORDS: usize> SeqLock<WORDS> {
    /// A register that holds `value`.
    pub fn new(value: [u64; WORDS]) -> Self {
        Self {
            sequence: AtomicU64::new(0),
            words: value.map(AtomicU64::new),
        }
    }
}

impl<const WORDS: usize> Register<[u64; WORDS]> for SeqLock<WORDS> {
    fn read(&self, _me: usize) -> [u64; WORDS] {
        let backoff = Backoff::new();
        loop {
            let before = self.sequence.load(Acquire);
            if before & 1 == 0 {
                let copy = self.words.each_ref().map(|word| word.load(Relaxed));
                fence(Acquire);
                if self.sequence.load(Relaxed) == before {
                    return copy;
                }
                mark::reached(RETRIES);
            }
            backoff.snooze();
        }
    }

    fn write(&self, _me: usize, value: [u64; WORDS]) {
        let before = spin_for(|| {
            let before = self.sequence.fetch_or(1, Acquire);
            (before & 1 == 0).then_some(before)
        });
        fence(Release);
        for (word, value) in self.words.iter().zip(value) {
            word.store(value, Relaxed);
        }
        self.sequence.store(before.wrapping_add(2), Release);
    }
}
