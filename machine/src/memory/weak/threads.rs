//! The happens-before of spawned threads and of gates.

use std::sync::atomic::Ordering;

use super::{Thread, WeakMemory, acquires, releases, variable};
use crate::memory::clock::Lane;
use crate::thread_set::ThreadSet;

impl WeakMemory {
    pub(crate) fn begin_thread(&mut self, child: usize, parents: ThreadSet) {
        let mut thread = Thread {
            // No call has such a number.
            call: usize::MAX - child,
            ..Thread::default()
        };
        for parent in parents.iter() {
            self.threads[parent].knows.tick(parent);
            thread.knows.join(&self.threads[parent].knows);
        }
        // The times of a number's earlier owner are not used again.
        let (lane, old) = (Lane::of(child), &self.threads[child].knows.past);
        thread.knows.past.set(lane, old.time(lane));
        self.threads[child] = thread;
    }

    pub(crate) fn end_thread(&mut self, me: usize) {
        self.threads[me].upcoming = None;
    }

    /// All that the thread has done happens before every call from now on.
    pub(crate) fn precede_calls(&mut self, me: usize) {
        self.before_stage.join(&self.threads[me].knows);
    }

    /// The latest moment of `other` that happens before what `me` does next.
    #[inline]
    pub fn known_time(&self, me: usize, other: usize) -> u32 {
        self.threads[me].knows.past.time(Lane::of(other))
    }

    /// Whether all that `other` has done happens before what `me` does next. A thread's last step is
    /// a passage that releases.
    pub(crate) fn knows_all(&self, me: usize, other: usize) -> bool {
        let known = self.known_time(me, other);
        (1..=known).contains(&self.threads[other].farewell)
    }

    /// A gate never shows a stale value, and each passage continues a release sequence.
    pub(super) fn pass_gate(&mut self, me: usize, gate: u32, ordering: Ordering) {
        let thread = &mut self.threads[me];
        let handed_over = &mut variable(&mut self.variables, gate).handed_over;
        self.has_weaker_access = true;
        if acquires(ordering) {
            thread.knows.join(handed_over);
        }
        if releases(ordering) {
            thread.farewell = thread.knows.tick(me).time;
            handed_over.join(&thread.knows);
        }
    }

    /// Answers a number for all that the thread knows.
    pub(crate) fn release(&mut self, me: usize) -> usize {
        let knows = &mut self.threads[me].knows;
        knows.tick(me);
        self.released.push(knows.clone());
        self.released.len()
    }

    /// 0 stands for what every thread knows.
    pub(crate) fn acquire(&mut self, me: usize, released: usize) {
        if let Some(known) = released.checked_sub(1).and_then(|it| self.released.get(it)) {
            self.threads[me].knows.join(known);
        }
    }

    /// The step of a store to the atomic that does not happen before the thread's next step.
    pub(crate) fn unordered_store(&mut self, me: usize, atomic: u32) -> Option<usize> {
        let stores = &variable(&mut self.variables, atomic).stores;
        stores.unknown_to(&self.threads[me].knows.past)
    }
}
