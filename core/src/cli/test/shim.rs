// The object file that `linpoint test` links into every executable. It is no module of this crate:
// the command compiles it, after `engine/native/abi.rs`, and with no instrumentation.
//
// The rewriter turns each atomic operation and plain access into a call to a `__linpoint_` function.
// Where it is not used, ThreadSanitizer's pass does so for most atomic operations, with `__tsan_`
// functions. The linker's `--wrap` sends the executable's calls of some of libc's functions to a
// `__wrap_` one. Each goes to the handler that is attached to its thread, or does the usual thing if
// there is none.

use core::arch::asm;
use core::arch::x86_64::cmpxchg16b;
use core::ffi::{CStr, c_char, c_int, c_long};
use core::sync::atomic::Ordering::{Release, SeqCst};
use core::sync::atomic::{AtomicU8, AtomicU16, AtomicU32, AtomicU64, fence};

/// What `malloc` guarantees.
const ALIGNMENT: u64 = 16;

#[thread_local]
static mut HANDLER: Option<Handler> = None;

#[unsafe(no_mangle)]
unsafe extern "C" fn linpoint_attach_1(handler: Handler) {
    HANDLER = Some(handler);
}

#[thread_local]
static mut WATCHER: Option<Watcher> = None;

unsafe extern "C" fn watch(watcher: Option<Watcher>) {
    WATCHER = watcher;
}

#[inline(always)]
unsafe fn frame() -> usize {
    let frame;
    asm!("mov {}, rbp", out(reg) frame, options(nomem, nostack, preserves_flags));
    frame
}

