//! The address of a [parcel](super::parcel), as a plain value that nodes can share.

use std::ptr;

use super::parcel::Parcel;

/// It owns nothing and does not name the item's type, so a node that holds one may be dropped on any
/// thread at any time. Whoever keeps these must itself be invariant in that type.
#[derive(Clone, Copy)]
pub(crate) struct ParcelAddress(*mut ());

// SAFETY: only `unwrap` follows the pointer, and its caller owns the parcel.
unsafe impl Send for ParcelAddress {}
// SAFETY: as for `Send`.
unsafe impl Sync for ParcelAddress {}

impl ParcelAddress {
    /// The address of no parcel.
    pub const NONE: Self = Self(ptr::null_mut());

    #[track_caller]
    pub fn wrap<T>(item: T) -> Self {
        Self(Parcel::wrap(item).cast())
    }

    /// Takes the item, if there is one, and frees the parcel.
    ///
    /// # Safety
    ///
    /// Unless this is [`Self::NONE`], it came from wrapping a `T`, and nobody else unwraps it.
    #[track_caller]
    pub unsafe fn unwrap<T>(self) -> Option<T> {
        // SAFETY: the caller owns the parcel, and knows its type.
        unsafe { Parcel::unwrap(self.0.cast()) }
    }
}
