//! The nodes and items of one execution.
//!
//! A freed node keeps its memory and its value until the address is reused or the execution ends,
//! so a subject's use after free is reported without being undefined behaviour for the machine.

use std::alloc::{self, Layout};
use std::collections::BTreeMap;

use linpoint_sync::model::NodeType;
use rustc_hash::FxHashMap;

use crate::fault::Fault;
use crate::per_thread::PerThread;
use crate::site::Site;
use crate::thread_set::{CONTROLLER, ThreadSet};

/// How many of the latest freed nodes an allocation may reuse.
const REUSABLE: usize = 3;
/// No object lies below this address, so a pointer there is null, perhaps with a tag.
const FIRST_PAGE: usize = 4096;

struct Block {
    memory: *mut u8,
    node: NodeType,
    allocated: Site,
    retired: Option<Site>,
    freed: Option<Site>,
}

/// The value of a freed node. Dropping it runs the subject's code, which may come back to the
/// heap, so the machine does that once it no longer borrows the heap.
#[must_use]
pub(crate) struct FreedValue(*mut u8, unsafe fn(*mut u8));

impl FreedValue {
    pub fn drop_value(self) {
        // SAFETY: the heap hands out each freed value once, while its memory is still there.
        unsafe { (self.1)(self.0) }
    }
}

#[derive(Default)]
pub(crate) struct Heap {
    blocks: Vec<Block>,
    by_address: FxHashMap<usize, usize>,
    /// The freed blocks by address, to find the one around an atomic variable.
    freed_blocks: BTreeMap<usize, usize>,
    /// The freed blocks that still hold their values, oldest first.
    undropped: Vec<usize>,
    /// Retired blocks, each with the threads whose guards still keep it.
    retired: Vec<(usize, ThreadSet)>,
    /// How many guards each thread has. The controller's keep no node.
    guards: PerThread<usize>,
    /// For each item's number, how many copies are alive.
    items: FxHashMap<u64, i64>,
    dropped_twice: Option<u64>,
    /// Where each thing was made that is no node but must be given up, until it is.
    pub owned: Vec<Option<Site>>,
}

impl Heap {
    /// The freed blocks that could hold a `node`, latest first.
    pub fn reusable(&self, node: NodeType) -> impl Iterator<Item = usize> {
        let latest = self.undropped.iter().rev().take(4 * REUSABLE).copied();
        let fits = move |old: &NodeType| old.name == node.name && old.layout == node.layout;
        latest
            .filter(move |index| fits(&self.blocks[*index].node))
            .take(REUSABLE)
    }

    /// Memory for a node: new for `choice` 0, else that one of [`Self::reusable`], counted from 1.
    /// The freed value must be dropped before the memory is written.
    pub fn alloc(
        &mut self,
        node: NodeType,
        choice: usize,
        site: Site,
    ) -> (*mut u8, Option<FreedValue>) {
        let reused = choice
            .checked_sub(1)
            .and_then(|nth| self.reusable(node).nth(nth));
        if let Some(index) = reused {
            self.undropped.retain(|other| *other != index);
            let block = &mut self.blocks[index];
            self.freed_blocks.remove(&block.memory.addr());
            let old_value = FreedValue(block.memory, block.node.drop);
            *block = Block {
                node,
                allocated: site,
                retired: None,
                freed: None,
                ..*block
            };
            return (block.memory, Some(old_value));
        }
        // SAFETY: the layout's size is not zero.
        let memory = unsafe { alloc::alloc(occupied(node.layout)) };
        if memory.is_null() {
            alloc::handle_alloc_error(node.layout);
        }
        self.by_address.insert(memory.addr(), self.blocks.len());
        self.blocks.push(Block {
            memory,
            node,
            allocated: site,
            retired: None,
            freed: None,
        });
        (memory, None)
    }

    /// Whether an access to `address` needs no [check](Self::check).
    #[inline]
    pub fn is_plainly_valid(&self, address: usize) -> bool {
        address >= FIRST_PAGE && self.freed_blocks.is_empty()
    }

    /// Checks an access to `address`, which may lie anywhere inside a node.
    pub fn check(&self, address: usize, used: Site) -> Result<(), Fault> {
        if address < FIRST_PAGE {
            return Err(Fault::NullPointer { used });
        }
        let freed_block = self.freed_blocks.range(..=address).next_back();
        match freed_block.map(|(start, index)| (address - start, &self.blocks[*index])) {
            Some((
                offset,
                &Block {
                    node,
                    freed: Some(freed),
                    ..
                },
            )) if offset < occupied(node.layout).size() => Err(Fault::UseAfterFree { used, freed }),
            _ => Ok(()),
        }
    }

    /// The address of the node in which this address lies.
    pub fn node_around(&self, address: usize) -> Option<usize> {
        let mut places = self
            .blocks
            .iter()
            .rev()
            .map(|block| (block.memory.addr(), block.node.layout.size()));
        places.find_map(|(start, size)| (start..start + size).contains(&address).then_some(start))
    }

