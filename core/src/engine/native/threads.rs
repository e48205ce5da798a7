//! The world's threads, each at an address of its own.

use std::cell::OnceCell;
use std::io;
use std::ops::Range;

use linpoint_machine::CONTROLLER;

use super::snapshot::Snapshot;
use super::thread::{SPAN, Thread};
use crate::scenario::{MAX_THREADS, USUAL_THREADS};

/// Far from anything that Linux or glibc maps. Stored tokens depend on where the usual callers, the
/// controller and the heap lie, so those come from here up, and all other threads below.
const START: usize = 0x2000_0000_0000;
pub(super) const ADDRESSES: Range<usize> =
    START - (MAX_THREADS + CONTROLLER + 1) * SPAN..START + (USUAL_THREADS + 1) * SPAN;

/// Whose stack and thread-locals some code runs on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slot {
    Caller(usize),
    /// It builds and drops the object.
    Controller,
    /// By the machine's number for it.
    Spawned(usize),
    /// The one that all futures share.
    Shared,
}

impl Slot {
    /// The usual callers and the controller come first.
    pub fn number(self) -> usize {
        match self {
            Self::Caller(thread @ ..USUAL_THREADS) => thread,
            Self::Controller => USUAL_THREADS,
            Self::Caller(thread) => thread + 1,
            Self::Shared => MAX_THREADS + 1,
            Self::Spawned(thread) => MAX_THREADS + 2 + thread,
        }
    }

    fn address(self) -> usize {
        match self.number() {
            usual @ ..=USUAL_THREADS => START + usual * SPAN,
            other => START - (other - USUAL_THREADS) * SPAN,
        }
    }
}

pub(super) struct Threads {
    /// Those whose thread-locals outlast a warm-up.
    lasting: Vec<(Slot, Thread)>,
    /// Each is started when it is first needed, and has its first thread-locals beside it.
    spawned: Vec<OnceCell<(Thread, Snapshot)>>,
    /// How many bytes each one's thread-locals take.
    local_bytes: usize,
}

impl Threads {
    pub fn new(callers: usize, local_bytes: usize) -> io::Result<Self> {
        let callers = (0..callers.max(USUAL_THREADS)).map(Slot::Caller);
        let slots = callers.chain([Slot::Controller, Slot::Shared]);
        let start = |slot: Slot| Ok((slot, Thread::spawn(slot.address())?));
        Ok(Self {
            lasting: slots.map(start).collect::<io::Result<_>>()?,
            spawned: (0..CONTROLLER).map(|_| OnceCell::new()).collect(),
            local_bytes,
        })
    }

    /// A spawned one must have been [renewed](Self::renew).
    pub fn get(&self, slot: Slot) -> &Thread {
        let thread = match slot {
            Slot::Spawned(thread) => self.spawned[thread].get().map(|(thread, _)| thread),
            _ => (self.lasting.iter()).find_map(|(own, it)| (*own == slot).then_some(it)),
        };
        thread.expect("a thread is started before it runs")
    }

    /// Gives a spawned thread the thread-locals of a new one.
    pub fn renew(&self, number: usize) -> io::Result<()> {
        if let Some((_, fresh)) = self.spawned[number].get() {
            // SAFETY: the number's earlier owner has ended, or its execution is over.
            unsafe { fresh.restore() };
            return Ok(());
        }
        let thread = Thread::spawn(Slot::Spawned(number).address())?;
        let mut fresh = Snapshot::default();
        // SAFETY: they are mapped for good, and the thread that owns them sleeps.
        unsafe { fresh.take([self.locals_of(&thread)]) };
        self.spawned[number].get_or_init(|| (thread, fresh));
        Ok(())
    }

    pub fn lasting_locals(&self) -> impl Iterator<Item = Range<usize>> {
        self.lasting.iter().map(|(_, it)| self.locals_of(it))
    }

    fn locals_of(&self, thread: &Thread) -> Range<usize> {
        thread.pointer - self.local_bytes..thread.pointer
    }
}
