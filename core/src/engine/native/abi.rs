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

/// Carries a request out, and writes the result. Answers `false` to leave it to the shim.
pub type Handler = extern "C" fn(request: &Request, result: &mut u64) -> bool;

/// Is told of a plain access, just before it is made. `frame` is as in a [`Request`].
pub type Watcher = extern "C" fn(address: usize, size: usize, kind: u64, frame: usize);

/// What `dlsym` knows the function by that gives the calling thread a [`Watcher`]. It is there only
/// if the build is rewritten, so that orderings, plain accesses and all of std are seen.
pub const WATCH: &core::ffi::CStr = c"linpoint_watch_1";

/// The last word of an executable that lists the addresses of atomic instructions which have no
/// hook. Their number stands before it, and they stand before that.
pub const FOREIGN_LIST: u64 = u64::from_le_bytes(*b"foreign1");

// The kinds of plain access.
pub const READ: u64 = 0;
pub const WRITE: u64 = 1;
pub const VOLATILE_READ: u64 = 2;

// The arguments are an address, a width in bytes, an operand, an expected value, the orderings and
// the address of an `Extra`. The result is the old value.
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
pub const MAX: u64 = 10;
pub const MIN: u64 = 11;
pub const UNSIGNED_MAX: u64 = 12;
pub const UNSIGNED_MIN: u64 = 13;

/// The orderings are its fifth argument, as for an atomic operation.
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
/// As [`FENCE`].
pub const COMPILER_FENCE: u64 = 22;
/// Inline assembly is about to synchronise.
pub const ASSEMBLY: u64 = 23;
/// Inline assembly is about to make a system call. The third argument is its number.
pub const ASSEMBLY_SYSTEM_CALL: u64 = 24;
/// One of the C library's locks, condition variables or semaphores is about to be used.
pub const C_LIBRARY: u64 = 25;
/// A thread-local's destructor and its argument, for when the thread ends.
pub const AT_THREAD_EXIT: u64 = 26;
/// Where the new thread's id goes, its function, and that function's argument.
pub const SPAWN: u64 = 27;
/// A thread's id.
pub const JOIN: u64 = 28;
pub const DETACH: u64 = 29;
/// Linux's number for a system call that stands for a kind of input or output, and what matters of
/// its arguments.
pub const OUTSIDE: u64 = 30;

/// Added to the kind of an atomic operation or a fence that the first release did not see: one in
/// std's compiled code, one of 128 bits, or an idiom that stands for a fence. That release leaves
/// such a kind to the shim, and so does a replay of its tokens.
pub const LATE: u64 = 32;

/// A kind with no [`LATE`] in it.
pub fn plain_kind(kind: u64) -> u64 {
    if kind < 2 * LATE { kind & !LATE } else { kind }
}

// The orderings are three bytes: the ordering, that of a failed compare-and-swap, and flags.
// The numbers are ThreadSanitizer's.
pub const RELAXED: u64 = 0;
pub const ACQUIRE: u64 = 2;
pub const RELEASE: u64 = 3;
pub const ACQ_REL: u64 = 4;
pub const SEQ_CST: u64 = 5;
/// The compare-and-swap may fail for no reason.
pub const WEAK: u64 = 1 << 16;

/// What an atomic operation has beyond the words of a [`Request`] and its result.
#[derive(Default)]
#[repr(C)]
pub struct Extra {
    /// The upper halves of values of 128 bits.
    pub operand: u64,
    pub expected: u64,
    pub old: u64,
    /// Whether a weak compare-and-swap failed though it met the expected value.
    pub failed_spuriously: bool,
}

/// What an atomic operation on `width` bytes writes when it meets `old`, if it writes.
#[inline]
pub fn written(kind: u64, width: u64, old: u128, operand: u128, expected: u128) -> Option<u128> {
    let unused_bits = 128 - 8 * width as u32;
    let signed = |value: u128| (value << unused_bits) as i128;
    let new = match kind {
        STORE | SWAP => operand,
        ADD => old.wrapping_add(operand),
        SUB => old.wrapping_sub(operand),
        AND => old & operand,
        OR => old | operand,
        XOR => old ^ operand,
        NAND => !(old & operand),
        COMPARE_EXCHANGE if old == expected => operand,
        MAX if signed(old) < signed(operand) => operand,
        MIN if signed(old) > signed(operand) => operand,
        MAX | MIN => old,
        UNSIGNED_MAX => old.max(operand),
        UNSIGNED_MIN => old.min(operand),
        _ => return None,
    };
    Some(new & u128::MAX >> unused_bits)
}
