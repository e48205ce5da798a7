//! The subject's heap. Its addresses are the same in every execution and in every process.
//!
//! A freed block is overwritten and stays empty, unless the scheduler chooses to reuse it. So a use
//! after free shows, and so does an ABA fault.

use std::io;
use std::ops::Range;

use linpoint_machine::Site;

use super::snapshot;

pub(super) const SIZE: usize = 1 << 30;
/// Both make a pointer that faults, and a number that no scenario uses.
const UNWRITTEN: u8 = 0xaa;
const FREED: u8 = 0xdd;
/// How many of the latest freed blocks an allocation may reuse.
const REUSABLE: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Block {
    pub start: usize,
    pub size: usize,
    pub allocated: Site,
    pub freed: Option<Site>,
}

pub(super) struct Arena {
    pub range: Range<usize>,
    /// In the order of their addresses.
    blocks: Vec<Block>,
    /// The indices of the freed blocks, latest last.
    freed: Vec<usize>,
    /// How many of the blocks outlast an execution.
    kept: usize,
    /// Where the first block of an execution may start.
    floor: usize,
}

impl Block {
    pub fn range(self) -> Range<usize> {
        self.start..self.end()
    }

    fn end(self) -> usize {
        self.start + self.size
    }

    fn fill(self, byte: u8) {
        // SAFETY: a block lies inside the arena, where the engine keeps nothing of its own.
        unsafe { (self.start as *mut u8).write_bytes(byte, self.size) };
    }
}

impl Arena {
    pub fn new(address: usize) -> io::Result<Self> {
        Ok(Self {
            range: snapshot::map(address, SIZE)?,
            blocks: Vec::new(),
            freed: Vec::new(),
            kept: 0,
            floor: address,
        })
    }

    /// The index of the latest freed block that would do.
    pub fn reusable(&self, size: usize, alignment: usize) -> Option<usize> {
        let mut latest = self.freed.iter().rev().take(REUSABLE).copied();
        latest.find(|index| {
            let block = self.blocks[*index];
            block.size == size.max(1) && block.start.is_multiple_of(alignment)
        })
    }

    /// The address of a new block, or of the `reused` one. It is `None` if there is no room.
    pub fn allocate(
        &mut self,
        size: usize,
        alignment: usize,
        is_zeroed: bool,
        reused: Option<usize>,
        allocated: Site,
    ) -> Option<usize> {
        let block = if let Some(index) = reused {
            self.freed.retain(|other| *other != index);
            (self.blocks[index].allocated, self.blocks[index].freed) = (allocated, None);
            self.blocks[index]
        } else {
            let block = Block {
                start: self.top().checked_next_multiple_of(alignment.max(16))?,
                size: size.max(1),
                allocated,
                freed: None,
            };
            if block.start.checked_add(block.size)? > self.range.end {
                return None;
            }
            self.blocks.push(block);
            block
        };
        block.fill(if is_zeroed { 0 } else { UNWRITTEN });
        Some(block.start)
    }

    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// How many of the first blocks are from before this execution.
    pub fn kept(&self) -> usize {
        self.kept
    }

    /// Whether any of this execution's own blocks is not freed.
    pub fn has_new_blocks(&self) -> bool {
        self.blocks[self.kept..]
            .iter()
            .any(|block| block.freed.is_none())
    }

    /// The block around `address`.
    pub fn block(&self, address: usize) -> Option<Block> {
        Some(self.blocks[self.index(address)?])
    }

    /// Where the block around `address` was freed, if it was.
    #[inline]
    pub fn freed_at(&self, address: usize) -> Option<Site> {
        if self.freed.is_empty() {
            return None;
        }
        self.block(address)?.freed
    }

    pub fn free(&mut self, address: usize, site: Site) {
        if let Some(index) = self.index(address) {
            self.blocks[index].freed = Some(site);
            self.blocks[index].fill(FREED);
            self.freed.push(index);
        }
    }

    /// Makes the live blocks outlast every later execution, and answers them.
    pub fn keep(&mut self) -> impl Iterator<Item = Range<usize>> {
        self.floor = self.top();
        self.blocks.retain(|block| block.freed.is_none());
        self.freed.clear();
        self.kept = self.blocks.len();
        self.blocks.iter().map(|block| block.range())
    }

    /// Goes back to the kept blocks, but not to their contents.
    pub fn reset(&mut self) {
        for index in self.freed.drain(..) {
            self.blocks[index].freed = None;
        }
        self.blocks.truncate(self.kept);
    }

    fn top(&self) -> usize {
        let last = self.blocks.last().map_or(0, |block| block.end());
        last.max(self.floor)
    }

    pub fn index(&self, address: usize) -> Option<usize> {
        let after = self.blocks.partition_point(|block| block.start <= address);
        after
            .checked_sub(1)
            .filter(|index| address < self.blocks[*index].end())
    }
}
