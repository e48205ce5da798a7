//! A variable that holds a value of any size, and is read and written in one step.

use std::marker::PhantomData;

use linpoint_sync::atomic::{AtomicPtr, Ordering};
use linpoint_sync::{epoch, node};

/// What a volatile reference is in Java: each value lives in a node of its own, which never changes.
pub(crate) struct AtomicValue<T> {
    /// Never null.
    current: AtomicPtr<T>,
    owns: PhantomData<T>,
}

impl<T: Clone + Send + Sync + 'static> AtomicValue<T> {
    pub fn new(value: T) -> Self {
        Self {
            current: AtomicPtr::new(node::alloc(value)),
            owns: PhantomData,
        }
    }

    #[track_caller]
    pub fn load(&self) -> T {
        let _guard = epoch::pin();
        // SAFETY: a node is retired only once it is replaced, so the guard keeps it alive.
        unsafe { node::get(self.current.load(Ordering::SeqCst)) }.clone()
    }

    #[track_caller]
    pub fn store(&self, value: T) {
        let guard = epoch::pin();
        let old = self.current.swap(node::alloc(value), Ordering::SeqCst);
        // SAFETY: the swap unlinked the node and gave it to this thread alone, and `T` may be
        // dropped on any thread at any time.
        unsafe { guard.retire(old) };
    }
}

impl<T: Clone + Default + Send + Sync + 'static> Default for AtomicValue<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> Drop for AtomicValue<T> {
    fn drop(&mut self) {
        // SAFETY: the current node is not retired, and nobody else can reach it any more.
        unsafe { node::free(*self.current.get_mut()) };
    }
}
