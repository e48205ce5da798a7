//! Leaks: memory that an execution allocated, and that nothing reaches once the object is dropped
//! and the threads have ended.
//!
//! This marks and scans conservatively, as Boehm and Weiser's collector does: any word that points
//! into a block keeps it. So garbage that waits in a collector's static is no leak.

use std::ops::Range;
use std::slice;

use linpoint_machine::{Fault, Site};
use linpoint_spec::Property;
use linpoint_sync::model::Runtime;
use rustc_hash::FxHashSet;

use super::arena::Arena;
use super::threads::Slot;
use super::world::World;
use crate::engine::Machine;
use crate::image::Image;
use crate::object::item::Tracked;
use crate::target::Origin;

/// A pointer may carry a stamp above these bits.
const ADDRESS_BITS: usize = (1 << 48) - 1;

/// A thread-local's destructor, as its thread has registered it.
#[derive(Clone, Copy)]
pub(super) struct Destructor {
    pub slot: Slot,
    pub function: usize,
    pub argument: usize,
}

impl World {
    /// Ends the execution with a fault if it leaks. The object has been dropped.
    pub(super) fn report_leak(&self, machine: &Machine) {
        let mut items = machine.live_items();
        // What is written outside may be the only pointer to something.
        if self.shadow.borrow().wrote_outside || self.closure == Some(Origin::Libtest) {
            items.iter().for_each(|item| machine.item(*item, false));
            return;
        }
        // Most executions leave nothing, or nothing that hangs on a thread.
        if items.is_empty() && !self.arena.borrow().has_new_blocks() {
            return;
        }
        if self.find_lost(false, &items).is_err() {
            self.destroy_locals(machine, |_| true);
            items = machine.live_items();
            match self.find_lost(true, &items) {
                Ok(()) => {}
                Err(Lost::Item(number)) => machine.fail(Fault::ItemNeverDropped { number }),
                Err(Lost::Block(allocated)) => machine.fail(Fault::Leak { allocated }),
            }
        }
        // They wait in some static, and may yet be dropped.
        items.iter().for_each(|item| machine.item(*item, false));
    }

    /// Runs the destructors of some threads' thread-locals, the latest first.
    pub(super) fn destroy_locals(
        &self,
        machine: &Machine,
        is_ending: impl Fn(Slot) -> bool,
    ) -> Option<()> {
        let next = || {
            let mut all = self.destructors.borrow_mut();
            let index = all.iter().rposition(|it| is_ending(it.slot))?;
            Some(all.remove(index))
        };
        while let Some(destructor) = next() {
            // SAFETY: the thread gave the C library this function, to be called with this argument.
            let destroy = || unsafe {
                let function: extern "C" fn(usize) = std::mem::transmute(destructor.function);
                function(destructor.argument);
                // A tail call would drop the frame by which its places end in the harness.
                std::hint::black_box(());
            };
            self.run(destructor.slot, machine, destroy)?;
        }
        Some(())
    }

    /// The value at `address`, with all that it leads to. None of that is a leak afterwards.
    pub(super) fn image_of(&self, address: usize) -> Image {
        let arena = self.arena.borrow();
        let mut marks = Marks::new(&arena);
        marks.keep(address);
        self.roots.borrow_mut().push(address);
        // SAFETY: each is a block of the arena.
        let copy =
            |it: Range<usize>| unsafe { slice::from_raw_parts(it.start as *const u8, it.len()) };
        let blocks = marks
            .scanned
            .into_iter()
            .map(|it| (it.start, copy(it).to_vec()));
        Image {
            address,
            blocks: blocks.collect(),
        }
    }

