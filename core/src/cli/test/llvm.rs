//! The parts of LLVM's C interface that the rewriter uses, from the toolchain's own library.

#![expect(non_snake_case, reason = "the functions keep LLVM's names")]

use std::error::Error;
use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::path::Path;
use std::{ptr, slice};

use libloading::Library;

/// A pointer to any of LLVM's objects: a value, a type, a module and so on.
pub(super) type Ref = *mut c_void;
type Text = *const c_char;

macro_rules! functions {
    ($($name:ident($($parameter:ty),*) $(-> $result:ty)?;)*) => {
        pub(super) struct Llvm {
            $(pub $name: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
        }

        impl Llvm {
            /// # Safety
            ///
            /// `library` is LLVM.
            unsafe fn bind(library: &'static Library) -> Result<Self, libloading::Error> {
                // SAFETY: the signatures are those of LLVM's headers, and the library stays loaded.
                unsafe { Ok(Self { $($name: *library.get(concat!("LLVM", stringify!($name)).as_bytes())?,)* }) }
            }
        }
    };
}

functions! {
    InitializeX86TargetInfo();
    InitializeX86Target();
    InitializeX86TargetMC();
    InitializeX86AsmPrinter();
    InitializeX86AsmParser();
    InitializeX86Disassembler();
    ParseCommandLineOptions(c_int, *const Text, Text);
    ContextCreate() -> Ref;
    ContextDispose(Ref);

    CreateMemoryBufferWithMemoryRange(*const u8, usize, Text, c_int) -> Ref;
    DisposeMemoryBuffer(Ref);
    GetBufferStart(Ref) -> *const u8;
    GetBufferSize(Ref) -> usize;
    ParseBitcodeInContext(Ref, Ref, *mut Ref, *mut Text) -> c_int;
    VerifyModule(Ref, c_int, *mut Text) -> c_int;
    GetTarget(Ref) -> Text;
    GetTargetFromTriple(Text, *mut Ref, *mut Text) -> c_int;
    CreateTargetMachine(Ref, Text, Text, Text, c_int, c_int, c_int) -> Ref;
    DisposeTargetMachine(Ref);
    TargetMachineEmitToMemoryBuffer(Ref, Ref, c_int, *mut Text, *mut Ref) -> c_int;

    CreateDisasm(Text, Ref, c_int, Ref, Ref) -> Ref;
    DisasmInstruction(Ref, *const u8, u64, u64, *mut c_char, usize) -> usize;
    DisasmDispose(Ref);

    GetFirstFunction(Ref) -> Ref;
    GetNextFunction(Ref) -> Ref;
    GetFirstBasicBlock(Ref) -> Ref;
    GetNextBasicBlock(Ref) -> Ref;
    GetFirstInstruction(Ref) -> Ref;
    GetNextInstruction(Ref) -> Ref;
    GetFirstUse(Ref) -> Ref;
    GetNextUse(Ref) -> Ref;
    GetUser(Ref) -> Ref;
    GetSection(Ref) -> Text;
    SetSection(Ref, Text);
    GetValueName2(Ref, *mut usize) -> *const u8;
    GetInstructionOpcode(Ref) -> c_uint;
    GetOperand(Ref, c_uint) -> Ref;
    GetNumArgOperands(Ref) -> c_uint;
    GetCalledValue(Ref) -> Ref;
    IsAInlineAsm(Ref) -> Ref;
    GetInlineAsmAsmString(Ref, *mut usize) -> *const u8;
    IsAGlobalVariable(Ref) -> Ref;
    IsGlobalConstant(Ref) -> c_int;
    GetOrdering(Ref) -> c_uint;
    GetCmpXchgSuccessOrdering(Ref) -> c_uint;
    GetCmpXchgFailureOrdering(Ref) -> c_uint;
    GetAtomicRMWBinOp(Ref) -> c_uint;
    GetWeak(Ref) -> c_int;
    GetVolatile(Ref) -> c_int;
    IsAtomicSingleThread(Ref) -> c_int;

    TypeOf(Ref) -> Ref;
    GetTypeKind(Ref) -> c_uint;
    GetModuleDataLayout(Ref) -> Ref;
    StoreSizeOfType(Ref, Ref) -> u64;
    IntTypeInContext(Ref, c_uint) -> Ref;
    VoidTypeInContext(Ref) -> Ref;
    StructTypeInContext(Ref, *const Ref, c_uint, c_int) -> Ref;
    FunctionType(Ref, *const Ref, c_uint, c_int) -> Ref;
    GetNamedFunction(Ref, Text) -> Ref;
    AddFunction(Ref, Text, Ref) -> Ref;
    ConstInt(Ref, u64, c_int) -> Ref;
    GetUndef(Ref) -> Ref;

    CreateBuilderInContext(Ref) -> Ref;
    DisposeBuilder(Ref);
    PositionBuilderBefore(Ref, Ref);
    InstructionGetDebugLoc(Ref) -> Ref;
    SetCurrentDebugLocation2(Ref, Ref);
    BuildCall2(Ref, Ref, Ref, *const Ref, c_uint, Text) -> Ref;
    BuildPtrToInt(Ref, Ref, Ref, Text) -> Ref;
    BuildIntToPtr(Ref, Ref, Ref, Text) -> Ref;
    BuildBitCast(Ref, Ref, Ref, Text) -> Ref;
    BuildIntCast2(Ref, Ref, Ref, c_int, Text) -> Ref;
    BuildShl(Ref, Ref, Ref, Text) -> Ref;
    BuildLShr(Ref, Ref, Ref, Text) -> Ref;
    BuildOr(Ref, Ref, Ref, Text) -> Ref;
    BuildICmp(Ref, c_uint, Ref, Ref, Text) -> Ref;
    BuildExtractValue(Ref, Ref, c_uint, Text) -> Ref;
    BuildInsertValue(Ref, Ref, Ref, c_uint, Text) -> Ref;
    ReplaceAllUsesWith(Ref, Ref);
    InstructionEraseFromParent(Ref);
}

/// The numbers of `LLVMOpcode`.
pub(super) mod opcode {
    pub const INVOKE: u32 = 5;
    pub const ALLOCA: u32 = 26;
    pub const LOAD: u32 = 27;
    pub const STORE: u32 = 28;
    pub const GET_ELEMENT_PTR: u32 = 29;
    pub const ICMP: u32 = 42;
    pub const CALL: u32 = 45;
    pub const FENCE: u32 = 55;
    pub const ATOMIC_CMP_XCHG: u32 = 56;
    pub const ATOMIC_RMW: u32 = 57;
    pub const CALL_BR: u32 = 67;
}

// Single members of LLVM's other enumerations.
pub(super) const POINTER_TYPE: c_uint = 12;
pub(super) const EQUAL: c_uint = 32;
const RETURN_STATUS: c_int = 2;
const LESS_OPTIMISED: c_int = 1;
const POSITION_INDEPENDENT: c_int = 2;
const DEFAULT_CODE_MODEL: c_int = 0;
const OBJECT_FILE: c_int = 1;

/// Bitcode that has been read. Every value that is reached from it lives as long as it does.
pub(super) struct Module<'a> {
    pub llvm: &'a Llvm,
    pub context: Ref,
    pub raw: Ref,
}