    /// Frees a node, or answers `false` if the heap does not own it.
    pub fn free(&mut self, address: usize, site: Site) -> Result<bool, Fault> {
        let owned = self.give_up(address, site)?;
        if let Some(index) = owned {
            self.mark_freed(index, site);
        }
        Ok(owned.is_some())
    }

    /// Frees a node once the guards that exist now are gone.
    pub fn retire(&mut self, address: usize, site: Site) -> Result<(), Fault> {
        if let Some(index) = self.give_up(address, site)? {
            self.blocks[index].retired = Some(site);
            let keepers = self.guards.matching(|guards| *guards > 0);
            self.retired.push((index, keepers));
        }
        Ok(())
    }

    pub fn pin(&mut self, thread: usize) {
        if thread != CONTROLLER {
            self.guards[thread] += 1;
        }
    }

    pub fn unpin(&mut self, thread: usize) {
        if self.guards[thread] > 0 {
            self.guards[thread] -= 1;
        }
        if self.guards[thread] == 0 && !self.retired.is_empty() {
            self.release_retired(ThreadSet::only(thread));
        }
    }

    pub fn count_item(&mut self, number: u64, created: bool) {
        let alive = self.items.entry(number).or_default();
        *alive += if created { 1 } else { -1 };
        if *alive < 0 {
            self.dropped_twice.get_or_insert(number);
        }
    }

    /// Each item's number, as often as it has copies that are alive.
    pub fn live_items(&self) -> impl Iterator<Item = u64> {
        let copies =
            |(number, alive): (&u64, &i64)| std::iter::repeat_n(*number, (*alive).max(0) as usize);
        self.items.iter().flat_map(copies)
    }

    /// The next freed value to drop, once the threads and the object are gone.
    pub fn next_freed_value(&mut self) -> Option<FreedValue> {
        self.release_retired(ThreadSet::below(CONTROLLER));
        let block = &self.blocks[self.undropped.pop()?];
        Some(FreedValue(block.memory, block.node.drop))
    }

    /// What is amiss once the object and all the freed values are dropped.
    pub fn audit(&self) -> Option<Fault> {
        let leaked = self.blocks.iter().find(|block| block.freed.is_none());
        let leaked = leaked.map(|block| block.allocated);
        let leaked = leaked.or_else(|| self.owned.iter().find_map(|site| *site));
        let kept = self
            .items
            .iter()
            .filter(|(_, alive)| **alive > 0)
            .map(|(number, _)| *number);
        (self
            .dropped_twice
            .map(|number| Fault::ItemDroppedTwice { number }))
        .or(leaked.map(|allocated| Fault::Leak { allocated }))
        .or(kept.min().map(|number| Fault::ItemNeverDropped { number }))
    }

    /// Gives the memory back, for the next execution.
    ///
    /// # Safety
    ///
    /// Nothing uses a freed node any more, nor, with `live_ones_too`, any node.
    pub unsafe fn reset(&mut self, live_ones_too: bool) {
        for block in self.blocks.drain(..) {
            if live_ones_too || block.freed.is_some() {
                // SAFETY: `alloc` got the memory with this layout, and the caller is done with it.
                unsafe { alloc::dealloc(block.memory, occupied(block.node.layout)) };
            }
        }
        self.by_address.clear();
        self.freed_blocks.clear();
        self.undropped.clear();
        self.retired.clear();
        self.guards.clear();
        self.items.clear();
        self.owned.clear();
        self.dropped_twice = None;
    }

    /// The block that the subject gives up, which it must not have given up before.
    fn give_up(&self, address: usize, second: Site) -> Result<Option<usize>, Fault> {
        if address < FIRST_PAGE {
            return Err(Fault::NullPointer { used: second });
        }
        let index = self.by_address.get(&address).copied();
        match index.and_then(|index| self.blocks[index].freed.or(self.blocks[index].retired)) {
            Some(first) => Err(Fault::DoubleFree { first, second }),
            None => Ok(index),
        }
    }

    fn release_retired(&mut self, unpinned: ThreadSet) {
        let mut retired = std::mem::take(&mut self.retired);
        retired.retain_mut(|(index, keepers)| {
            *keepers = *keepers - unpinned;
            if let Some(site) = self.blocks[*index].retired.filter(|_| keepers.is_empty()) {
                self.mark_freed(*index, site);
            }
            !keepers.is_empty()
        });
        self.retired = retired;
    }

    fn mark_freed(&mut self, index: usize, site: Site) {
        self.blocks[index].freed = Some(site);
        self.freed_blocks
            .insert(self.blocks[index].memory.addr(), index);
        self.undropped.push(index);
    }
}

/// Even a node of no size needs an address of its own.
fn occupied(layout: Layout) -> Layout {
    Layout::from_size_align(layout.size().max(1), layout.align()).unwrap_or(layout)
}
