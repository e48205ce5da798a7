//! An item on the heap, so that a single atomic step can hand it over.

use linpoint_sync::cell::UnsafeCell;
use linpoint_sync::node;

/// The cell lets the engines check that the hand-over orders the two threads' accesses.
/// The alignment leaves the lowest bit of its address free for a tag.
#[repr(align(2))]
pub(crate) struct Parcel<T>(UnsafeCell<Option<T>>);

impl<T> Parcel<T> {
    #[track_caller]
    pub fn wrap(item: T) -> *mut Self {
        node::alloc(Self(UnsafeCell::new(Some(item))))
    }

    /// Takes the item and frees the parcel. A null pointer has no item.
    ///
    /// # Safety
    ///
    /// Unless it is null, `parcel` came from [`Self::wrap`], and no thread follows it any more.
    #[track_caller]
    pub unsafe fn unwrap(parcel: *mut Self) -> Option<T> {
        if parcel.is_null() {
            return None;
        }
        // SAFETY: the caller owns the parcel.
        unsafe {
            let item = node::get(parcel).0.with_mut(|item| (*item).take());
            node::free(parcel);
            item
        }
    }
}
