//! A test binary of its own, since it has a global allocator.

use std::alloc::{GlobalAlloc, Layout};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use linpoint::{Guard, Subject};

const SIZE: usize = 1 << 28;

static mut MEMORY: [u8; SIZE] = [0; SIZE];

struct Bump(AtomicUsize);

// SAFETY: each block is a stretch of `MEMORY` that no other block has.
unsafe impl GlobalAlloc for Bump {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let room = layout.size() + layout.align();
        let used = self.0.fetch_add(room, Ordering::Relaxed);
        if used + room > SIZE {
            return std::ptr::null_mut();
        }
        let start = (&raw mut MEMORY).cast::<u8>().wrapping_add(used);
        start.wrapping_add(start.align_offset(layout.align()))
    }

    unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
}

#[global_allocator]
static ALLOCATOR: Bump = Bump(AtomicUsize::new(0));

#[test]
fn another_allocator_is_named() {
    let report = Subject::guarded_lock(|| Mutex::new(()), |mutex| Guard::new(mutex.lock())).run();
    assert!(
        report
            .findings()
            .iter()
            .all(|it| it.verdict.name() == "undecided")
    );
    assert!(
        report.to_string().contains("#[global_allocator]"),
        "{report}"
    );
}
