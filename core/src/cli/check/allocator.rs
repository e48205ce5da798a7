//! When memory runs out, Rust aborts. A check ends as undecided instead.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicU8, Ordering};

use crate::cli::exit::Exit;

/// The exit code for a failed allocation. With 0, the failure is left to the caller.
static EXIT_CODE: AtomicU8 = AtomicU8::new(0);

/// From now on, a failed allocation ends the process with this code.
pub(super) fn exit_on_failure(exit: Exit) {
    EXIT_CODE.store(exit as u8, Ordering::Relaxed);
}

/// The system's allocator, with which `check` is undecided when there is no memory left. A program
/// that calls [`main`](crate::cli::main) may make it its `#[global_allocator]`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Allocator;

#[inline]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        give_up();
    }
    block
}

#[cold]
fn give_up() {
    // Taking the code keeps a failure on the way out from coming here again.
    if let code @ 1.. = EXIT_CODE.swap(0, Ordering::Relaxed) {
        let message = b"undecided: the system has no memory left, so the check stops here\n";
        _ = std::io::stderr().write_all(message);
        std::process::exit(code.into());
    }
}

// SAFETY: Each method passes its arguments to `System`, and its result back. None unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: The caller keeps the contract, which is the same for `System`.
        checked(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: As in `alloc`.
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: The caller got `block` from this allocator, and so from `System`.
        checked(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: As in `realloc`.
        unsafe { System.dealloc(block, layout) }
    }
}
