//! Atomic operations as the machine's steps. Memory is sequentially consistent.

use super::abi;
use super::service::{OUTSIDE, Service};
use super::world::ADDRESSES;
use crate::engine::model::CONTROLLER;
use crate::execution::{Action, Step};
use crate::report::source::place;
use crate::site::Site;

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
            return Some(self.perform().0);
        }
        self.take_step(kind, address, found.site)
    }

    /// Changes the count of an `Arc` from before the search, and notes how to undo that.
    fn change_borrowed_count(&self, address: usize) -> u64 {
        let (old, new) = self.perform();
        let change = new.map_or(0, |new| new.wrapping_sub(old));
        let mut counts = self.world.borrowed_counts.borrow_mut();
        counts.push((address, change));
        old
    }

    fn take_step(&self, kind: u64, address: usize, site: Site) -> Option<u64> {
        let action = match kind {
            abi::LOAD => Action::Load,
            abi::STORE => Action::Store,
            _ => Action::Update,
        };
        let mut step = self.await_turn(action, address, site)?;
        self.check(address)?;
        let (old, new) = self.perform();
        step.name = name(kind);
        if kind == abi::COMPARE_EXCHANGE && new.is_none() {
            step.action = Action::FailedUpdate;
        }
        let step = step.values(old, new.unwrap_or(old));
        let is_address = |value: u64| ADDRESSES.contains(&(value as usize));
        if is_address(step.read) || is_address(step.written) {
            self.machine.show_as_pointer(step.variable?);
        }
        self.machine.record(step);
        // Plain reads and writes are not seen, and run with the step before them. That would hide a
        // slot that is published first and filled afterwards, so a thread may also stop here.
        if step.read != step.written && self.machine.pick(2) == 1 {
            let resume = Step::new(Action::Resume, None, step.site);
            self.machine.stop_before(&resume)?;
            self.machine.record(resume);
        }
        Some(old)
    }

    /// Waits for the turn of a step on the variable at `address`.
    pub fn await_turn(&self, action: Action, address: usize, site: Site) -> Option<Step> {
        let step = self.step_on(action, address, site);
        self.world.requests_since_step.set(0);
        self.machine.stop_before(&step).map(|()| step)
    }

    fn step_on(&self, action: Action, address: usize, site: Site) -> Step {
        let mut variables = self.world.variables.borrow_mut();
        let variable = variables
            .entry(address)
            .or_insert_with(|| self.machine.new_variable());
        Step::new(action, Some(*variable), site)
    }

    /// Refuses a use of freed memory.
    pub fn check(&self, address: usize) -> Option<()> {
        let Some(freed) = self.world.arena.borrow().freed_at(address) else {
            return Some(());
        };
        let start = self.world.arena.borrow().block(address)?.start;
        let step = Step::new(Action::Follow, None, self.place().site);
        self.machine.record(step.values(start as u64, 0));
        self.blame(format!("uses memory that was freed at {}", place(freed)))
    }

    /// Answers the old value, and the new one if the operation writes.
    fn perform(&self) -> (u64, Option<u64>) {
        let [address, width, operand, expected, ..] = self.request.args;
        // SAFETY: the subject's thread has just read this address, and no other code is running.
        let old = unsafe {
            match width {
                1 => (address as *const u8).read().into(),
                2 => (address as *const u16).read_unaligned().into(),
                4 => (address as *const u32).read_unaligned().into(),
                _ => (address as *const u64).read_unaligned(),
            }
        };
        let new = match self.request.kind {
            abi::STORE | abi::SWAP => operand,
            abi::ADD => old.wrapping_add(operand),
            abi::SUB => old.wrapping_sub(operand),
            abi::AND => old & operand,
            abi::OR => old | operand,
            abi::XOR => old ^ operand,
            abi::NAND => !(old & operand),
            abi::COMPARE_EXCHANGE if old == expected => operand,
            _ => return (old, None),
        };
        let new = new & (u64::MAX >> (64 - 8 * width));
        // SAFETY: the subject asked for this write, and the memory is the world's or an `Arc`'s.
        unsafe { (address as *mut u8).copy_from(new.to_le_bytes().as_ptr(), width as usize) };
        (old, Some(new))
    }
}
