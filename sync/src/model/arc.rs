//! An `Arc` whose counts are steps, with the orderings that std's has.
//!
//! Each handle holds one of std's, and changes it in the same turn as the count. So std keeps the
//! memory, and drops the value where the count says.

use std::borrow::Borrow;
use std::hash::{Hash, Hasher};
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::panic::Location;
use std::pin::Pin;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::{cmp, fmt, sync as real};

use super::atomic::AtomicUsize;
use super::spawn::lock;
use super::{Owned, Site};

struct Counts {
    strong: AtomicUsize,
    /// Unlike std's, it leaves the strong handles out.
    weak: AtomicUsize,
    /// The line that made the value, at which a drop is shown.
    site: Site,
    /// It is given up with the last strong handle.
    owned: real::Mutex<Owned>,
}

/// It is `None` for a value that was made with no engine.
type Shared = Option<real::Arc<Counts>>;

/// The counts of the live values that have been raw pointers, by address.
static RAW: real::Mutex<Vec<(usize, real::Arc<Counts>)>> = real::Mutex::new(Vec::new());

/// [`std::sync::Arc`], seen by the engines.
pub struct Arc<T: ?Sized> {
    // The count goes down before the value may be dropped.
    share: Share,
    real: real::Arc<T>,
}

struct Share(Shared);

impl Drop for Share {
    fn drop(&mut self) {
        if let Some(counts) = &self.0
            && counts.strong.count_down(counts.site)
        {
            counts.end();
        }
    }
}

impl Counts {
    /// The last strong handle is gone.
    fn end(self: &real::Arc<Self>) {
        *lock(&self.owned) = Owned::default();
        lock(&RAW).retain(|(_, counts)| !real::Arc::ptr_eq(counts, self));
    }
}

/// [`std::sync::Weak`], seen by the engines.
pub struct Weak<T: ?Sized> {
    counts: Shared,
    real: real::Weak<T>,
}

impl<T> Arc<T> {
    /// As std's `new`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self::from_std(real::Arc::new(value))
    }

    /// As std's `pin`.
    #[track_caller]
    pub fn pin(value: T) -> Pin<Self> {
        // SAFETY: the value stays in std's `Arc`, and nobody has a handle that could move it out.
        unsafe { Pin::new_unchecked(Self::new(value)) }
    }

    /// As std's `try_unwrap`.
    #[track_caller]
    pub fn try_unwrap(this: Self) -> Result<T, Self> {
        let Self { mut share, real } = this;
        if let Some(counts) = &share.0 {
            if counts
                .strong
                .compare_exchange(1, 0, Acquire, Relaxed)
                .is_err()
            {
                return Err(Self { share, real });
            }
            counts.end();
            share.0 = None;
        }
        real::Arc::try_unwrap(real).map_err(|real| Self { share, real })
    }

    /// As std's `into_inner`.
    pub fn into_inner(this: Self) -> Option<T> {
        let Self { share, real } = this;
        drop(share);
        real::Arc::into_inner(real)
    }

    /// As std's `unwrap_or_clone`.
    #[track_caller]
    pub fn unwrap_or_clone(this: Self) -> T
    where
        T: Clone,
    {
        Self::try_unwrap(this).unwrap_or_else(|shared| T::clone(&shared))
    }

    /// As std's `make_mut`.
    #[track_caller]
    pub fn make_mut(this: &mut Self) -> &mut T
    where
        T: Clone,
    {
        if Self::get_mut(this).is_none() {
            *this = Self::new(T::clone(this));
        }
        real::Arc::make_mut(&mut this.real)
    }
}

impl<T: ?Sized> Arc<T> {
    /// Takes over std's handle, which is the way to an `Arc<dyn Trait>`. It exists only under the
    /// model, so code that is also built without it calls `Arc::from`.
    #[doc(hidden)]
    #[track_caller]
    pub fn from_std(real: real::Arc<T>) -> Self {
        let mut counts = None;
        if super::is_active() {
            counts = Some(real::Arc::new(Counts {
                strong: AtomicUsize::new(1),
                weak: AtomicUsize::new(0),
                site: Location::caller(),
                owned: Owned::here().into(),
            }));
        }
        let share = Share(counts);
        Self { share, real }
    }

    /// As std's `downgrade`.
    #[track_caller]
    pub fn downgrade(this: &Self) -> Weak<T> {
        if let Some(counts) = &this.share.0 {
            counts.weak.fetch_add(1, Acquire);
        }
        Weak {
            counts: this.share.0.clone(),
            real: real::Arc::downgrade(&this.real),
        }
    }

    /// As std's `strong_count`.
    #[track_caller]
    pub fn strong_count(this: &Self) -> usize {
        match &this.share.0 {
            Some(counts) => counts.strong.load(Relaxed),
            None => real::Arc::strong_count(&this.real),
        }
    }

    /// As std's `weak_count`.
    #[track_caller]
    pub fn weak_count(this: &Self) -> usize {
        match &this.share.0 {
            Some(counts) => counts.weak.load(Relaxed),
            None => real::Arc::weak_count(&this.real),
        }
    }

    /// As std's `get_mut`.
    #[track_caller]
    pub fn get_mut(this: &mut Self) -> Option<&mut T> {
        if let Some(counts) = &this.share.0
            && (counts.weak.load(Acquire) > 0 || counts.strong.load(Acquire) > 1)
        {
            return None;
        }
        real::Arc::get_mut(&mut this.real)
    }

