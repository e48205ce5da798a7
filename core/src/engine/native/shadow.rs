//! Shadow memory: for each word that the subject can touch, whether it is freed, and the accesses
//! that a later one could race with.
//!
//! The method is that of Flanagan and Freund's FastTrack and of Serebryany and Iskhodzhanov's
//! ThreadSanitizer: an access is stamped with its thread's time, and compared with the vector clock
//! of each later one. Unlike the latter, this never evicts an access that could still race.
//!
//! All this runs on the subject's stack and with its thread-locals, so it must not allocate.

use std::ops::Range;
use std::{io, slice};

use linpoint_machine::CONTROLLER;

use super::places::Trace;
use super::snapshot;

const WORD: usize = 8;
const MOST_ACCESSES: usize = 1 << 22;
/// How many conflicts or overwritten atomics may pile up before the engine takes them.
const MOST_PENDING: usize = 1 << 16;
/// In place of the index of an access.
const NONE: u32 = 0;
const FREED: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    Read,
    VolatileRead,
    AtomicRead,
    Write,
    AtomicWrite,
    Free,
}

impl Kind {
    pub fn writes(self) -> bool {
        matches!(self, Self::Write | Self::AtomicWrite | Self::Free)
    }

    pub fn is_atomic(self) -> bool {
        matches!(self, Self::AtomicRead | Self::AtomicWrite)
    }

    fn conflicts_with(self, other: Self) -> bool {
        (self.writes() || other.writes()) && !(self.is_atomic() && other.is_atomic())
    }

    /// Whether all that races with an `earlier` access, which happens before this one, races with
    /// this one too.
    fn stands_for(self, earlier: Self) -> bool {
        match self {
            Self::Write | Self::Free => true,
            Self::Read => !earlier.writes(),
            Self::AtomicWrite => earlier.is_atomic(),
            Self::VolatileRead | Self::AtomicRead => earlier == self,
        }
    }
}

/// A stretch of one thread's code in which it learns nothing of the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Epoch {
    pub thread: u32,
    pub time: u32,
    /// The index of its turn, and of the step that follows it.
    pub turn: u32,
    pub next_step: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Access {
    pub kind: Kind,
    pub epoch: Epoch,
    pub trace: Trace,
}

/// An access to some bytes of one word, in that word's list.
#[derive(Clone, Copy, Default)]
struct Entry {
    access: Access,
    bytes: u8,
    next: u32,
}

#[derive(Clone, Copy)]
struct Cell {
    /// A cell of an earlier execution counts as empty, so that none needs clearing.
    execution: u32,
    first: u32,
}

pub(super) struct Shadow {
    /// The watched memory: the world's own addresses, and the statics.
    regions: [Range<usize>; 2],
    cells: &'static mut [Cell],
    execution: u32,
    entries: Vec<Entry>,
    /// The start of the list of entries that are no longer in use.
    spare: u32,
    /// The running code's epoch. With `None`, only uses of freed memory are looked for.
    pub epoch: Option<Epoch>,
    /// For each thread, the time of its latest epoch that happens before the running code.
    pub clock: [u32; CONTROLLER],
    /// Pairs of accesses that nothing orders, the earlier first.
    pub conflicts: Vec<[Access; 2]>,
    /// How many of them the engine has looked at while the execution runs.
    pub heeded: usize,
    /// The addresses of atomic variables that a plain write or a free has replaced.
    pub overwritten: Vec<usize>,
    /// Whether atomic accesses of different sizes have overlapped.
    pub has_mixed_sizes: bool,
    /// Whether something was left out for want of room.
    pub has_overflowed: bool,
    /// Whether memory that is not watched was written.
    pub wrote_outside: bool,
}

/// An access met freed memory, at this address.
pub(super) struct Freed(pub usize);

impl Shadow {
    /// Maps the cells at `address`.
    pub fn new(regions: [Range<usize>; 2], address: usize) -> io::Result<Self> {
        let regions = regions.map(|it| it.start / WORD * WORD..it.end.next_multiple_of(WORD));
        let count = regions
            .iter()
            .map(|region| region.len() / WORD)
            .sum::<usize>();
        let memory = snapshot::map(address, count * size_of::<Cell>())?;
        Ok(Self {
            regions,
            // SAFETY: the memory is mapped for good and only for this, and zeros are valid cells.
            cells: unsafe { slice::from_raw_parts_mut(memory.start as *mut Cell, count) },
            execution: 0,
            entries: Vec::with_capacity(MOST_ACCESSES),
            spare: NONE,
            epoch: None,
            clock: [0; CONTROLLER],
            conflicts: Vec::with_capacity(MOST_PENDING),
            heeded: 0,
            overwritten: Vec::with_capacity(MOST_PENDING),
            has_mixed_sizes: false,
            has_overflowed: false,
            wrote_outside: false,
        })
    }

    pub fn begin_execution(&mut self) {
        self.execution += 1;
        self.entries.clear();
        self.entries.push(Entry::default());
        (self.spare, self.epoch, self.heeded) = (NONE, None, 0);
        self.conflicts.clear();
        self.overwritten.clear();
        (
            self.has_mixed_sizes,
            self.has_overflowed,
            self.wrote_outside,
        ) = (false, false, false);
    }

