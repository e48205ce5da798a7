//! The subject's calls of `malloc` and its kin, served from the [arena](super::arena).

use linpoint_machine::{Action, Step};

use super::service::{OUTSIDE, Service};
use crate::source::place;

const HEAP_IS_FULL: &str = "takes the heap past 1 GiB";

impl Service<'_> {
    /// The scheduler chooses whether a freed block is reused.
    pub fn allocate(&self, size: usize, alignment: usize, is_zeroed: bool) -> Option<usize> {
        self.note_size(size);
        let reusable = self.world.arena.borrow().reusable(size, alignment);
        let reused = reusable.filter(|_| !self.place().is_harness && self.machine.pick(2) == 1);
        let allocated =
            (self.world.arena.borrow_mut()).allocate(size, alignment, is_zeroed, reused);
        let address = allocated.or_else(|| self.give_up(HEAP_IS_FULL))?;
        if reused.is_some() {
            let step = Step::new(Action::Alloc, None, self.place().site);
            self.machine.record(step.values(1, address as u64));
        }
        Some(address)
    }

    pub fn reallocate(&self, old: usize, size: usize) -> Option<usize> {
        self.note_size(size);
        let block = self.world.arena.borrow().block(old);
        if old != 0 && block.is_none() {
            return self.give_up(OUTSIDE);
        }
        let new = (self.world.arena.borrow_mut()).allocate(size, 1, false, None);
        let new = new.or_else(|| self.give_up(HEAP_IS_FULL))?;
        if let Some(block) = block {
            // SAFETY: these are two blocks of the arena, and neither is shorter than this.
            unsafe { (new as *mut u8).copy_from(block.start as *const u8, size.min(block.size)) };
        }
        self.free(old).map(|()| new)
    }

    fn note_size(&self, size: usize) {
        if self.machine.state().is_unobserved() {
            (self.machine).with_driver(|driver| driver.trail.as_mut().map(|it| it.allocate(size)));
        }
    }

    /// Memory from before the search is not freed, so that every execution finds it.
    pub fn free(&self, address: usize) -> Option<()> {
        let Some(block) = self.world.arena.borrow().block(address) else {
            return Some(());
        };
        if let Some(first) = block.freed {
            return self.blame(format!(
                "frees memory that was already freed at {}",
                place(first)
            ));
        }
        self.world
            .arena
            .borrow_mut()
            .free(address, self.place().site);
        Some(())
    }
}
