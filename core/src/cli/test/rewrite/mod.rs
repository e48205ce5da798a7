//! The rewriter: it makes optimised bitcode call the shim for everything that threads can share.
//!
//! ThreadSanitizer's pass does much the same, but it skips `fetch_max` and `fetch_min`, forgets that
//! a compare-and-swap is weak, ignores inline assembly, and cannot reach std, which ships compiled.

mod assembly;
mod atomics;
mod plain;

use std::ffi::{CStr, CString};

pub(super) use assembly::is_synchronising;

use super::abi;
use super::llvm::{Llvm, Module, POINTER_TYPE, Ref, opcode};

/// Whose code is being rewritten.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Crate,
    /// std was optimised with no sanitizer, and so may read memory that its source does not. Its
    /// plain accesses are therefore left alone.
    Std,
}

/// Answers an object file.
pub(super) fn compile(llvm: &Llvm, bitcode: &[u8], origin: Origin) -> Result<Vec<u8>, String> {
    let module = llvm.parse(bitcode)?;
    // SAFETY: each value comes from the live module, and the builder is used only until here.
    unsafe {
        let rewriter = Rewriter {
            llvm,
            module: &module,
            builder: (llvm.CreateBuilderInContext)(module.context),
            origin,
        };
        let functions = Llvm::list((llvm.GetFirstFunction)(module.raw), llvm.GetNextFunction);
        let outcome = (functions.into_iter()).try_for_each(|function| rewriter.function(function));
        (llvm.DisposeBuilder)(rewriter.builder);
        outcome?;
    }
    module.emit()
}

/// Its unsafe methods all demand the same: each [`Ref`] is a live value or type of the module, and
/// of the kind that its name says.
struct Rewriter<'a> {
    llvm: &'a Llvm,
    module: &'a Module<'a>,
    builder: Ref,
    origin: Origin,
}

/// What a new value is called.
const NAMELESS: *const std::ffi::c_char = c"".as_ptr();