impl Llvm {
    /// Loads the library, at most once in a process.
    pub fn load(path: &Path) -> Result<Self, Box<dyn Error>> {
        // Two equal calls must not be merged into one, which would have no line.
        let options = [c"linpoint".as_ptr(), c"-enable-tail-merge=0".as_ptr()];
        // SAFETY: this is the library that the compiler itself loads. The options are C strings.
        unsafe {
            let llvm = Self::bind(Box::leak(Box::new(Library::new(path)?)))?;
            (llvm.InitializeX86TargetInfo)();
            (llvm.InitializeX86Target)();
            (llvm.InitializeX86TargetMC)();
            (llvm.InitializeX86AsmPrinter)();
            (llvm.InitializeX86AsmParser)();
            (llvm.InitializeX86Disassembler)();
            (llvm.ParseCommandLineOptions)(options.len() as c_int, options.as_ptr(), c"".as_ptr());
            Ok(llvm)
        }
    }

    pub fn parse(&self, bitcode: &[u8]) -> Result<Module<'_>, String> {
        let (start, name, mut message) = (bitcode.as_ptr(), c"".as_ptr(), ptr::null());
        // SAFETY: the buffer borrows `bitcode`, and is read whole before it is disposed of.
        unsafe {
            let mut module = Module {
                llvm: self,
                context: (self.ContextCreate)(),
                raw: ptr::null_mut(),
            };
            let buffer = (self.CreateMemoryBufferWithMemoryRange)(start, bitcode.len(), name, 0);
            let status =
                (self.ParseBitcodeInContext)(module.context, buffer, &mut module.raw, &mut message);
            (self.DisposeMemoryBuffer)(buffer);
            check(status, message, "LLVM cannot read the bitcode").map(|()| module)
        }
    }

    /// The text that `get` answers for `value`.
    ///
    /// # Safety
    ///
    /// `value` is live, and of the kind that `get` takes.
    pub unsafe fn text(
        get: unsafe extern "C" fn(Ref, *mut usize) -> *const u8,
        value: Ref,
    ) -> String {
        let mut length = 0;
        // SAFETY: the caller vouches for the value, and LLVM for the length.
        unsafe {
            let start = get(value, &mut length);
            let bytes = if length == 0 {
                &[]
            } else {
                slice::from_raw_parts(start, length)
            };
            String::from_utf8_lossy(bytes).into_owned()
        }
    }

    /// `first`, and what `next` leads to from there.
    ///
    /// # Safety
    ///
    /// `first` is null, or a live member of the kind of list that `next` walks.
    pub unsafe fn list(first: Ref, next: unsafe extern "C" fn(Ref) -> Ref) -> Vec<Ref> {
        let present = |member: Ref| (!member.is_null()).then_some(member);
        // SAFETY: each member is the caller's or comes from `next`.
        std::iter::successors(present(first), |member| present(unsafe { next(*member) })).collect()
    }
}

