//! Atomic instructions and fences become calls of the shim, which carries them out.

use super::{NAMELESS, Rewriter, abi};
use crate::cli::test::llvm::{EQUAL, Ref, opcode};

/// The ABI's kinds, in the order of `LLVMAtomicRMWBinOp`. Rust makes none of those that follow.
const UPDATES: [u64; 11] = [
    abi::SWAP,
    abi::ADD,
    abi::SUB,
    abi::AND,
    abi::NAND,
    abi::OR,
    abi::XOR,
    abi::MAX,
    abi::MIN,
    abi::UNSIGNED_MAX,
    abi::UNSIGNED_MIN,
];
const NOT_ATOMIC: u32 = 0;

/// The ABI's number for one of `LLVMAtomicOrdering`.
fn ordering(number: u32) -> u64 {
    match number {
        4 => abi::ACQUIRE,
        5 => abi::RELEASE,
        6 => abi::ACQ_REL,
        7 => abi::SEQ_CST,
        _ => abi::RELAXED,
    }
}

struct Operation {
    kind: u64,
    orderings: u64,
    address: Ref,
    operand: Option<Ref>,
    expected: Option<Ref>,
}

impl Rewriter<'_> {
    pub(super) unsafe fn is_atomic(&self, instruction: Ref) -> bool {
        // SAFETY: loads and stores have an ordering.
        unsafe {
            match self.opcode(instruction) {
                opcode::LOAD | opcode::STORE => (self.llvm.GetOrdering)(instruction) != NOT_ATOMIC,
                opcode::FENCE | opcode::ATOMIC_CMP_XCHG | opcode::ATOMIC_RMW => true,
                _ => false,
            }
        }
    }

    pub(super) unsafe fn replace_atomic(
        &self,
        instruction: Ref,
        is_on_scratch: bool,
    ) -> Result<(), String> {
        let llvm = self.llvm;
        // SAFETY: the instruction is atomic, and nothing uses it by the time that it is erased.
        unsafe {
            if self.opcode(instruction) == opcode::FENCE {
                let kind = match (llvm.IsAtomicSingleThread)(instruction) {
                    0 => abi::FENCE | self.lateness(),
                    _ => abi::COMPILER_FENCE,
                };
                self.event(kind, ordering((llvm.GetOrdering)(instruction)), None);
            } else {
                let operation = self.operation(instruction)?;
                let result = self.perform(&operation, (llvm.TypeOf)(instruction));
                if operation.kind != abi::STORE {
                    (llvm.ReplaceAllUsesWith)(instruction, result);
                }
                if is_on_scratch && operation.orderings & 0xff == abi::SEQ_CST {
                    self.event(abi::FENCE | abi::LATE, abi::SEQ_CST, None);
                }
            }
            (llvm.InstructionEraseFromParent)(instruction);
        }
        Ok(())
    }

    unsafe fn operation(&self, instruction: Ref) -> Result<Operation, String> {
        let llvm = self.llvm;
        // SAFETY: each kind of instruction is asked only for what it has.
        unsafe {
            let operand = |index| self.operand(instruction, index);
            let simple = |kind, address, operand| Operation {
                kind,
                orderings: ordering((llvm.GetOrdering)(instruction)),
                address,
                operand,
                expected: None,
            };
            Ok(match self.opcode(instruction) {
                opcode::LOAD => simple(abi::LOAD, operand(0), None),
                opcode::STORE => simple(abi::STORE, operand(1), Some(operand(0))),
                opcode::ATOMIC_RMW => {
                    let number = (llvm.GetAtomicRMWBinOp)(instruction);
                    let kind = UPDATES.get(number as usize);
                    let kind = kind.ok_or(format!("LLVM's atomic update {number} is not known"))?;
                    simple(*kind, operand(0), Some(operand(1)))
                }
                _ => Operation {
                    kind: abi::COMPARE_EXCHANGE,
                    orderings: ordering((llvm.GetCmpXchgSuccessOrdering)(instruction))
                        | ordering((llvm.GetCmpXchgFailureOrdering)(instruction)) << 8
                        | if (llvm.GetWeak)(instruction) == 0 {
                            0
                        } else {
                            abi::WEAK
                        },
                    address: operand(0),
                    operand: Some(operand(2)),
                    expected: Some(operand(1)),
                },
            })
        }
    }

    /// Calls the shim, and answers what the instruction would have: a value of the type `result`.
    unsafe fn perform(&self, operation: &Operation, result: Ref) -> Ref {
        let (llvm, builder) = (self.llvm, self.builder);
        // SAFETY: a compare-and-swap's result is a pair of the old value and a flag.
        unsafe {
            let value_type = operation
                .operand
                .map_or(result, |operand| (llvm.TypeOf)(operand));
            let (old, succeeded) = match self.size(value_type) {
                16 => self.call_wide(operation),
                width => self.call_narrow(operation, width),
            };
            let old = self.convert(old, value_type);
            if operation.kind != abi::COMPARE_EXCHANGE {
                return old;
            }
            let pair = (llvm.BuildInsertValue)(builder, (llvm.GetUndef)(result), old, 0, NAMELESS);
            (llvm.BuildInsertValue)(builder, pair, succeeded, 1, NAMELESS)
        }
    }

    /// Answers the old value, and whether a compare-and-swap succeeded.
    unsafe fn call_narrow(&self, operation: &Operation, width: u64) -> (Ref, Ref) {
        let word = self.integer(64);
        let header = operation.kind | self.lateness() | width << 8 | operation.orderings << 16;
        // SAFETY: the arguments are those of the shim's function.
        unsafe {
            let [operand, expected] = self.values(operation, word);
            let args = [
                self.word(header),
                self.convert(operation.address, word),
                operand,
                expected,
            ];
            let [old, flag] = self.call_for_pair(c"__linpoint_atomic", &args);
            (
                old,
                (self.llvm.BuildIntCast2)(self.builder, flag, self.integer(1), 0, NAMELESS),
            )
        }
    }

    /// As [`Self::call_narrow`], for 128 bits. The shim's result has no room for a flag, so here a
    /// compare-and-swap is always strong. Stable Rust has no other.
    unsafe fn call_wide(&self, operation: &Operation) -> (Ref, Ref) {
        let (llvm, builder, word, wide) =
            (self.llvm, self.builder, self.integer(64), self.integer(128));
        let header =
            operation.kind | abi::LATE | 16 << 8 | (operation.orderings & !abi::WEAK) << 16;
        // SAFETY: the arguments are those of the shim's function, and the arithmetic is on `wide`.
        unsafe {
            let half = (llvm.ConstInt)(wide, 64, 0);
            let upper =
                |value| self.convert((llvm.BuildLShr)(builder, value, half, NAMELESS), word);
            let [operand, expected] = self.values(operation, wide);
            let args = [
                self.word(header),
                self.convert(operation.address, word),
                self.convert(operand, word),
                self.convert(expected, word),
                upper(operand),
                upper(expected),
            ];
            let halves = self.call_for_pair(c"__linpoint_wide_atomic", &args);
            let [low, high] = halves.map(|half| self.convert(half, wide));
            let high = (llvm.BuildShl)(builder, high, half, NAMELESS);
            let old = (llvm.BuildOr)(builder, high, low, NAMELESS);
            (
                old,
                (llvm.BuildICmp)(builder, EQUAL, old, expected, NAMELESS),
            )
        }
    }

    /// The operand and the expected value as integers of this type. A missing one is 0.
    unsafe fn values(&self, operation: &Operation, integer: Ref) -> [Ref; 2] {
        // SAFETY: both are values that an atomic variable can hold.
        [operation.operand, operation.expected]
            .map(|value| unsafe { self.convert(value.unwrap_or(self.word(0)), integer) })
    }

    unsafe fn call_for_pair(&self, name: &std::ffi::CStr, args: &[Ref]) -> [Ref; 2] {
        let (llvm, words) = (self.llvm, [self.integer(64); 2]);
        // SAFETY: the result has the two fields that are taken from it.
        unsafe {
            let pair = (llvm.StructTypeInContext)(self.module.context, words.as_ptr(), 2, 0);
            let result = self.call(name, pair, args);
            [0, 1].map(|index| (llvm.BuildExtractValue)(self.builder, result, index, NAMELESS))
        }
    }
}
