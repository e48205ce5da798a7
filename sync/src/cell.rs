//! Plain shared memory.

#[cfg(feature = "model")]
use crate::model::{self, Tag};

/// [`std::cell::UnsafeCell`], reached through closures so that an engine sees each access.
#[derive(Debug, Default)]
pub struct UnsafeCell<T> {
    value: std::cell::UnsafeCell<T>,
    #[cfg(feature = "model")]
    tag: Tag,
}

impl<T> UnsafeCell<T> {
    /// A cell that holds `value`.
    #[inline]
    pub const fn new(value: T) -> Self {
        Self {
            value: std::cell::UnsafeCell::new(value),
            #[cfg(feature = "model")]
            tag: Tag::new(),
        }
    }

    /// Lends `read` a pointer for reading.
    #[inline]
    #[cfg_attr(feature = "model", track_caller)]
    pub fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        self.announce(false);
        read(self.value.get())
    }

    /// Lends `write` a pointer for reading and writing.
    #[inline]
    #[cfg_attr(feature = "model", track_caller)]
    pub fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        self.announce(true);
        write(self.value.get())
    }

    /// The value, which nobody else can reach.
    #[inline]
    pub fn get_mut(&mut self) -> &mut T {
        // The borrow shows that every earlier access is over, even if only std has ordered them.
        #[cfg(feature = "model")]
        self.tag.set(0);
        self.value.get_mut()
    }

    /// Takes the value out.
    #[inline]
    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }

    #[cfg(feature = "model")]
    #[track_caller]
    fn announce(&self, writes: bool) {
        let site = std::panic::Location::caller();
        model::with(|runtime| runtime.cell(&self.tag, writes, site));
    }

    #[cfg(not(feature = "model"))]
    #[inline]
    fn announce(&self, _writes: bool) {}
}
