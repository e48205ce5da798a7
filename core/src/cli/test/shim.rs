// The object file that `linpoint test` links into every executable. It is no module of this crate:
// the command compiles it, after `engine/native/abi.rs`, and with no instrumentation.
//
// ThreadSanitizer's pass turns each atomic operation into a call to a `__tsan_` function, and the
// linker's `--wrap` sends the executable's calls of some of libc's functions to a `__wrap_` one.
// Each goes to the handler that is attached to its thread, or does the usual thing if there is none.

use core::ffi::{CStr, c_char, c_int, c_long};
use core::sync::atomic::Ordering::{Release, SeqCst};
use core::sync::atomic::{AtomicU8, AtomicU16, AtomicU32, AtomicU64, fence};

/// ThreadSanitizer's number for `SeqCst`. On x86-64 only a store or a fence costs more with it.
const SEQ_CST: c_int = 5;
/// What `malloc` guarantees.
const ALIGNMENT: u64 = 16;

#[thread_local]
static mut HANDLER: Option<Handler> = None;

#[unsafe(no_mangle)]
unsafe extern "C" fn linpoint_attach_1(handler: Handler) {
    HANDLER = Some(handler);
}

#[inline(always)]
unsafe fn ask<const N: usize>(kind: u64, given: [u64; N]) -> Option<u64> {
    let handler = HANDLER?;
    let args = core::array::from_fn(|index| given.get(index).copied().unwrap_or(0));
    let (frame, mut result);
    core::arch::asm!("mov {}, rbp", out(reg) frame, options(nomem, nostack, preserves_flags));
    result = 0;
    handler(&Request { kind, args, frame }, &mut result).then_some(result)
}

#[unsafe(no_mangle)]
extern "C" fn __tsan_init() {}

#[unsafe(no_mangle)]
extern "C" fn __tsan_atomic_signal_fence(_order: c_int) {}

#[unsafe(no_mangle)]
unsafe extern "C" fn __tsan_atomic_thread_fence(order: c_int) {
    if ask(FENCE, []).is_none() && order == SEQ_CST {
        fence(SeqCst);
    }
}

macro_rules! hook {
    ($bits:literal, $atomic:ty, $word:ty, $name:literal, $kind:ident, ($($parameter:ident: $type:ty),*),
     [$($argument:ident),*], |$variable:ident| $plain:expr) => {
        const _: () = {
            #[unsafe(export_name = concat!("__tsan_atomic", $bits, "_", $name))]
            unsafe extern "C" fn hook(address: *mut $word, $($parameter: $type),*) -> $word {
                match ask($kind, [address as u64, $bits / 8, $($argument as u64),*]) {
                    Some(old) => old as $word,
                    None => {
                        let $variable = <$atomic>::from_ptr(address);
                        $plain
                    }
                }
            }
        };
    };
}

macro_rules! hooks {
    ($bits:literal, $atomic:ty, $word:ty) => {
        hook!($bits, $atomic, $word, "load", LOAD, (), [], |variable| variable.load(SeqCst));
        hook!($bits, $atomic, $word, "store", STORE, (new: $word, order: c_int), [new], |variable| {
            variable.store(new, if order == SEQ_CST { SeqCst } else { Release });
            0
        });
        hook!($bits, $atomic, $word, "compare_exchange_val", COMPARE_EXCHANGE,
            (expected: $word, new: $word), [new, expected], |variable| {
            let (Ok(old) | Err(old)) = variable.compare_exchange(expected, new, SeqCst, SeqCst);
            old
        });
        hooks!($bits, $atomic, $word: "exchange" SWAP swap, "fetch_add" ADD fetch_add,
            "fetch_sub" SUB fetch_sub, "fetch_and" AND fetch_and, "fetch_or" OR fetch_or,
            "fetch_xor" XOR fetch_xor, "fetch_nand" NAND fetch_nand);
    };
    ($bits:literal, $atomic:ty, $word:ty: $($name:literal $kind:ident $method:ident),*) => {$(
        hook!($bits, $atomic, $word, $name, $kind, (operand: $word), [operand],
            |variable| variable.$method(operand, SeqCst));
    )*};
}

hooks!(8, AtomicU8, u8);
hooks!(16, AtomicU16, u16);
hooks!(32, AtomicU32, u32);
hooks!(64, AtomicU64, u64);

/// Each line wraps one function, whose arguments all travel in whole registers. The body answers
/// `None` to call the real one. `linpoint test` finds the names by the `wrap!(` before them.
macro_rules! wrap {
    ($name:ident($($parameter:ident),*) $body:expr) => {
        const _: () = {
            unsafe extern "C" {
                #[link_name = concat!("__real_", stringify!($name))]
                fn real($($parameter: u64),*) -> u64;
            }
            #[unsafe(export_name = concat!("__wrap_", stringify!($name)))]
            unsafe extern "C" fn wrapper($($parameter: u64),*) -> u64 {
                match $body {
                    Some(result) => result,
                    None => real($($parameter),*),
                }
            }
        };
    };
}

unsafe extern "C" {
    fn __errno_location() -> *mut c_int;
    fn __wrap_getrandom();
}

/// Asks for a system call, and reports a failure as libc does.
#[inline(always)]
unsafe fn system<const N: usize>(args: [u64; N]) -> Option<u64> {
    let result = ask(SYSTEM_CALL, args)? as c_long;
    if result < 0 {
        *__errno_location() = -result as c_int;
    }
    Some(result.max(-1) as u64)
}

wrap!(malloc(size) ask(ALLOCATE, [size, ALIGNMENT]));
wrap!(calloc(count, size) ask(ALLOCATE, [count.saturating_mul(size), ALIGNMENT, 1]));
wrap!(posix_memalign(out, alignment, size) ask(ALLOCATE, [size, alignment]).map(|address| {
    *(out as *mut u64) = address;
    0
}));
wrap!(realloc(address, size) ask(REALLOCATE, [address, size]));
wrap!(free(address) ask(FREE, [address]));
wrap!(abort() ask(ABORT, []));

// The numbers are those of x86-64 Linux.
wrap!(syscall(number, a, b, c, d, e, f) system([number, a, b, c, d, e, f]));
wrap!(sched_yield() system([24]));
wrap!(nanosleep(time, left) system([35, time, left]));
wrap!(pthread_create(thread, attributes, start, argument) system([56]));
wrap!(clock_gettime(clock, time) system([228, clock, time]));
wrap!(clock_nanosleep(clock, flags, time, left) system([230, clock, flags, time, left]));
wrap!(getrandom(buffer, length, flags) system([318, buffer, length, flags]));
wrap!(sched_getcpu() {
    let mut core = 0_u32;
    system([309, &raw mut core as u64]).map(|_| core.into())
});
// The getrandom crate looks its function up by name.
wrap!(dlsym(handle, name) {
    let is_wrapped = CStr::from_ptr(name as *const c_char) == c"getrandom";
    is_wrapped.then_some(__wrap_getrandom as *const () as u64)
});
// A subject's thread never ends, so its destructors never run.
wrap!(__cxa_thread_atexit_impl(destructor, object, library) { HANDLER }.map(|_| 0));