    /// Until the threads `have_ended`, a block from before the execution may be a thread's own.
    fn find_lost(&self, have_ended: bool, items: &[u64]) -> Result<(), Lost> {
        let arena = self.arena.borrow();
        let mut marks = Marks::new(&arena);
        // SAFETY: the statics are mapped, and no code of the subject's runs meanwhile.
        unsafe { marks.scan(self.statics.clone()) };
        self.roots
            .borrow()
            .iter()
            .for_each(|root| marks.keep(*root));
        if have_ended {
            (arena.blocks()[..arena.kept()].iter()).for_each(|block| marks.keep(block.start));
        }
        while let Some((start, allocated)) = marks.first_lost() {
            if !have_ended || !self.allowed.covers_leak(allocated) {
                return Err(Lost::Block(allocated));
            }
            self.remark(
                Property::MemorySafe,
                "the test allows the leaks from",
                allocated,
            );
            marks.keep(start);
        }
        if items.is_empty() {
            return Ok(());
        }
        let reachable = marks.items();
        let lost = items.iter().filter(|item| !reachable.contains(item)).min();
        lost.map_or(Ok(()), |item| Err(Lost::Item(*item)))
    }
}

enum Lost {
    /// It was allocated here.
    Block(Site),
    Item(u64),
}

/// The blocks of the heap that are known to be reachable.
struct Marks<'a> {
    arena: &'a Arena,
    is_marked: Vec<bool>,
    /// All the memory that has been scanned.
    scanned: Vec<Range<usize>>,
}

impl<'a> Marks<'a> {
    fn new(arena: &'a Arena) -> Self {
        Self {
            arena,
            is_marked: vec![false; arena.blocks().len()],
            scanned: Vec::new(),
        }
    }

    /// Marks all that `memory` leads to.
    ///
    /// # Safety
    ///
    /// `memory` stays mapped and unchanged for as long as the marks live.
    unsafe fn scan(&mut self, memory: Range<usize>) {
        self.scanned.push(memory);
        self.scan_from(self.scanned.len() - 1);
    }

    fn scan_from(&mut self, mut next: usize) {
        while let Some(memory) = self.scanned.get(next).cloned() {
            let start = memory.start.next_multiple_of(size_of::<usize>());
            let count = memory.end.saturating_sub(start) / size_of::<usize>();
            // SAFETY: this is a block of the arena, or whoever had it scanned vouches for it.
            for word in unsafe { slice::from_raw_parts(start as *const usize, count) } {
                self.mark(*word);
            }
            next += 1;
        }
    }

    /// Marks the block that `pointer` leads to, and all that it leads to in turn.
    fn keep(&mut self, pointer: usize) {
        let next = self.scanned.len();
        self.mark(pointer);
        self.scan_from(next);
    }

    #[inline]
    fn mark(&mut self, word: usize) {
        let address = word & ADDRESS_BITS;
        if self.arena.range.contains(&address) {
            // A pointer may lie just past its block.
            let index = self.arena.index(address).or(self.arena.index(address - 1));
            let block = index.and_then(|index| self.claim(index));
            self.scanned.extend(block);
        }
    }

    /// Marks a block, and answers its memory unless it is freed or was marked before.
    fn claim(&mut self, index: usize) -> Option<Range<usize>> {
        let block = self.arena.blocks()[index];
        let is_new = !std::mem::replace(&mut self.is_marked[index], true);
        (is_new && block.freed.is_none()).then(|| block.range())
    }

    /// The first block of this execution that is neither freed nor marked, and where it is from.
    fn first_lost(&self) -> Option<(usize, Site)> {
        let blocks = self.arena.blocks().iter().zip(&self.is_marked);
        let mut unmarked = blocks
            .skip(self.arena.kept())
            .filter(|(_, is_marked)| !**is_marked);
        let (block, _) = unmarked.find(|(block, _)| block.freed.is_none())?;
        Some((block.start, block.allocated))
    }

    /// The numbers of the counted items that lie anywhere in the marked memory.
    fn items(&self) -> FxHashSet<u64> {
        // SAFETY: whoever had it scanned vouches for it.
        let bytes = |memory: &Range<usize>| unsafe {
            slice::from_raw_parts(memory.start as *const u8, memory.len())
        };
        let windows = self
            .scanned
            .iter()
            .flat_map(|memory| bytes(memory).windows(size_of::<Tracked>()));
        windows
            .filter_map(Tracked::counted_number_in)
            .map(u64::from)
            .collect()
    }
}
