//! The subject's memory as the machine's variables.

use linpoint_machine::{Action, Over, Step, Variable, Word};
use rustc_hash::FxHashMap;

use super::service::Service;
use super::world::ADDRESSES;

/// The machine's values have 64 bits. Of a wider variable's, those from here up stand for others.
const FIRST_ALIAS: u64 = 1 << 63;
const WIDE: usize = 16;

/// Those of one execution.
#[derive(Default)]
pub(super) struct Variables {
    /// The machine's variable for each address that has been stepped on.
    by_address: FxHashMap<usize, u32>,
    aliases: FxHashMap<u128, u64>,
    aliased: Vec<u128>,
}

impl Variables {
    pub fn has(&self, address: usize) -> bool {
        self.by_address.contains_key(&address)
    }

    pub fn clear(&mut self) {
        self.by_address.clear();
        self.aliases.clear();
        self.aliased.clear();
    }
}

/// The subject's memory at one address, as one of the machine's variables.
pub(super) struct Located<'a> {
    service: &'a Service<'a>,
    index: u32,
    address: usize,
    /// In bytes.
    width: usize,
}

impl Service<'_> {
    /// The variable on which the thread is about to take a step.
    pub fn variable_at(&self, address: usize, width: usize) -> Located<'_> {
        self.world.requests_since_step.set(0);
        let by_address = &mut self.world.variables.borrow_mut().by_address;
        // What is written over an atomic is a new variable, whose loads cannot meet the old stores.
        for address in self.world.shadow.borrow_mut().overwritten.drain(..) {
            by_address.remove(&address);
        }
        let new = || {
            self.machine
                .new_variable(if width == WIDE { "u128" } else { "u64" })
        };
        Located {
            service: self,
            index: *by_address.entry(address).or_insert_with(new),
            address,
            width,
        }
    }
}

impl Located<'_> {
    /// The machine's bits for a value.
    #[inline]
    pub fn encode(&self, value: u128) -> u64 {
        if self.width < WIDE || value < FIRST_ALIAS.into() {
            return value as u64;
        }
        let Variables {
            aliases, aliased, ..
        } = &mut *self.service.world.variables.borrow_mut();
        *aliases.entry(value).or_insert_with(|| {
            aliased.push(value);
            FIRST_ALIAS + aliased.len() as u64 - 1
        })
    }

    #[inline]
    pub fn decode(&self, bits: u64) -> u128 {
        match bits.checked_sub(FIRST_ALIAS).filter(|_| self.width == WIDE) {
            Some(alias) => self.service.world.variables.borrow().aliased[alias as usize],
            None => bits.into(),
        }
    }

    /// Has reports show the values as pointers, if the step met one.
    pub fn guess_type(&self, step: &Step) {
        let is_address = |value: u64| ADDRESSES.contains(&(value as usize));
        if self.width < WIDE && (is_address(step.read) || is_address(step.written)) {
            self.service.machine.retype_variable(self.index, "ptr");
        }
    }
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
        self.service.refuse_freed(self.address).ok_or(Over)
    }
}

impl Word for Located<'_> {
    fn get(&self) -> u64 {
        self.encode(read(self.address, self.width))
    }

    fn set(&self, bits: u64) {
        write(self.address, self.width, self.decode(bits));
    }
}

pub(super) fn read(address: usize, width: usize) -> u128 {
    // SAFETY: the subject has asked for this read, and no other code is running.
    unsafe {
        match width {
            1 => (address as *const u8).read().into(),
            2 => (address as *const u16).read_unaligned().into(),
            4 => (address as *const u32).read_unaligned().into(),
            8 => (address as *const u64).read_unaligned().into(),
            _ => (address as *const u128).read_unaligned(),
        }
    }
}

pub(super) fn write(address: usize, width: usize, value: u128) {
    // SAFETY: the subject has asked for this write, and the memory is the world's or an `Arc`'s.
    unsafe { (address as *mut u8).copy_from(value.to_le_bytes().as_ptr(), width) };
}
