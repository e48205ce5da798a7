//! The subject's threads, and the cheap way to pass control to one.
//!
//! Each is a real thread, so that it has its own thread-locals and identity. But it sleeps for
//! good, and its code runs on the engine's core as a coroutine, with the thread pointer switched to
//! the sleeper's. A hand-off then needs no kernel, however loaded the machine is. This is the
//! thread-context borrowing of Luo and Demsky's C11Tester.

use std::arch::asm;
use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{io, ptr};

use corosensei::stack::{Stack, StackPointer};
use corosensei::{Coroutine, CoroutineResult, Yielder};
use linpoint_sync::model::Note;

use super::abi::{self, Handler, Request};
use super::snapshot::map;

// The engine's own kinds of request.
/// A signal's number, and the instruction's address.
pub(super) const CRASH: u64 = u64::MAX;
/// The address that a plain access is about to touch.
pub(super) const USE_AFTER_FREE: u64 = CRASH - 1;
/// The address of a [`Note`].
pub(super) const NOTE: u64 = CRASH - 2;
/// The addresses that one thread takes: its stack, the sleeper's, and gaps that catch overflows.
pub(super) const SPAN: usize = 32 << 20;
/// Four times what std gives a thread. Only the pages that are touched cost anything.
const STACK_SIZE: usize = 8 << 20;
const MOST_REREADS: u8 = 128;
const SIGNAL_STACK_SIZE: usize = 1 << 18;
/// The bit of `AT_HWCAP2` that lets a program set its own thread pointer.
const FSGSBASE: u64 = 1 << 1;
const ARCH_SET_FS: u64 = 0x1002;

/// A request's result, or `None` to leave it to Linux.
pub(super) type Answer = Option<u64>;

unsafe extern "C" {
    fn linpoint_attach_1(handler: Handler);
}

thread_local! {
    /// In a subject's thread-locals, the way back to the engine. In the engine's it is null.
    static WAY_BACK: Cell<*const Yielder<Answer, Request>> = const { Cell::new(ptr::null()) };
    /// In a subject's thread-locals, its latest request, if that was one of std's spinning reads.
    static SPIN: Cell<Option<Spin>> = const { Cell::new(None) };
}

/// std's locks read their word about a hundred times before they sleep. So many such reads in a row
/// are one step, or they would fill every schedule and every witness.
#[derive(Clone, Copy)]
struct Spin {
    address: u64,
    value: u64,
    rereads_left: u8,
}

pub(super) struct Thread {
    /// Where the subject's code has its frames.
    pub stack: Range<usize>,
    /// The sleeper's thread pointer, below which its thread-locals lie.
    pub pointer: usize,
    /// The engine's thread pointer.
    home: usize,
    /// Whether the thread pointer can be set with no system call.
    has_instruction: bool,
}

/// Some of the subject's code, part of the way through. Dropping it runs no destructor.
pub(super) struct Running<'a, R> {
    thread: &'a Thread,
    coroutine: ManuallyDrop<Coroutine<Answer, Request, R, Lent>>,
}

/// A thread's stack, which each of its coroutines uses in turn.
struct Lent(Range<usize>);

// SAFETY: the range is mapped for good and aligned to pages, and nothing is mapped just below it.
unsafe impl Stack for Lent {
    fn base(&self) -> StackPointer {
        StackPointer::new(self.0.end).expect("a stack is not at zero")
    }

    fn limit(&self) -> StackPointer {
        StackPointer::new(self.0.start - 4096).expect("a stack is not at zero")
    }
}

impl Thread {
    /// Starts a thread in the [`SPAN`] at `address`. Only the calling thread may run code on it.
    pub fn spawn(address: usize) -> io::Result<Self> {
        /// Calls `pause`, which has the number 34, for ever.
        extern "C" fn sleep(is_up: *mut c_void) -> *mut c_void {
            // SAFETY: `spawn` passes a flag that it has leaked. The system call takes no pointer.
            unsafe {
                (*is_up.cast::<AtomicBool>()).store(true, Ordering::Release);
                // Not through the shim, which reads thread-locals that are no longer this code's.
                asm!(
                    "2: mov eax, 34",
                    "syscall",
                    "jmp 2b",
                    options(noreturn, nostack)
                );
            }
        }
        let stack = map(address, STACK_SIZE)?;
        // glibc puts the thread-locals at the top of the stack, so their addresses are fixed too.
        let own = map(address + SPAN / 2, STACK_SIZE)?;
        let is_up: &AtomicBool = Box::leak(Box::default());
        let (mut id, flag) = (0, ptr::from_ref(is_up).cast_mut().cast());
        // SAFETY: the attributes are set up before use, and the stack is mapped for good.
        let error = unsafe {
            let mut attributes = std::mem::zeroed();
            libc::pthread_attr_init(&mut attributes);
            libc::pthread_attr_setstack(&mut attributes, own.start as *mut c_void, own.len());
            libc::pthread_create(&mut id, &attributes, sleep, flag)
        };
        if error != 0 {
            return Err(io::Error::from_raw_os_error(error));
        }
        while !is_up.load(Ordering::Acquire) {
            std::thread::yield_now();
        }
        // SAFETY: both calls only read facts about this thread and its process.
        let (home, capabilities) =
            unsafe { (libc::pthread_self(), libc::getauxval(libc::AT_HWCAP2)) };
        // On x86-64, glibc's id for a thread is its thread pointer.
        Ok(Self {
            stack,
            pointer: id as usize,
            home: home as usize,
            has_instruction: capabilities & FSGSBASE != 0,
        })
    }

