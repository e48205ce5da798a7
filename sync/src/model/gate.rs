//! A word on which threads wait. Every blocking primitive but the mutex and the condition variable is
//! built on one, so that each of its operations is a single step that orders no more than std's does.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use super::{Passage, Site, Tag, Word};

/// Unlike an atomic, it never shows a stale value.
#[derive(Debug, Default)]
pub struct Gate {
    bits: AtomicU64,
    tag: Tag,
}

impl Gate {
    /// A gate that holds `bits`.
    pub const fn new(bits: u64) -> Self {
        Self {
            bits: AtomicU64::new(bits),
            tag: Tag::new(),
        }
    }

    /// Answers the value before the passage, unless the thread gives up.
    pub fn pass(&self, passage: Passage<'_>, site: Site) -> Option<u64> {
        super::ask(|runtime| runtime.pass(self, passage, site))
            .unwrap_or_else(|| self.pass_with_no_engine(passage))
    }

    /// A passage that never waits.
    pub fn update(
        &self,
        name: &'static str,
        ordering: Ordering,
        site: Site,
        change: impl Fn(u64) -> u64,
    ) -> u64 {
        let change = |bits| Some(change(bits));
        let old = self.pass(Passage::new(name, ordering, &change), site);
        old.expect("nothing can keep this passage waiting")
    }

    /// Only what was made under an engine and has outlived it comes here.
    fn pass_with_no_engine(&self, passage: Passage<'_>) -> Option<u64> {
        let start = Instant::now();
        loop {
            let (bits, order) = (&self.bits, Ordering::SeqCst);
            let old = bits.fetch_update(order, order, passage.change).ok();
            if old.is_some() || passage.timeout.is_some_and(|it| start.elapsed() >= it) {
                return old;
            }
            std::thread::yield_now();
        }
    }
}

impl Word for Gate {
    fn tag(&self) -> &Tag {
        &self.tag
    }

    fn get(&self) -> u64 {
        self.bits.load(Ordering::Relaxed)
    }

    fn set(&self, bits: u64) {
        self.bits.store(bits, Ordering::Relaxed);
    }

    fn type_name(&self) -> &'static str {
        "gate"
    }
}
