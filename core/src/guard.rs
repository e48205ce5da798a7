//! Guards of any type, and how a thread keeps one between its calls.

use std::mem::ManuallyDrop;

/// Erases a type, as `Any` does, but for one that borrows.
trait Anything {}
impl<T> Anything for T {}

/// Any lock's guard. Dropping it releases the lock.
#[must_use]
pub struct Guard<'a> {
    _guard: Box<dyn Anything + 'a>,
}

impl<'a> Guard<'a> {
    /// Wraps what a locking method answers.
    pub fn new(guard: impl Sized + 'a) -> Self {
        let _guard = Box::new(guard);
        Self { _guard }
    }
}

/// A guard that is still held when its object goes is leaked, since its thread may be another one.
pub(crate) struct Held(ManuallyDrop<Guard<'static>>);

// SAFETY: only the thread that made a guard ever drops it, and nothing else can be done with one.
unsafe impl Send for Held {}

impl Held {
    /// # Safety
    ///
    /// Only this thread releases the guard, and only while what it borrows is still in place.
    pub unsafe fn new(guard: Guard<'_>) -> Self {
        // SAFETY: only the lifetime changes, and the caller vouches for it.
        let guard = unsafe { std::mem::transmute::<Guard<'_>, Guard<'static>>(guard) };
        Self(ManuallyDrop::new(guard))
    }

    pub fn release(self) {
        drop(ManuallyDrop::into_inner(self.0));
    }
}
