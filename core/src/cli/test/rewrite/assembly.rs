//! Inline assembly. The idioms for a fence are modelled, and other synchronisation is announced, so
//! that the engine can say that it does not see it.

use super::{Rewriter, abi};
use crate::cli::test::llvm::{Llvm, Ref};

#[derive(Debug, PartialEq, Eq)]
enum Effect {
    None,
    Fence,
    /// One locked instruction, which is a fence if nobody else can see its operand.
    Locked,
    Synchronises,
    SystemCall,
}

/// Whether an x86 instruction, in either syntax and in lower case, is atomic or a fence.
pub(in crate::cli::test) fn is_synchronising(instruction: &str) -> bool {
    let mut words = instruction.split_whitespace();
    words.any(|word| {
        ["lock", "mfence", "xbegin"].contains(&word)
            || word.starts_with("xchg") && touches_memory(instruction)
    })
}

fn touches_memory(instruction: &str) -> bool {
    instruction.contains(['[', '('])
}

fn effect(text: &str) -> Effect {
    let text = text.to_lowercase().replace("lock;", "lock ");
    let lines = text.lines().flat_map(|line| line.split(['#', '/']).next());
    let statements = lines.flat_map(|line| line.split(';')).map(str::trim);
    let instructions: Vec<&str> =
        (statements.filter(|it| !it.is_empty() && !it.starts_with('.'))).collect();
    let is_on_stack = |it: &str| it.contains("[rsp") || it.contains("(%rsp)");
    // One move to or from shared memory is how an atomic load or store is written.
    let is_move = |it: &str| it.contains("mov") && touches_memory(it) && !it.contains("fs:");
    match instructions[..] {
        ["mfence"] => Effect::Fence,
        [only] if is_synchronising(only) && is_on_stack(only) => Effect::Fence,
        [only] if is_synchronising(only) => Effect::Locked,
        [only] if is_move(only) && !is_on_stack(only) => Effect::Synchronises,
        _ if instructions.iter().any(|it| is_synchronising(it)) => Effect::Synchronises,
        _ if instructions.contains(&"syscall") => Effect::SystemCall,
        _ => Effect::None,
    }
}

impl Rewriter<'_> {
    /// The instruction's text, if it is inline assembly.
    pub(super) unsafe fn assembly(&self, instruction: Ref) -> Option<String> {
        // SAFETY: only assembly is asked for its text.
        unsafe {
            let code = (self.llvm.IsAInlineAsm)(self.callee(instruction)?);
            (!code.is_null()).then(|| Llvm::text(self.llvm.GetInlineAsmAsmString, code))
        }
    }

    pub(super) unsafe fn announce_assembly(&self, call: Ref, text: &str, is_on_scratch: bool) {
        // SAFETY: the operand is taken only if the call has one.
        unsafe {
            let first = ((self.llvm.GetNumArgOperands)(call) > 0).then(|| self.operand(call, 0));
            let fence = || self.event(abi::FENCE | abi::LATE, abi::SEQ_CST, None);
            match effect(text) {
                Effect::None => {}
                Effect::Fence => fence(),
                Effect::Locked if is_on_scratch => fence(),
                Effect::Locked | Effect::Synchronises => self.event(abi::ASSEMBLY, 0, None),
                // By custom, the call's number is the first input.
                Effect::SystemCall => self.event(abi::ASSEMBLY_SYSTEM_CALL, 0, first),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Effect, effect};

    #[test]
    fn assembly_is_told_apart_by_what_it_shares() {
        let cases = [
            ("", Effect::None),
            ("pause", Effect::None),
            ("/* ${0:q} blocks */", Effect::None),
            ("mov ${0:q}, rbx\ncpuid\nxchg ${0:q}, rbx", Effect::None),
            ("mov ${0:q}, qword ptr fs:[0]", Effect::None),
            ("MFENCE", Effect::Fence),
            ("lock; orl $$0, (%rsp)", Effect::Fence),
            ("lock not qword ptr [${0:q}]", Effect::Locked),
            ("xchg qword ptr [${0:q}], ${1:q}", Effect::Locked),
            ("vmovdqa ${0:x}, xmmword ptr [${1:q}]", Effect::Synchronises),
            (
                "xchg r8, rbx\nlock cmpxchg16b [rdi]\nsete cl",
                Effect::Synchronises,
            ),
            ("syscall", Effect::SystemCall),
        ];
        for (text, expected) in cases {
            assert_eq!(effect(text), expected, "{text}");
        }
    }
}