impl Rewriter<'_> {
    unsafe fn function(&self, function: Ref) -> Result<(), String> {
        let llvm = self.llvm;
        // SAFETY: the lists are made before any change, and an instruction erases only itself.
        unsafe {
            let blocks = Llvm::list((llvm.GetFirstBasicBlock)(function), llvm.GetNextBasicBlock);
            if blocks.is_empty() {
                return Ok(());
            }
            self.give_section(function);
            let of_block =
                |block| Llvm::list((llvm.GetFirstInstruction)(block), llvm.GetNextInstruction);
            let instructions: Vec<Ref> = blocks.into_iter().flat_map(of_block).collect();
            // A hook's use of a stack slot would make the slot look shared, so slots are judged first.
            let private = self.private_slots(&instructions);
            let on_scratch = instructions.iter().map(|it| self.works_on_scratch(*it));
            for (instruction, is_on_scratch) in
                instructions.iter().copied().zip(Vec::from_iter(on_scratch))
            {
                (llvm.PositionBuilderBefore)(self.builder, instruction);
                let location = (llvm.InstructionGetDebugLoc)(instruction);
                (llvm.SetCurrentDebugLocation2)(self.builder, location);
                if self.is_atomic(instruction) {
                    self.replace_atomic(instruction, is_on_scratch)?;
                } else if let Some(text) = self.assembly(instruction) {
                    self.announce_assembly(instruction, &text, is_on_scratch);
                } else if self.origin == Origin::Crate {
                    self.announce_accesses(instruction, &private);
                }
            }
        }
        Ok(())
    }

    /// Lets the linker drop the function if nothing calls it, as it does with the compiler's own.
    unsafe fn give_section(&self, function: Ref) {
        // SAFETY: a section's name is null or a C string, and LLVM copies the new one.
        unsafe {
            let section = (self.llvm.GetSection)(function);
            if (section.is_null() || CStr::from_ptr(section).is_empty())
                && let Ok(name) = CString::new(format!(".text.{}", self.name(function)))
            {
                (self.llvm.SetSection)(function, name.as_ptr());
            }
        }
    }

    /// Adds a fence or a notice. `kind` and `orderings` are those of the ABI.
    unsafe fn event(&self, kind: u64, orderings: u64, operand: Option<Ref>) {
        // SAFETY: the arguments are words, as the shim's function takes them.
        unsafe {
            let operand =
                operand.map_or(self.word(0), |value| self.convert(value, self.integer(64)));
            let args = [self.word(kind), self.word(orderings), operand];
            self.call(c"__linpoint_event", self.void(), &args);
        }
    }

    /// What the kinds of this code's atomic operations and fences have added to them.
    fn lateness(&self) -> u64 {
        match self.origin {
            Origin::Crate => 0,
            Origin::Std => abi::LATE,
        }
    }

    unsafe fn call(&self, name: &CStr, result: Ref, args: &[Ref]) -> Ref {
        let (llvm, count) = (self.llvm, args.len() as u32);
        // SAFETY: the function's type is made from the very arguments.
        unsafe {
            let parameters: Vec<Ref> = args.iter().map(|arg| (llvm.TypeOf)(*arg)).collect();
            let signature = (llvm.FunctionType)(result, parameters.as_ptr(), count, 0);
            let mut function = (llvm.GetNamedFunction)(self.module.raw, name.as_ptr());
            if function.is_null() {
                function = (llvm.AddFunction)(self.module.raw, name.as_ptr(), signature);
            }
            (llvm.BuildCall2)(
                self.builder,
                signature,
                function,
                args.as_ptr(),
                count,
                NAMELESS,
            )
        }
    }

    /// The same bits as another type, cut short or filled with zeros.
    unsafe fn convert(&self, value: Ref, to: Ref) -> Ref {
        let (llvm, builder) = (self.llvm, self.builder);
        // SAFETY: each cast is the one that its two types allow.
        unsafe {
            let from = (llvm.TypeOf)(value);
            let as_integer = |of| self.integer(8 * self.size(of) as u32);
            let bits = match (llvm.GetTypeKind)(from) {
                POINTER_TYPE => (llvm.BuildPtrToInt)(builder, value, as_integer(from), NAMELESS),
                _ => (llvm.BuildBitCast)(builder, value, as_integer(from), NAMELESS),
            };
            let bits = (llvm.BuildIntCast2)(builder, bits, as_integer(to), 0, NAMELESS);
            match (llvm.GetTypeKind)(to) {
                POINTER_TYPE => (llvm.BuildIntToPtr)(builder, bits, to, NAMELESS),
                _ => (llvm.BuildBitCast)(builder, bits, to, NAMELESS),
            }
        }
    }

    /// How many bytes a store of this type writes.
    unsafe fn size(&self, of: Ref) -> u64 {
        // SAFETY: the module and the type are live.
        unsafe { (self.llvm.StoreSizeOfType)((self.llvm.GetModuleDataLayout)(self.module.raw), of) }
    }

    /// It is 0 for a value that is no instruction.
    unsafe fn opcode(&self, value: Ref) -> u32 {
        // SAFETY: this takes any value.
        unsafe { (self.llvm.GetInstructionOpcode)(value) }
    }

    unsafe fn operand(&self, instruction: Ref, index: u32) -> Ref {
        // SAFETY: the caller knows the instruction's operands.
        unsafe { (self.llvm.GetOperand)(instruction, index) }
    }

    /// What the instruction calls, if it is a call.
    unsafe fn callee(&self, instruction: Ref) -> Option<Ref> {
        let calls = [opcode::CALL, opcode::INVOKE, opcode::CALL_BR];
        // SAFETY: only a call is asked.
        unsafe {
            (calls.contains(&self.opcode(instruction)))
                .then(|| (self.llvm.GetCalledValue)(instruction))
        }
    }

    unsafe fn name(&self, value: Ref) -> String {
        // SAFETY: this takes any value.
        unsafe { Llvm::text(self.llvm.GetValueName2, value) }
    }

    fn integer(&self, bits: u32) -> Ref {
        // SAFETY: the context is live.
        unsafe { (self.llvm.IntTypeInContext)(self.module.context, bits) }
    }

    fn void(&self) -> Ref {
        // SAFETY: the context is live.
        unsafe { (self.llvm.VoidTypeInContext)(self.module.context) }
    }

    fn word(&self, value: u64) -> Ref {
        // SAFETY: the type is an integer's.
        unsafe { (self.llvm.ConstInt)(self.integer(64), value, 0) }
    }
}
