//! Fences, compiler fences, and Linux's `membarrier`.
//!
//! A compiler fence orders nothing between threads, except against a `membarrier`. The two then act
//! as the light and the heavy fence of Goldblatt's proposal for C++, P1202: whichever comes first
//! happens before the other.

use std::sync::atomic::Ordering::{self, Acquire, Release, SeqCst};

use linpoint_machine::Known;

use super::atomics::ordering;
use super::service::Service;

const ALL_COMMANDS: i64 = 0x7f;
const BARRIERS: [i32; 4] = [
    libc::MEMBARRIER_CMD_GLOBAL,
    libc::MEMBARRIER_CMD_GLOBAL_EXPEDITED,
    libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED,
    libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED_SYNC_CORE,
];

/// All that was known at one execution's fences of each kind.
#[derive(Default)]
pub(super) struct Barriers {
    light: Known,
    heavy: Known,
}

impl Service<'_> {
    pub fn fence(&self) -> Option<()> {
        let ordering = ordering(self.request.args[4]);
        self.take_fence(ordering)?;
        self.light_fence(ordering);
        Some(())
    }

    pub fn compiler_fence(&self) -> Option<()> {
        let ordering = ordering(self.request.args[4]);
        // On x86 a `SeqCst` update is a full fence to the processor, so with this it is one to all.
        // Code that is written for x86 relies on that, as crossbeam-epoch's does.
        if ordering == SeqCst && self.follows_locked_update {
            self.full_fence()?;
        }
        self.light_fence(ordering);
        Some(())
    }

    pub fn membarrier(&self, command: i32) -> Option<i64> {
        if command == libc::MEMBARRIER_CMD_QUERY {
            return Some(ALL_COMMANDS);
        }
        if BARRIERS.contains(&command) {
            self.full_fence()?;
            let Barriers { light, heavy } = &mut *self.world.barriers.borrow_mut();
            self.machine.release_into(heavy);
            self.machine.acquire_from(light);
        }
        Some(0)
    }

    /// A `SeqCst` fence that the source does not spell out. It matters only on weak memory.
    pub fn full_fence(&self) -> Option<()> {
        if self.is_weak() {
            self.take_fence(SeqCst)
        } else {
            Some(())
        }
    }

    fn take_fence(&self, ordering: Ordering) -> Option<()> {
        self.machine.fence(ordering, self.place().site).ok()
    }

    fn light_fence(&self, ordering: Ordering) {
        let Barriers { light, heavy } = &mut *self.world.barriers.borrow_mut();
        if ordering != Release {
            self.machine.acquire_from(heavy);
        }
        if ordering != Acquire {
            self.machine.release_into(light);
        }
    }
}
