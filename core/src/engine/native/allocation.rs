//! The subject's calls of `malloc` and its kin, served from the [arena](super::arena).

use linpoint_machine::{Action, Step};
use linpoint_spec::Property;

use super::places::{self, Place};
use super::service::{OUTSIDE, Service};
use super::shadow::Kind;
use super::threads::Slot;
use crate::source::place;

const HEAP_IS_FULL: &str = "takes the heap past 1 GiB";

impl Service<'_> {
    /// The scheduler chooses whether a freed block is reused.
    pub fn allocate(&self, size: usize, alignment: usize, is_zeroed: bool) -> Option<usize> {
        self.note_size(size);
        let found = self.place();
        let reusable = self.world.arena.borrow().reusable(size, alignment);
        let reused = reusable.filter(|_| !found.is_harness && self.machine.pick_aside(2) == 1);
        let allocated = (self.world.arena.borrow_mut())
            .allocate(size, alignment, is_zeroed, reused, found.site);
        let address = allocated.or_else(|| self.give_up(HEAP_IS_FULL))?;
        if reused.is_some() {
            let step = Step::new(Action::Alloc, None, found.site);
            self.machine.record(step.values(1, address as u64));
            self.world
                .shadow
                .borrow_mut()
                .renew(address..address + size.max(1), false);
            // An allocator orders the end of a block before its reuse.
            if let Some(known) = self.world.known_at_free.borrow_mut().remove(&address) {
                self.machine.acquire_from(&known);
            }
            self.world.begin_epoch(self.machine, self.me);
        }
        if is_zeroed {
            self.watch_access(address..address + size, Kind::Write);
        }
        if found.is_thread_handle || self.leaks_on_purpose(&found) {
            self.world.roots.borrow_mut().push(address);
        }
        Some(address)
    }

    /// Whether this is a `Box::leak` in the file of the subject's constructor, which is how an
    /// adapter gets a borrow that lasts.
    fn leaks_on_purpose(&self, found: &Place) -> bool {
        let callers = places::callers(self.request.frame, &self.thread.stack);
        let is_meant = self.slot == Slot::Controller
            && (self.world.places.borrow_mut()).leaks_in_adapter(found.site, callers);
        if is_meant {
            self.world.remark(
                Property::MemorySafe,
                "the constructor leaks on purpose at",
                found.site,
            );
        }
        is_meant
    }

    pub fn reallocate(&self, old: usize, size: usize) -> Option<usize> {
        self.note_size(size);
        let block = self.world.arena.borrow().block(old);
        if old != 0 && block.is_none() {
            return self.give_up(OUTSIDE);
        }
        let site = self.place().site;
        let new = (self.world.arena.borrow_mut()).allocate(size, 1, false, None, site);
        let new = new.or_else(|| self.give_up(HEAP_IS_FULL))?;
        if let Some(block) = block {
            let copied = size.min(block.size);
            // SAFETY: these are two blocks of the arena, and neither is shorter than this.
            unsafe { (new as *mut u8).copy_from(block.start as *const u8, copied) };
            self.watch_access(new..new + copied, Kind::Write);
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
        if self.is_weak() {
            self.watch_access(block.range(), Kind::Free);
            let mut known = self.world.known_at_free.borrow_mut();
            self.machine
                .release_into(known.entry(block.start).or_default());
        }
        self.world.shadow.borrow_mut().renew(block.range(), true);
        (self.world.arena.borrow_mut()).free(address, self.place().site);
        Some(())
    }

    pub fn refuse_freed(&self, address: usize) -> Option<()> {
        let Some(freed) = self.world.arena.borrow().freed_at(address) else {
            return Some(());
        };
        let start = self.world.arena.borrow().block(address)?.start;
        let step = Step::new(Action::Follow, None, self.place().site);
        self.machine.record(step.values(start as u64, 0));
        self.blame(format!("uses memory that was freed at {}", place(freed)))
    }
}
