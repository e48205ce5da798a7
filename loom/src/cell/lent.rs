//! A cell that lends pointers. An access lasts for as long as its pointer does.

use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use linpoint_sync::model::{self, Site, Tag};

/// [`std::cell::UnsafeCell`], reached so that the model sees each access. Creating it is a write.
#[derive(Debug)]
pub struct UnsafeCell<T: ?Sized> {
    /// A pointer may outlive its cell.
    loans: Arc<Loans>,
    value: std::cell::UnsafeCell<T>,
}

/// A pointer for reading. The read lasts until this is dropped.
#[derive(Debug)]
pub struct ConstPtr<T: ?Sized> {
    pointer: *const T,
    _loan: Loan,
}

/// A pointer for reading and writing. The write lasts until this is dropped.
#[derive(Debug)]
pub struct MutPtr<T: ?Sized> {
    pointer: *mut T,
    _loan: Loan,
}

#[derive(Debug, Default)]
struct Loans {
    tag: Tag,
    readers: AtomicUsize,
    writers: AtomicUsize,
}

#[derive(Debug)]
struct Loan {
    loans: Arc<Loans>,
    writes: bool,
    site: Site,
}

impl Loans {
    fn count(&self, writes: bool) -> &AtomicUsize {
        if writes { &self.writers } else { &self.readers }
    }

    #[track_caller]
    fn lend(self: &Arc<Self>, writes: bool) -> Loan {
        let site = Location::caller();
        model::with(|runtime| runtime.cell(&self.tag, writes, site));
        // The check for races would miss an overlap within one thread.
        let rivals = self.writers.load(Relaxed) + usize::from(writes) * self.readers.load(Relaxed);
        assert!(
            rivals == 0 || std::thread::panicking(),
            "two accesses to a cell overlap, and one of them writes"
        );
        self.count(writes).fetch_add(1, Relaxed);
        let loans = self.clone();
        Loan {
            loans,
            writes,
            site,
        }
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.loans.count(self.writes).fetch_sub(1, Relaxed);
        model::with(|runtime| runtime.touch_cell(&self.loans.tag, self.writes, self.site));
    }
}

impl<T> UnsafeCell<T> {
    /// A cell that holds `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        let (loans, site) = (Arc::<Loans>::default(), Location::caller());
        model::with(|runtime| runtime.touch_cell(&loans.tag, true, site));
        let value = value.into();
        Self { loans, value }
    }

    /// Takes the value out.
    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }
}

impl<T: ?Sized> UnsafeCell<T> {
    /// Lends `read` a pointer for reading.
    #[track_caller]
    pub fn with<F: FnOnce(*const T) -> R, R>(&self, read: F) -> R {
        self.get().with(read)
    }

    /// Lends `write` a pointer for reading and writing.
    #[track_caller]
    pub fn with_mut<F: FnOnce(*mut T) -> R, R>(&self, write: F) -> R {
        self.get_mut().with(write)
    }

    /// Begins a read.
    #[track_caller]
    pub fn get(&self) -> ConstPtr<T> {
        ConstPtr {
            _loan: self.loans.lend(false),
            pointer: self.value.get(),
        }
    }

    /// Begins a write.
    #[track_caller]
    pub fn get_mut(&self) -> MutPtr<T> {
        MutPtr {
            _loan: self.loans.lend(true),
            pointer: self.value.get(),
        }
    }
}

impl<T: Default> Default for UnsafeCell<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for UnsafeCell<T> {
    #[track_caller]
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: ?Sized> ConstPtr<T> {
    /// The value.
    ///
    /// # Safety
    ///
    /// The cell is still where it was, and nothing writes the value during the borrow.
    pub unsafe fn deref(&self) -> &T {
        // SAFETY: the caller vouches for it.
        unsafe { &*self.pointer }
    }

    /// Lends `read` the pointer.
    pub fn with<F: FnOnce(*const T) -> R, R>(&self, read: F) -> R {
        read(self.pointer)
    }
}

impl<T: ?Sized> MutPtr<T> {
    /// The value.
    ///
    /// # Safety
    ///
    /// The cell is still where it was, and nothing else uses the value during the borrow.
    #[expect(clippy::mut_from_ref, reason = "loom has this signature")]
    pub unsafe fn deref(&self) -> &mut T {
        // SAFETY: the caller vouches for it.
        unsafe { &mut *self.pointer }
    }

    /// Lends `write` the pointer.
    pub fn with<F: FnOnce(*mut T) -> R, R>(&self, write: F) -> R {
        write(self.pointer)
    }
}