    /// Sets `body` up to run on this thread.
    ///
    /// # Safety
    ///
    /// Nothing that was started on this thread before may be resumed after this. If `body` is
    /// dropped unfinished, nothing may later rely on a destructor of its frames having run.
    pub unsafe fn start<'a, R>(&'a self, body: impl FnOnce() -> R + 'a) -> Running<'a, R> {
        let enter = move |way_back: &Yielder<Answer, Request>, _: Answer| {
            WAY_BACK.set(way_back);
            SPIN.set(None);
            // SAFETY: the shim only stores the pointer.
            unsafe { linpoint_attach_1(hand_over) };
            body()
        };
        // SAFETY: `Running` keeps the lifetime of what `body` borrows.
        let coroutine = unsafe { Coroutine::with_stack_unchecked(Lent(self.stack.clone()), enter) };
        Running {
            thread: self,
            coroutine: ManuallyDrop::new(coroutine),
        }
    }

    /// # Safety
    ///
    /// `pointer` is that of a live thread which runs no code, or of the calling one.
    #[inline(always)]
    unsafe fn borrow_context(&self, pointer: usize) {
        // SAFETY: either way only the thread pointer changes, and the caller vouches for it.
        unsafe {
            if self.has_instruction {
                asm!("wrfsbase {}", in(reg) pointer, options(nostack));
            } else {
                asm!("syscall", inout("rax") libc::SYS_arch_prctl => _, in("rdi") ARCH_SET_FS,
                     in("rsi") pointer, out("rcx") _, out("r11") _, options(nostack));
            }
        }
    }
}

impl<R> Running<'_, R> {
    /// Answers the last request, and runs up to the next one or to the end.
    // Not inlined, so that no thread-local's address is worked out on the wrong side of a switch.
    #[inline(never)]
    pub fn resume(&mut self, answer: Answer) -> CoroutineResult<Request, R> {
        // SAFETY: the sleeper never wakes, and `home` is the thread that made it.
        unsafe {
            self.thread.borrow_context(self.thread.pointer);
            let event = self.coroutine.resume(answer);
            self.thread.borrow_context(self.thread.home);
            event
        }
    }
}

extern "C" fn hand_over(request: &Request, result: &mut u64) -> bool {
    let [address, width, _, _, orderings, ..] = request.args;
    let spins = request.kind == abi::LOAD | abi::LATE && orderings == abi::RELAXED && width <= 8;
    let is_repeat = |spin: &Spin| spins && spin.address == address && spin.rereads_left > 0;
    if let Some(mut spin) = SPIN.take().filter(is_repeat) {
        (*result, spin.rereads_left) = (spin.value, spin.rereads_left - 1);
        SPIN.set(Some(spin));
        return true;
    }
    // SAFETY: `start` sets the way back before it attaches this handler. The read is the one that
    // the subject asked for: a wild pointer must crash here, and not in the engine.
    let answer = unsafe {
        if request.kind & !abi::LATE <= abi::UNSIGNED_MIN {
            asm!("cmp byte ptr [{}], 0", in(reg) address, options(nostack, readonly));
        }
        (*WAY_BACK.get()).suspend(*request)
    };
    if let Some(value) = answer {
        *result = value;
        SPIN.set(spins.then_some(Spin {
            address,
            value,
            rereads_left: MOST_REREADS,
        }));
    }
    answer.is_some()
}

/// Makes a request of the engine's own. Only code that runs on a subject's thread may call this.
pub(super) fn ask(request: Request) {
    hand_over(&request, &mut 0);
}

/// Hands the engine a note from `linpoint_sync`.
pub(super) fn listener(mut note: Note<'_>) {
    let args = [&raw mut note as u64, 0, 0, 0, 0, 0, 0];
    ask(Request {
        kind: NOTE,
        args,
        frame: 0,
    });
}

/// Turns a crash of the subject's code into a [`CRASH`] request, which must not be answered.
pub(super) fn catch_crashes() {
    extern "C" fn on_signal(
        signal: c_int,
        _: *mut libc::siginfo_t,
        context: *mut libc::ucontext_t,
    ) {
        // SAFETY: Linux passes a valid context, and the way back is set only while the coroutine
        // that it belongs to runs. The signal is not blocked, so the handler need not return.
        unsafe {
            let Some(way_back) = WAY_BACK.get().as_ref() else {
                libc::signal(signal, libc::SIG_DFL);
                return;
            };
            let register = |name: c_int| (*context).uc_mcontext.gregs[name as usize] as u64;
            // A trap is reported after its one byte.
            let instruction = register(libc::REG_RIP) - u64::from(signal == libc::SIGTRAP);
            way_back.suspend(Request {
                kind: CRASH,
                args: [signal as u64, instruction, 0, 0, 0, 0, 0],
                frame: register(libc::REG_RBP) as usize,
            });
        }
    }
    let stack = libc::stack_t {
        ss_sp: vec![0_u8; SIGNAL_STACK_SIZE].leak().as_mut_ptr().cast(),
        ss_flags: 0,
        ss_size: SIGNAL_STACK_SIZE,
    };
    // SAFETY: the stack is leaked, and the handler has the signature that `SA_SIGINFO` asks for.
    unsafe {
        libc::sigaltstack(&stack, ptr::null_mut());
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_signal as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_NODEFER;
        for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGTRAP] {
            libc::sigaction(signal, &action, ptr::null_mut());
        }
    }
}
