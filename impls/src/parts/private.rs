//! What one thread remembers between its calls.

// Not `linpoint_sync`'s: a thread's own memory is no step of the algorithm.
use std::sync::Mutex;

/// A variable that the roles give to one thread. Using it never waits.
#[derive(Debug, Default)]
pub(crate) struct Private<T>(Mutex<T>);

impl<T> Private<T> {
    pub fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    /// Lends the value to `work`, which takes no step on shared memory.
    ///
    /// # Panics
    ///
    /// If another thread is using it.
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let value = self.0.try_lock();
        work(&mut value.expect("two threads play a role that is for one"))
    }

    pub fn replace(&self, value: T) -> T {
        self.with(|old| std::mem::replace(old, value))
    }
}

impl Private<u64> {
    /// Counts up, and answers the new count.
    pub fn advance(&self) -> u64 {
        self.with(|count| {
            *count += 1;
            *count
        })
    }
}