#[inline(always)]
unsafe fn ask<const N: usize>(kind: u64, given: [u64; N]) -> Option<u64> {
    let handler = HANDLER?;
    let args = core::array::from_fn(|index| given.get(index).copied().unwrap_or(0));
    let (frame, mut result) = (frame(), 0);
    handler(&Request { kind, args, frame }, &mut result).then_some(result)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __linpoint_access(address: usize, size: usize, kind: u64) {
    if let Some(watcher) = WATCHER {
        watcher(address, size, kind, frame());
        // A tail call would give up the frame that the watcher reads.
        asm!("", options(nomem, nostack, preserves_flags));
    }
}

/// A fence, or a notice that has no result.
#[unsafe(no_mangle)]
unsafe extern "C" fn __linpoint_event(kind: u64, orderings: u64, operand: u64) {
    let is_served = ask(kind, [0, 0, operand, 0, orderings]).is_some();
    // On x86-64 only a store or a fence costs more with `SeqCst`.
    if !is_served && kind & !LATE == FENCE && orderings == SEQ_CST {
        fence(SeqCst);
    }
}

/// The old value, and whether it was written. Of 128 bits, the two halves of the old value.
#[repr(C)]
struct Pair(u64, u64);

/// `operation` is the kind, the width and the orderings, from its lowest byte up.
#[unsafe(no_mangle)]
unsafe extern "C" fn __linpoint_atomic(
    operation: u64,
    address: u64,
    operand: u64,
    expected: u64,
) -> Pair {
    atomic(operation, address, operand, expected)
}

#[inline(always)]
unsafe fn atomic(operation: u64, address: u64, operand: u64, expected: u64) -> Pair {
    let (kind, width, orderings) = (operation & 0xff, operation >> 8 & 0xff, operation >> 16);
    let mut extra = Extra::default();
    let args = [address, width, operand, expected, orderings, &raw mut extra as u64];
    macro_rules! perform {
        ($atomic:ty) => {{
            let variable = <$atomic>::from_ptr(address as *mut _);
            let new = |old| written(kind & !LATE, width, old, operand.into(), expected.into());
            match kind & !LATE {
                LOAD => variable.load(SeqCst).into(),
                STORE => {
                    variable.store(operand as _, if orderings == SEQ_CST { SeqCst } else { Release });
                    0
                }
                SWAP => variable.swap(operand as _, SeqCst).into(),
                ADD => variable.fetch_add(operand as _, SeqCst).into(),
                SUB => variable.fetch_sub(operand as _, SeqCst).into(),
                COMPARE_EXCHANGE => {
                    let (Ok(old) | Err(old)) =
                        variable.compare_exchange(expected as _, operand as _, SeqCst, SeqCst);
                    old.into()
                }
                _ => {
                    let (Ok(old) | Err(old)) =
                        variable.fetch_update(SeqCst, SeqCst, |old| Some(new(old.into())? as _));
                    old.into()
                }
            }
        }};
    }
    let old = match (ask(kind, args), width) {
        (Some(old), _) => old,
        (None, 1) => perform!(AtomicU8),
        (None, 2) => perform!(AtomicU16),
        (None, 4) => perform!(AtomicU32),
        (None, _) => perform!(AtomicU64),
    };
    Pair(old, (old == expected && !extra.failed_spuriously).into())
}

#[unsafe(no_mangle)]
#[target_feature(enable = "cmpxchg16b")]
unsafe extern "C" fn __linpoint_wide_atomic(
    operation: u64,
    address: u64,
    operand: u64,
    expected: u64,
    upper_operand: u64,
    upper_expected: u64,
) -> Pair {
    let (kind, orderings) = (operation & 0xff, operation >> 16);
    let mut extra = Extra { operand: upper_operand, expected: upper_expected, ..Extra::default() };
    if let Some(old) = ask(kind, [address, 16, operand, expected, orderings, &raw mut extra as u64]) {
        return Pair(old, extra.old);
    }
    let whole = |lower, upper| u128::from(upper) << 64 | u128::from(lower);
    let (operand, expected) = (whole(operand, upper_operand), whole(expected, upper_expected));
    let mut old = 0;
    loop {
        let new = written(kind & !LATE, 16, old, operand, expected).unwrap_or(old);
        match cmpxchg16b(address as *mut u128, old, new, SeqCst, SeqCst) {
            seen if seen == old => return Pair(old as u64, (old >> 64) as u64),
            seen => old = seen,
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn __tsan_init() {}

#[unsafe(no_mangle)]
extern "C" fn __tsan_atomic_signal_fence(_order: c_int) {}

#[unsafe(no_mangle)]
unsafe extern "C" fn __tsan_atomic_thread_fence(order: c_int) {
    if ask(FENCE, [0, 0, 0, 0, order as u64]).is_none() && order as u64 == SEQ_CST {
        fence(SeqCst);
    }
}

macro_rules! hook {
    ($bits:literal, $word:ty, $name:literal, $kind:ident, ($($parameter:ident: $type:ty),*),
     $operand:expr, $expected:expr, $orderings:expr) => {
        const _: () = {
            #[unsafe(export_name = concat!("__tsan_atomic", $bits, "_", $name))]
            unsafe extern "C" fn hook(address: u64, $($parameter: $type),*) -> $word {
                let operation = $kind | $bits / 8 << 8 | ($orderings as u64) << 16;
                atomic(operation, address, $operand as u64, $expected as u64).0 as $word
            }
        };
    };
}

macro_rules! hooks {
    ($bits:literal, $word:ty) => {
        hook!($bits, $word, "load", LOAD, (order: c_int), 0, 0, order);
        hook!($bits, $word, "compare_exchange_val", COMPARE_EXCHANGE,
            (expected: $word, new: $word, success: c_int, failure: c_int),
            new, expected, success | failure << 8);
        hooks!($bits, $word: "store" STORE, "exchange" SWAP, "fetch_add" ADD, "fetch_sub" SUB,
            "fetch_and" AND, "fetch_or" OR, "fetch_xor" XOR, "fetch_nand" NAND);
    };
    ($bits:literal, $word:ty: $($name:literal $kind:ident),*) => {$(
        hook!($bits, $word, $name, $kind, (operand: $word, order: c_int), operand, 0, order);
    )*};
}

hooks!(8, u8);
hooks!(16, u16);
hooks!(32, u32);
hooks!(64, u64);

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
wrap!(pthread_create(thread, attributes, start, argument) match ask(SPAWN, [thread, start, argument]) {
    None => system([56]),
    answer => answer,
});
wrap!(pthread_join(thread, result) ask(JOIN, [thread]));
wrap!(pthread_detach(thread) ask(DETACH, [thread]));
wrap!(clock_gettime(clock, time) system([228, clock, time]));
wrap!(clock_nanosleep(clock, flags, time, left) system([230, clock, flags, time, left]));
wrap!(getrandom(buffer, length, flags) system([318, buffer, length, flags]));
wrap!(sched_getcpu() {
    let mut core = 0_u32;
    system([309, &raw mut core as u64]).map(|_| core.into())
});
wrap!(dlsym(handle, name) match CStr::from_ptr(name as *const c_char) {
    // The getrandom crate looks its function up by name.
    name if name == c"getrandom" => Some(__wrap_getrandom as *const () as u64),
    name if name == WATCH && cfg!(rewritten) => Some(watch as *const () as u64),
    _ => None,
});
wrap!(pthread_mutex_lock(mutex) ask(C_LIBRARY, []));
wrap!(pthread_mutex_trylock(mutex) ask(C_LIBRARY, []));
wrap!(pthread_mutex_timedlock(mutex, time) ask(C_LIBRARY, []));
wrap!(pthread_rwlock_rdlock(lock) ask(C_LIBRARY, []));
wrap!(pthread_rwlock_tryrdlock(lock) ask(C_LIBRARY, []));
wrap!(pthread_rwlock_wrlock(lock) ask(C_LIBRARY, []));
wrap!(pthread_rwlock_trywrlock(lock) ask(C_LIBRARY, []));
wrap!(pthread_spin_lock(lock) ask(C_LIBRARY, []));
wrap!(pthread_spin_trylock(lock) ask(C_LIBRARY, []));
wrap!(pthread_barrier_wait(barrier) ask(C_LIBRARY, []));
wrap!(sem_post(semaphore) ask(C_LIBRARY, []));
wrap!(sem_wait(semaphore) ask(C_LIBRARY, []));
wrap!(sem_trywait(semaphore) ask(C_LIBRARY, []));
wrap!(sem_timedwait(semaphore, time) ask(C_LIBRARY, []));
wrap!(read(file, buffer, length) ask(OUTSIDE, [0, file]));
wrap!(write(file, buffer, length) ask(OUTSIDE, [1, file, buffer, length]));
wrap!(open(path, flags, mode) ask(OUTSIDE, [2, path, flags]));
wrap!(open64(path, flags, mode) ask(OUTSIDE, [2, path, flags]));
wrap!(openat(folder, path, flags, mode) ask(OUTSIDE, [2, path, flags]));
wrap!(openat64(folder, path, flags, mode) ask(OUTSIDE, [2, path, flags]));
wrap!(opendir(path) ask(OUTSIDE, [2, path]));
wrap!(poll(files, count, time) ask(OUTSIDE, [7]));
wrap!(epoll_create1(flags) ask(OUTSIDE, [7]));
wrap!(socket(domain, kind, protocol) ask(OUTSIDE, [41]));
wrap!(socketpair(domain, kind, protocol, out) ask(OUTSIDE, [41]));
wrap!(getaddrinfo(host, service, hints, out) ask(OUTSIDE, [41]));
wrap!(pipe(out) ask(OUTSIDE, [41]));
wrap!(pipe2(out, flags) ask(OUTSIDE, [41]));
wrap!(fork() ask(OUTSIDE, [57]));
wrap!(posix_spawnp(id, file, actions, attributes, arguments, variables) ask(OUTSIDE, [57]));
wrap!(unlink(path) ask(OUTSIDE, [87]));
wrap!(mkdir(path, mode) ask(OUTSIDE, [87]));
wrap!(rmdir(path) ask(OUTSIDE, [87]));
wrap!(rename(old, new) ask(OUTSIDE, [87]));
wrap!(exit(code) ask(OUTSIDE, [231]));
// Only the engine can end a subject's thread, so the C library is never told.
wrap!(__cxa_thread_atexit_impl(destructor, object, library) {
    ask(AT_THREAD_EXIT, [destructor, object]);
    { HANDLER }.map(|_| 0)
});
