//! Data behind a lock for numbered threads, reached through a guard as with std's `Mutex`.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use linpoint_spec::objects::lock::Lock;

/// A lock that data can rely on.
///
/// # Safety
///
/// If each of the threads `0..threads` calls `lock` and `unlock` in turn, then at most one of them
/// holds the lock at a time, and each `unlock` happens before the next `lock` returns.
pub unsafe trait Exclusive: Lock {
    /// A free lock for the threads `0..threads`.
    fn for_threads(threads: usize) -> Self;
}

struct Shared<L, T> {
    lock: L,
    value: UnsafeCell<T>,
}

// SAFETY: the lock lets one thread at a time reach the value.
unsafe impl<L: Exclusive + Sync, T: Send> Sync for Shared<L, T> {}

/// One thread's number at a lock, and its way to the data.
///
/// ```
/// use linpoint_impls::lock::Seat;
/// use linpoint_impls::lock::bakery::Bakery;
///
/// let mut seats = Seat::<Bakery, u32>::around(0, 3);
/// std::thread::scope(|scope| {
///     for seat in &mut seats {
///         scope.spawn(|| *seat.lock() += 1);
///     }
/// });
/// assert_eq!(*seats[0].lock(), 3);
/// ```
pub struct Seat<L, T> {
    shared: Arc<Shared<L, T>>,
    me: usize,
    /// It stays set if a guard is forgotten, and the lock must not be taken a second time.
    holds: bool,
}

/// The data, while its lock is held.
#[must_use = "the lock is released at once if the guard is not kept"]
pub struct Guard<'a, L: Exclusive, T> {
    seat: &'a mut Seat<L, T>,
    /// Sharing the guard shares the data.
    lends: PhantomData<&'a mut T>,
}

impl<L: Exclusive, T> Seat<L, T> {
    /// Puts `value` behind a new lock, and answers one seat for each thread.
    ///
    /// # Panics
    ///
    /// If the lock cannot serve so many threads.
    pub fn around(value: T, threads: usize) -> Vec<Self> {
        let shared = Arc::new(Shared {
            lock: L::for_threads(threads),
            value: UnsafeCell::new(value),
        });
        (0..threads)
            .map(|me| Self {
                shared: shared.clone(),
                me,
                holds: false,
            })
            .collect()
    }

    /// Waits for the lock.
    pub fn lock(&mut self) -> Guard<'_, L, T> {
        if !self.holds {
            self.shared.lock.lock(self.me);
            self.holds = true;
        }
        Guard {
            seat: self,
            lends: PhantomData,
        }
    }
}

impl<L: Exclusive, T> Deref for Guard<'_, L, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: this seat holds the lock, and the guard borrows the seat.
        unsafe { &*self.seat.shared.value.get() }
    }
}

impl<L: Exclusive, T> DerefMut for Guard<'_, L, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: this seat holds the lock, and the guard borrows the seat mutably.
        unsafe { &mut *self.seat.shared.value.get() }
    }
}

impl<L: Exclusive, T> Drop for Guard<'_, L, T> {
    fn drop(&mut self) {
        self.seat.holds = false;
        self.seat.shared.lock.unlock(self.seat.me);
    }
}