    /// As std's `ptr_eq`.
    pub fn ptr_eq(this: &Self, other: &Self) -> bool {
        real::Arc::ptr_eq(&this.real, &other.real)
    }

    /// As std's `as_ptr`.
    pub fn as_ptr(this: &Self) -> *const T {
        let pointer = real::Arc::as_ptr(&this.real);
        if let Some(counts) = &this.share.0 {
            let mut raw = lock(&RAW);
            raw.retain(|(known, _)| *known != pointer.addr());
            raw.push((pointer.addr(), counts.clone()));
        }
        pointer
    }

    /// As std's `into_raw`.
    pub fn into_raw(this: Self) -> *const T {
        let pointer = Self::as_ptr(&this);
        let Self { mut share, real } = this;
        share.0 = None;
        std::mem::forget(real);
        pointer
    }

    /// As std's `from_raw`.
    ///
    /// # Safety
    ///
    /// As for std's.
    pub unsafe fn from_raw(pointer: *const T) -> Self {
        let raw = lock(&RAW);
        let index = raw.iter().rposition(|(known, _)| *known == pointer.addr());
        Self {
            share: Share(index.map(|index| raw[index].1.clone())),
            // SAFETY: the caller vouches for the pointer.
            real: unsafe { real::Arc::from_raw(pointer) },
        }
    }

    /// As std's `increment_strong_count`.
    ///
    /// # Safety
    ///
    /// As for std's.
    #[track_caller]
    pub unsafe fn increment_strong_count(pointer: *const T) {
        // SAFETY: the caller vouches for the pointer, and keeps its handle.
        let borrowed = ManuallyDrop::new(unsafe { Self::from_raw(pointer) });
        Self::into_raw(Self::clone(&borrowed));
    }

    /// As std's `decrement_strong_count`.
    ///
    /// # Safety
    ///
    /// As for std's.
    pub unsafe fn decrement_strong_count(pointer: *const T) {
        // SAFETY: the caller gives a handle up.
        drop(unsafe { Self::from_raw(pointer) });
    }
}

impl<T: ?Sized> Clone for Arc<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        if let Some(counts) = &self.share.0 {
            counts.strong.fetch_add(1, Relaxed);
        }
        Self {
            share: Share(self.share.0.clone()),
            real: self.real.clone(),
        }
    }
}

impl<T> Weak<T> {
    /// As std's `new`.
    pub const fn new() -> Self {
        Self {
            counts: None,
            real: real::Weak::new(),
        }
    }
}

impl<T: ?Sized> Weak<T> {
    /// As std's `upgrade`.
    #[track_caller]
    pub fn upgrade(&self) -> Option<Arc<T>> {
        if let Some(counts) = &self.counts {
            counts.strong.count_up_unless_zero().then_some(())?;
        }
        Some(Arc {
            real: self.real.upgrade()?,
            share: Share(self.counts.clone()),
        })
    }

    /// As std's `strong_count`.
    #[track_caller]
    pub fn strong_count(&self) -> usize {
        match &self.counts {
            Some(counts) => counts.strong.load(Relaxed),
            None => self.real.strong_count(),
        }
    }

    /// As std's `ptr_eq`.
    pub fn ptr_eq(&self, other: &Self) -> bool {
        self.real.ptr_eq(&other.real)
    }

    /// As std's `as_ptr`.
    pub fn as_ptr(&self) -> *const T {
        self.real.as_ptr()
    }
}

impl<T: ?Sized> Clone for Weak<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        if let Some(counts) = &self.counts {
            counts.weak.fetch_add(1, Relaxed);
        }
        Self {
            counts: self.counts.clone(),
            real: self.real.clone(),
        }
    }
}

impl<T: ?Sized> Drop for Weak<T> {
    fn drop(&mut self) {
        if let Some(counts) = &self.counts {
            counts.weak.count_down(counts.site);
        }
    }
}

impl<T> Default for Weak<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: ?Sized> fmt::Debug for Weak<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(Weak)")
    }
}

impl<T: ?Sized> Deref for Arc<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.real
    }
}

impl<T: ?Sized> AsRef<T> for Arc<T> {
    fn as_ref(&self) -> &T {
        self
    }
}

impl<T: ?Sized> Borrow<T> for Arc<T> {
    fn borrow(&self) -> &T {
        self
    }
}

impl<T: Default> Default for Arc<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for Arc<T> {
    #[track_caller]
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: ?Sized> From<Box<T>> for Arc<T> {
    #[track_caller]
    fn from(value: Box<T>) -> Self {
        Self::from_std(value.into())
    }
}

impl<T: ?Sized + PartialEq> PartialEq for Arc<T> {
    fn eq(&self, other: &Self) -> bool {
        self.real == other.real
    }
}

impl<T: ?Sized + Eq> Eq for Arc<T> {}

impl<T: ?Sized + PartialOrd> PartialOrd for Arc<T> {
    fn partial_cmp(&self, other: &Self) -> Option<cmp::Ordering> {
        self.real.partial_cmp(&other.real)
    }
}

impl<T: ?Sized + Ord> Ord for Arc<T> {
    fn cmp(&self, other: &Self) -> cmp::Ordering {
        self.real.cmp(&other.real)
    }
}

impl<T: ?Sized + Hash> Hash for Arc<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.real.hash(state);
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for Arc<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.real.fmt(f)
    }
}

impl<T: ?Sized + fmt::Display> fmt::Display for Arc<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.real.fmt(f)
    }
}
