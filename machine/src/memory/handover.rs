//! Happens-before that no step makes: that of an allocator, of the kernel, or of a barrier which
//! another thread asks for. Whoever runs instrumented code knows of those, and passes them on here.

use super::WeakMemory;
use super::clock::{Knowledge, Lane};

/// All that a thread knew at some moment. The default is nothing.
#[derive(Clone, Debug, Default)]
pub struct Known(Knowledge);

impl WeakMemory {
    pub(crate) fn release_into(&mut self, me: usize, known: &mut Known) {
        known.0.join(self.knowledge(me));
    }

    pub(crate) fn acquire_from(&mut self, me: usize, known: &Known) {
        self.knowledge(me).join(&known.0);
    }

    pub(crate) fn catch_up_with(&mut self, me: usize, other: usize) {
        let view = self.knowledge(other).view.clone();
        self.knowledge(me).view.join(&view);
    }

    pub(crate) fn tick(&mut self, me: usize, clock: &mut [u32]) {
        let knows = self.knowledge(me);
        knows.tick(me);
        for (thread, time) in clock.iter_mut().enumerate() {
            *time = knows.past.time(Lane::of(thread));
        }
    }
}
