// What the shim and the engine say to each other. `linpoint test` compiles this file into the shim,
// and may be of another release than the library. So kinds may be added, but none may change.

/// Something that the subject's code wants done.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Request {
    pub kind: u64,
    pub args: [u64; 7],
    /// The frame pointer of the function that the subject called.
    pub frame: usize,
}

/// Carries a request out, and writes the result. Answers `false` to leave a system call to Linux.
pub type Handler = extern "C" fn(request: &Request, result: &mut u64) -> bool;

// The arguments are an address, a width in bytes, an operand and an expected value.
pub const LOAD: u64 = 0;
pub const STORE: u64 = 1;
pub const SWAP: u64 = 2;
pub const ADD: u64 = 3;
pub const SUB: u64 = 4;
pub const AND: u64 = 5;
pub const OR: u64 = 6;
pub const XOR: u64 = 7;
pub const NAND: u64 = 8;
pub const COMPARE_EXCHANGE: u64 = 9;

pub const FENCE: u64 = 16;
/// A size, an alignment, and whether the memory is to be zero.
pub const ALLOCATE: u64 = 17;
/// An address and a size.
pub const REALLOCATE: u64 = 18;
/// An address.
pub const FREE: u64 = 19;
/// Linux's number for the call, and its arguments. A failure's result is minus the error's number.
pub const SYSTEM_CALL: u64 = 20;
pub const ABORT: u64 = 21;
