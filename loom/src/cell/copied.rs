//! A cell whose value is only ever copied or replaced.

use std::cmp::Ordering;

use super::UnsafeCell;

/// [`std::cell::Cell`], whose accesses the model sees.
#[derive(Debug)]
pub struct Cell<T>(UnsafeCell<T>);

impl<T> Cell<T> {
    /// As std's `new`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self(UnsafeCell::new(value))
    }

    /// As std's `set`.
    #[track_caller]
    pub fn set(&self, value: T) {
        self.replace(value);
    }

    /// As std's `swap`.
    #[track_caller]
    pub fn swap(&self, other: &Self) {
        if !std::ptr::eq(self, other) {
            let (own, other) = (self.0.get_mut(), other.0.get_mut());
            // SAFETY: these are two cells, and neither ever lends its value.
            unsafe { std::mem::swap(own.deref(), other.deref()) };
        }
    }

    /// As std's `replace`.
    #[track_caller]
    pub fn replace(&self, value: T) -> T {
        // SAFETY: the cell never lends its value.
        self.0.with_mut(|old| unsafe { old.replace(value) })
    }

    /// As std's `get`.
    #[track_caller]
    pub fn get(&self) -> T
    where
        T: Copy,
    {
        // SAFETY: the cell never lends its value.
        self.0.with(|value| unsafe { *value })
    }

    /// As std's `take`.
    #[track_caller]
    pub fn take(&self) -> T
    where
        T: Default,
    {
        self.replace(T::default())
    }

    /// As std's `into_inner`.
    pub fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

impl<T: Default> Default for Cell<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T: Copy> Clone for Cell<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        Self::new(self.get())
    }
}

impl<T> From<T> for Cell<T> {
    #[track_caller]
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: PartialEq + Copy> PartialEq for Cell<T> {
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl<T: Eq + Copy> Eq for Cell<T> {}

impl<T: PartialOrd + Copy> PartialOrd for Cell<T> {
    #[track_caller]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.get().partial_cmp(&other.get())
    }
}

impl<T: Ord + Copy> Ord for Cell<T> {
    #[track_caller]
    fn cmp(&self, other: &Self) -> Ordering {
        self.get().cmp(&other.get())
    }
}