impl Module<'_> {
    /// Compiles the module to an object file.
    pub fn emit(self) -> Result<Vec<u8>, String> {
        let (llvm, none) = (self.llvm, c"".as_ptr());
        let (mut message, mut target, mut buffer) = (ptr::null(), ptr::null_mut(), ptr::null_mut());
        // SAFETY: the module is live, and each result is used only if its call succeeded.
        unsafe {
            let status = (llvm.VerifyModule)(self.raw, RETURN_STATUS, &mut message);
            check(status, message, "the rewritten code is not valid")?;
            let triple = (llvm.GetTarget)(self.raw);
            let status = (llvm.GetTargetFromTriple)(triple, &mut target, &mut message);
            check(status, message, "LLVM does not know the target")?;
            // Each function names its own processor and features.
            let machine = (llvm.CreateTargetMachine)(
                target,
                triple,
                c"x86-64".as_ptr(),
                none,
                LESS_OPTIMISED,
                POSITION_INDEPENDENT,
                DEFAULT_CODE_MODEL,
            );
            let emit = llvm.TargetMachineEmitToMemoryBuffer;
            let status = emit(machine, self.raw, OBJECT_FILE, &mut message, &mut buffer);
            (llvm.DisposeTargetMachine)(machine);
            check(status, message, "LLVM cannot compile the rewritten code")?;
            let (start, size) = ((llvm.GetBufferStart)(buffer), (llvm.GetBufferSize)(buffer));
            let object = slice::from_raw_parts(start, size).to_vec();
            (llvm.DisposeMemoryBuffer)(buffer);
            Ok(object)
        }
    }
}

impl Drop for Module<'_> {
    fn drop(&mut self) {
        // SAFETY: the context is this module's own, and takes the module with it.
        unsafe { (self.llvm.ContextDispose)(self.context) }
    }
}

/// # Safety
///
/// Unless `status` is 0, `message` is a C string.
unsafe fn check(status: c_int, message: Text, trouble: &str) -> Result<(), String> {
    if status == 0 {
        return Ok(());
    }
    // SAFETY: the caller vouches for the message.
    let cause = unsafe { CStr::from_ptr(message) }.to_string_lossy();
    Err(format!("{trouble}: {cause}"))
}
