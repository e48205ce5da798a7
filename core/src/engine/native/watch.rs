//! Plain accesses. They are no steps, and reach the [shadow](super::shadow) with no switch: the
//! watcher runs on the subject's own stack, and calls the engine only for a use of freed memory.

use std::cell::Cell;
use std::ops::Range;
use std::ptr;

use super::abi::{self, Request, Watcher};
use super::places;
use super::service::Service;
use super::shadow::{Epoch, Freed, Kind, Shadow};
use super::thread::{self, Thread};
use super::world::World;
use crate::engine::Machine;

/// Gives the calling thread a watcher, or takes it away.
pub(super) type Watch = unsafe extern "C" fn(Option<Watcher>);

thread_local! {
    /// In a subject's thread-locals, the world's shadow and the subject's own thread.
    static WATCHED: Cell<(*mut Shadow, *const Thread)> = const { Cell::new((ptr::null_mut(), ptr::null())) };
}

/// The shim's way to start watching, if the build has one.
pub(super) fn find_watch() -> Option<Watch> {
    // SAFETY: the name is a C string, and the shim answers it with such a function or with null.
    unsafe { std::mem::transmute(libc::dlsym(libc::RTLD_DEFAULT, abi::WATCH.as_ptr())) }
}

/// Whether this build shows orderings, plain accesses and all of std.
pub(crate) fn is_rewritten() -> bool {
    find_watch().is_some()
}

extern "C" fn watcher(address: usize, size: usize, kind: u64, frame: usize) {
    let kind = match kind {
        abi::WRITE => Kind::Write,
        abi::VOLATILE_READ => Kind::VolatileRead,
        _ => Kind::Read,
    };
    let (shadow, thread) = WATCHED.get();
    // SAFETY: both are the world's, which lasts, and the engine borrows neither while this code runs.
    let (shadow, thread) = unsafe { (&mut *shadow, &*thread) };
    let trace = || places::trace(frame, &thread.stack);
    if let Err(Freed(address)) = shadow.access(address..address.wrapping_add(size), kind, trace) {
        let args = [address as u64, 0, 0, 0, 0, 0, 0];
        thread::ask(Request {
            kind: thread::USE_AFTER_FREE,
            args,
            frame,
        });
    }
}

impl World {
    /// Starts watching the calling code, which runs on `thread`.
    pub(super) fn watch(&self, thread: &Thread) {
        if let Some(watch) = self.watch {
            WATCHED.set((self.shadow.as_ptr(), thread));
            // SAFETY: the shim only stores the pointer.
            unsafe { watch((!self.is_format_1.get() && self.is_watched.get()).then_some(watcher)) };
        }
    }

    /// Stamps the accesses that thread `me` makes from now on, if races are being checked.
    #[inline]
    pub(super) fn begin_epoch(&self, machine: &Machine, me: usize) {
        let shadow = &mut *self.shadow.borrow_mut();
        shadow.epoch = (self.is_watched.get() && machine.tick(&mut shadow.clock)).then(|| {
            let execution = &machine.state().execution;
            Epoch {
                thread: me as u32,
                time: shadow.clock[me],
                turn: execution.turns.len() as u32 - 1,
                next_step: execution.steps.len() as u32,
            }
        });
    }
}

impl Service<'_> {
    /// Notes an access that the engine makes for the thread.
    pub fn watch_access(&self, memory: Range<usize>, kind: Kind) {
        let trace = || places::trace(self.request.frame, &self.thread.stack);
        // The caller has seen that the memory is not freed.
        let _ = self.world.shadow.borrow_mut().access(memory, kind, trace);
    }

    /// Notes the atomic step that the thread has just taken. It comes after what it acquires, and
    /// is part of what it releases, so it has the time of the epoch `before` it.
    pub fn watch_step(&self, memory: Range<usize>, kind: Kind, before: Epoch) -> Option<()> {
        self.world.begin_epoch(self.machine, self.me);
        if let Some(epoch) = &mut self.world.shadow.borrow_mut().epoch {
            (epoch.time, epoch.next_step) = (before.time, epoch.next_step - 1);
        }
        self.watch_access(memory, kind);
        if self.world.shadow.borrow().has_mixed_sizes {
            return self
                .give_up("mixes atomic accesses of two sizes, which weak memory does not define");
        }
        Some(())
    }

    /// A read that races has met the latest write, so the thread's later loads must not be older
    /// than that write. A sequence lock counts on it.
    pub fn heed_racing_reads(&self) -> Option<()> {
        let shadow = &mut *self.world.shadow.borrow_mut();
        for [earlier, later] in &shadow.conflicts[shadow.heeded..] {
            if !later.kind.writes() && later.epoch.thread as usize == self.me {
                self.machine.catch_up_with(earlier.epoch.thread as usize);
            }
        }
        shadow.heeded = shadow.conflicts.len();
        if shadow.has_overflowed {
            return self.give_up("makes more plain accesses than the race check has room for");
        }
        Some(())
    }
}
