//! The distinct values that a closure has returned.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

#[cfg(linpoint_native)]
use crate::image::{Image, Imported};

/// An [`OutcomeSet`] of any type.
pub(crate) trait Outcomes: Send + Sync {
    /// The executions so far have turned out to say nothing.
    fn clear(&self);

    /// Adds the value whose image this is.
    ///
    /// # Safety
    ///
    /// The image is of a value of the set's type, from this process or a copy of it.
    #[cfg(linpoint_native)]
    unsafe fn import(&self, image: Image);

    /// The images of the values that were new, since this was last called.
    #[cfg(linpoint_native)]
    fn export(&self) -> Vec<Image>;
}

pub(crate) struct OutcomeSet<T> {
    values: Mutex<BTreeSet<T>>,
    #[cfg(linpoint_native)]
    images: Mutex<Vec<Image>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T: Ord> OutcomeSet<T> {
    pub fn new() -> Self {
        Self {
            values: Mutex::default(),
            #[cfg(linpoint_native)]
            images: Mutex::default(),
        }
    }

    pub fn add(&self, value: T) {
        // A destructor may take steps, so it must not run under the lock.
        let old = lock(&self.values).replace(value);
        drop(old);
    }

    pub fn take(&self) -> BTreeSet<T> {
        std::mem::take(&mut lock(&self.values))
    }
}

impl<T: Clone + Ord + Send> Outcomes for OutcomeSet<T> {
    fn clear(&self) {
        self.take();
    }

    #[cfg(linpoint_native)]
    unsafe fn import(&self, image: Image) {
        let imported = Imported::new(&image);
        // SAFETY: the caller vouches for the type.
        let value: &T = unsafe { imported.value() };
        let mut values = lock(&self.values);
        if !values.contains(value) {
            values.insert(value.clone());
            lock(&self.images).push(image);
            // The clone may share a part of it, as an `Arc` does.
            std::mem::forget(imported);
        }
    }

    #[cfg(linpoint_native)]
    fn export(&self) -> Vec<Image> {
        std::mem::take(&mut lock(&self.images))
    }
}
