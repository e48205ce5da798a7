//! Memory and values that a model must give up before it ends.

pub use std::alloc::Layout;
use std::cell::RefCell;
use std::collections::HashMap;

use linpoint_sync::model::Owned;

thread_local! {
    /// By address. A model's threads all share this.
    static BLOCKS: RefCell<HashMap<usize, Owned>> = RefCell::default();
}

#[track_caller]
fn track(block: *mut u8) -> *mut u8 {
    if !block.is_null() {
        let owned = Owned::here();
        BLOCKS.with_borrow_mut(|blocks| blocks.insert(block.addr(), owned));
    }
    block
}

/// As [`std::alloc::alloc`]. A block that is never freed is a leak.
///
/// # Safety
///
/// As for std's.
#[track_caller]
pub unsafe fn alloc(layout: Layout) -> *mut u8 {
    // SAFETY: the caller vouches for the layout.
    track(unsafe { std::alloc::alloc(layout) })
}

/// As [`alloc`], for memory that starts as zeros.
///
/// # Safety
///
/// As for std's.
#[track_caller]
pub unsafe fn alloc_zeroed(layout: Layout) -> *mut u8 {
    // SAFETY: the caller vouches for the layout.
    track(unsafe { std::alloc::alloc_zeroed(layout) })
}

/// As [`std::alloc::dealloc`].
///
/// # Panics
///
/// If the block is not from this module, or is already freed.
///
/// # Safety
///
/// As for std's.
#[track_caller]
pub unsafe fn dealloc(block: *mut u8, layout: Layout) {
    let owned = BLOCKS.with_borrow_mut(|blocks| blocks.remove(&block.addr()));
    assert!(
        owned.is_some(),
        "the block is freed twice, or is not from `loom::alloc`"
    );
    // SAFETY: the block is live, and the caller vouches for the layout.
    unsafe { std::alloc::dealloc(block, layout) }
}

/// A value that is a leak unless it is dropped or taken out.
#[derive(Debug)]
pub struct Track<T> {
    value: T,
    _owned: Owned,
}

impl<T> Track<T> {
    /// A leak is blamed on the caller's line.
    #[track_caller]
    pub fn new(value: T) -> Self {
        let _owned = Owned::here();
        Self { value, _owned }
    }

    /// The value.
    pub fn get_ref(&self) -> &T {
        &self.value
    }

    /// The value, to change.
    pub fn get_mut(&mut self) -> &mut T {
        &mut self.value
    }

    /// Takes the value out, which is then no longer tracked.
    pub fn into_inner(self) -> T {
        self.value
    }
}