    /// Notes an access of the running code. `trace` is asked for only if it is needed.
    #[inline]
    pub fn access(
        &mut self,
        memory: Range<usize>,
        kind: Kind,
        trace: impl FnOnce() -> Trace,
    ) -> Result<(), Freed> {
        let Some(cells) = self.cells_of(&memory) else {
            self.wrote_outside |= kind == Kind::Write && !memory.is_empty();
            return Ok(());
        };
        let access = self.epoch.map(|epoch| Access {
            kind,
            epoch,
            trace: trace(),
        });
        for (index, word) in cells.zip((memory.start / WORD * WORD..).step_by(WORD)) {
            let first = self.first_of(index);
            if first == FREED {
                return Err(Freed(word.max(memory.start)));
            }
            if let Some(access) = &access {
                let before = memory.start.saturating_sub(word);
                let after = (word + WORD).saturating_sub(memory.end);
                let first = self.add(first, word, access, u8::MAX << before & u8::MAX >> after);
                self.set_first(index, first);
            }
        }
        Ok(())
    }

    /// Says whether a block of the heap is freed from now on, or fresh.
    pub fn renew(&mut self, block: Range<usize>, is_freed: bool) {
        let cell = Cell {
            execution: self.execution,
            first: if is_freed { FREED } else { NONE },
        };
        let cells = self.cells_of(&block).unwrap_or_default();
        self.cells[cells].fill(cell);
    }

    #[inline]
    fn cells_of(&self, memory: &Range<usize>) -> Option<Range<usize>> {
        let [own, statics] = &self.regions;
        let (region, base) = match memory.start >= own.start {
            true => (own, 0),
            false => (statics, own.len()),
        };
        let offset = |address: usize| address - region.start + base;
        (region.start <= memory.start && memory.start < memory.end && memory.end <= region.end)
            .then(|| offset(memory.start) / WORD..offset(memory.end).div_ceil(WORD))
    }

    #[inline]
    fn first_of(&self, index: usize) -> u32 {
        let cell = self.cells[index];
        if cell.execution == self.execution {
            cell.first
        } else {
            NONE
        }
    }

    #[inline]
    fn set_first(&mut self, index: usize, first: u32) {
        let execution = self.execution;
        self.cells[index] = Cell { execution, first };
    }

    /// Compares an access with a word's list, and answers the list with the access in it.
    #[inline]
    fn add(&mut self, mut first: u32, word: usize, access: &Access, bytes: u8) -> u32 {
        let (mut previous, mut index) = (NONE, first);
        while index != NONE {
            let Entry {
                bytes: held, next, ..
            } = self.entries[index as usize];
            if held & bytes != 0 && self.compare(index, word, access, bytes) {
                self.entries[index as usize].bytes &= !bytes;
            }
            if self.entries[index as usize].bytes != 0 {
                previous = index;
            } else {
                match previous {
                    NONE => first = next,
                    _ => self.entries[previous as usize].next = next,
                }
                self.entries[index as usize].next = std::mem::replace(&mut self.spare, index);
            }
            index = next;
        }
        // A freed block's list is dropped at once.
        if access.kind == Kind::Free {
            return first;
        }
        let entry = Entry {
            access: *access,
            bytes,
            next: first,
        };
        if self.spare != NONE {
            let index = self.spare;
            self.spare = std::mem::replace(&mut self.entries[index as usize], entry).next;
            return index;
        }
        if !push(&mut self.entries, entry, &mut self.has_overflowed) {
            return first;
        }
        self.entries.len() as u32 - 1
    }

    /// Notes what is amiss between an entry and an access to some of its bytes. Answers whether the
    /// access replaces the entry there.
    #[inline]
    fn compare(&mut self, index: u32, word: usize, later: &Access, bytes: u8) -> bool {
        let entry = &self.entries[index as usize];
        let earlier = &entry.access;
        let is_ordered = earlier.epoch.time <= self.clock[earlier.epoch.thread as usize];
        if !is_ordered && earlier.kind.conflicts_with(later.kind) {
            let pair = [*earlier, *later];
            if self.conflicts.last() != Some(&pair) {
                push(&mut self.conflicts, pair, &mut self.has_overflowed);
            }
        }
        if earlier.kind == Kind::AtomicWrite {
            self.has_mixed_sizes |= later.kind.is_atomic() && entry.bytes != bytes;
            if matches!(later.kind, Kind::Write | Kind::Free) {
                let address = word + entry.bytes.trailing_zeros() as usize;
                push(&mut self.overwritten, address, &mut self.has_overflowed);
                // Even after a race, the variable's stores are gone.
                return true;
            }
        }
        is_ordered && later.kind.stands_for(earlier.kind)
    }
}

/// Adds to a list without making it grow. Answers whether there was room.
#[inline]
fn push<T>(list: &mut Vec<T>, value: T, has_overflowed: &mut bool) -> bool {
    let has_room = list.len() < list.capacity();
    if has_room {
        list.push(value);
    }
    *has_overflowed |= !has_room;
    has_room
}
