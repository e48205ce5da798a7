//! Plain reads and writes stay as they are, and the shim is told of each just before it.

use std::collections::HashSet;

use super::{Rewriter, abi};
use crate::cli::test::llvm::{Llvm, Ref, opcode};

/// What a function that works on stretches of memory does through its first two arguments. Its
/// third is the length.
fn bulk_accesses(function: &str) -> &'static [u64] {
    let name = function
        .strip_prefix("llvm.")
        .and_then(|rest| rest.split('.').next());
    match name.unwrap_or(function) {
        "memcpy" | "memmove" => &[abi::WRITE, abi::READ],
        "memset" => &[abi::WRITE],
        "memcmp" | "bcmp" => &[abi::READ, abi::READ],
        _ => &[],
    }
}

impl Rewriter<'_> {
    /// The stack slots whose addresses never leave the function.
    pub(super) unsafe fn private_slots(&self, instructions: &[Ref]) -> HashSet<Ref> {
        // SAFETY: these are instructions, and a slot is a pointer.
        let is_private = |slot: &Ref| unsafe {
            self.opcode(*slot) == opcode::ALLOCA && self.stays_here(*slot, None)
        };
        instructions.iter().copied().filter(is_private).collect()
    }

    /// Whether this is an update or inline assembly on a stack slot that nothing else gets to see.
    /// Code for x86 does that as a cheaper fence.
    pub(super) unsafe fn works_on_scratch(&self, instruction: Ref) -> bool {
        // SAFETY: an update's first operand is its address, and assembly has at least its own text.
        unsafe {
            let updates = [opcode::ATOMIC_CMP_XCHG, opcode::ATOMIC_RMW];
            (updates.contains(&self.opcode(instruction)) || self.assembly(instruction).is_some())
                && {
                    let slot = self.operand(instruction, 0);
                    self.opcode(slot) == opcode::ALLOCA && self.stays_here(slot, Some(instruction))
                }
        }
    }

    unsafe fn stays_here(&self, pointer: Ref, exempt: Option<Ref>) -> bool {
        let llvm = self.llvm;
        // SAFETY: an instruction's users are instructions, and a store's first operand is its value.
        unsafe {
            let uses = Llvm::list((llvm.GetFirstUse)(pointer), llvm.GetNextUse);
            uses.into_iter()
                .map(|each| (llvm.GetUser)(each))
                .all(|user| match self.opcode(user) {
                    _ if Some(user) == exempt => true,
                    _ if self.is_atomic(user) => false,
                    opcode::LOAD | opcode::ICMP => true,
                    opcode::STORE => self.operand(user, 0) != pointer,
                    opcode::GET_ELEMENT_PTR => self.stays_here(user, exempt),
                    _ => self
                        .callee(user)
                        .map(|callee| self.name(callee))
                        .is_some_and(|name| {
                            name.starts_with("llvm.lifetime.") || !bulk_accesses(&name).is_empty()
                        }),
                })
        }
    }

    pub(super) unsafe fn announce_accesses(&self, instruction: Ref, private: &HashSet<Ref>) {
        let llvm = self.llvm;
        // SAFETY: each kind of instruction is asked only for what it has.
        unsafe {
            let operand = |index| self.operand(instruction, index);
            let size_of = |value| self.word(self.size((llvm.TypeOf)(value)));
            match self.opcode(instruction) {
                opcode::LOAD => {
                    let is_volatile = (llvm.GetVolatile)(instruction) != 0;
                    let kind = if is_volatile {
                        abi::VOLATILE_READ
                    } else {
                        abi::READ
                    };
                    self.announce(kind, operand(0), size_of(instruction), private);
                }
                opcode::STORE => {
                    self.announce(abi::WRITE, operand(1), size_of(operand(0)), private)
                }
                _ => {
                    let callee = self.callee(instruction);
                    let callee = callee.filter(|_| (llvm.GetNumArgOperands)(instruction) >= 3);
                    let kinds = callee.map_or(&[][..], |callee| bulk_accesses(&self.name(callee)));
                    // A copy reads before it writes.
                    for (index, kind) in kinds.iter().enumerate().rev() {
                        self.announce(*kind, operand(index as u32), operand(2), private);
                    }
                }
            }
        }
    }

    unsafe fn announce(&self, kind: u64, pointer: Ref, size: Ref, private: &HashSet<Ref>) {
        let (llvm, word) = (self.llvm, self.integer(64));
        // SAFETY: an offset's first operand is its base, and only a global is asked if it is constant.
        unsafe {
            let mut base = pointer;
            while self.opcode(base) == opcode::GET_ELEMENT_PTR {
                base = self.operand(base, 0);
            }
            let is_global = !(llvm.IsAGlobalVariable)(base).is_null();
            if private.contains(&base) || is_global && (llvm.IsGlobalConstant)(base) != 0 {
                return;
            }
            let args = [
                self.convert(pointer, word),
                self.convert(size, word),
                self.word(kind),
            ];
            self.call(c"__linpoint_access", self.void(), &args);
        }
    }
}
