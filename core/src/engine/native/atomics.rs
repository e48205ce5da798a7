//! Atomic operations as the machine's steps. Memory is sequentially consistent.

use std::sync::atomic::Ordering::SeqCst;

use linpoint_machine::{Action, CONTROLLER, Over, Site, Step, Variable, Word};
use linpoint_sync::model::Access;

use super::abi;
use super::service::{OUTSIDE, Service};
use super::world::ADDRESSES;
use crate::source::place;

/// What a witness calls an update. A load or a store needs no name.
fn name(kind: u64) -> &'static str {
    match kind {
        abi::SWAP => "swap",
        abi::ADD => "fetch_add",
        abi::SUB => "fetch_sub",
        abi::AND => "fetch_and",
        abi::OR => "fetch_or",
        abi::XOR => "fetch_xor",
        abi::NAND => "fetch_nand",
        abi::COMPARE_EXCHANGE => "compare_exchange",
        _ => "",
    }
}

/// The subject's memory at one address, as one of the machine's variables.
pub(super) struct Located<'a> {
    service: &'a Service<'a>,
    index: u32,
    address: usize,
    /// In bytes.
    width: u64,
}

impl Variable for Located<'_> {
    fn index(&self) -> u32 {
        self.index
    }

    fn admit(&self, step: &Step) -> Result<(), Over> {
        // Linux lets a thread wake a futex that has been freed.
        if step.action == Action::Notify {
            return Ok(());
        }
        self.service.check(self.address).ok_or(Over)
    }
}

impl Word for Located<'_> {
    fn get(&self) -> u64 {
        read(self.address, self.width)
    }

    fn set(&self, bits: u64) {
        write(self.address, self.width, bits);
    }
}

fn read(address: usize, width: u64) -> u64 {
    // SAFETY: the subject has asked for this read, and no other code is running.
    unsafe {
        match width {
            1 => (address as *const u8).read().into(),
            2 => (address as *const u16).read_unaligned().into(),
            4 => (address as *const u32).read_unaligned().into(),
            _ => (address as *const u64).read_unaligned(),
        }
    }
}

fn write(address: usize, width: u64, bits: u64) {
    // SAFETY: the subject has asked for this write, and the memory is the world's or an `Arc`'s.
    unsafe { (address as *mut u8).copy_from(bits.to_le_bytes().as_ptr(), width as usize) };
}

impl Service<'_> {
    /// Answers the value that the operation read.
    pub fn atomic(&self) -> Option<u64> {
        let (kind, address) = (self.request.kind, self.request.args[0] as usize);
        let found = self.place();
        let is_restored = ADDRESSES.contains(&address) || self.world.statics.contains(&address);
        if kind != abi::LOAD && !is_restored {
            // A subject's closures may well share something that they never change.
            if !found.is_arc {
                return self.give_up(OUTSIDE);
            }
            return Some(self.change_borrowed_count(address));
        }
        if self.me == CONTROLLER || found.is_about_panics {
            self.check(address)?;
            return Some(self.perform_unseen().0);
        }
        self.take_step(found.site).ok()
    }

    /// Changes the count of an `Arc` from before the search, and notes how to undo that.
    fn change_borrowed_count(&self, address: usize) -> u64 {
        let (old, new) = self.perform_unseen();
        let change = new.map_or(0, |new| new.wrapping_sub(old));
        let mut counts = self.world.borrowed_counts.borrow_mut();
        counts.push((address, change));
        old
    }

    fn take_step(&self, site: Site) -> Result<u64, Over> {
        let (kind, [address, width, ..]) = (self.request.kind, self.request.args);
        let access = match kind {
            abi::LOAD => Access::Load(SeqCst),
            abi::STORE => Access::Store(self.new_value(0).unwrap_or_default(), SeqCst),
            _ => Access::Update {
                name: name(kind),
                change: &|old| self.new_value(old),
                success: SeqCst,
                failure: SeqCst,
                may_fail_spuriously: false,
            },
        };
        let word = self.variable_at(address as usize, width);
        let step = self.machine.atomic(&word, access, site)?;
        let is_address = |value: u64| ADDRESSES.contains(&(value as usize));
        if is_address(step.read) || is_address(step.written) {
            self.machine.retype_variable(word.index, "ptr");
        }
        // Plain reads and writes are not seen, and run with the step before them. That would hide a
        // slot that is published first and filled afterwards, so a thread may also stop here.
        if step.read != step.written && self.machine.pick(2) == 1 {
            self.machine.offer_turn(site)?;
        }
        Ok(step.read)
    }

    /// The variable on which the thread is about to take a step.
    pub fn variable_at(&self, address: usize, width: u64) -> Located<'_> {
        self.world.requests_since_step.set(0);
        let mut variables = self.world.variables.borrow_mut();
        let known = variables.entry(address);
        Located {
            service: self,
            index: *known.or_insert_with(|| self.machine.new_variable("u64")),
            address,
            width,
        }
    }

    /// Refuses a use of freed memory.
    fn check(&self, address: usize) -> Option<()> {
        let Some(freed) = self.world.arena.borrow().freed_at(address) else {
            return Some(());
        };
        let start = self.world.arena.borrow().block(address)?.start;
        let step = Step::new(Action::Follow, None, self.place().site);
        self.machine.record(step.values(start as u64, 0));
        self.blame(format!("uses memory that was freed at {}", place(freed)))
    }

    /// Performs the operation with no step. Answers the old value, and the new one if it writes.
    fn perform_unseen(&self) -> (u64, Option<u64>) {
        let [address, width, ..] = self.request.args;
        let old = read(address as usize, width);
        let new = self.new_value(old);
        (old, new.inspect(|new| write(address as usize, width, *new)))
    }

    /// What the operation writes if it meets `old`, unless it writes nothing.
    fn new_value(&self, old: u64) -> Option<u64> {
        let [_, width, operand, expected, ..] = self.request.args;
        let new = match self.request.kind {
            abi::STORE | abi::SWAP => operand,
            abi::ADD => old.wrapping_add(operand),
            abi::SUB => old.wrapping_sub(operand),
            abi::AND => old & operand,
            abi::OR => old | operand,
            abi::XOR => old ^ operand,
            abi::NAND => !(old & operand),
            abi::COMPARE_EXCHANGE if old == expected => operand,
            _ => return None,
        };
        Some(new & (u64::MAX >> (64 - 8 * width)))
    }
}
