//! A pointer to a value that never changes, which is replaced as a whole.

use std::marker::PhantomData;
use std::{mem, ptr};

use linpoint_sync::atomic::{AtomicPtr, Ordering};
use linpoint_sync::epoch::Guard;
use linpoint_sync::node;

/// Values are compared by address. A guard keeps an address from being reused, so it is as good as
/// a version number that never wraps around.
pub(crate) struct Reference<T> {
    /// Never null.
    current: AtomicPtr<T>,
    owns: PhantomData<T>,
}

/// A value on the heap that no other thread has seen yet.
pub(crate) struct Draft<T>(*mut T);

impl<T> Draft<T> {
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self(node::alloc(value))
    }
}

impl<T> Drop for Draft<T> {
    fn drop(&mut self) {
        // SAFETY: a draft that gets published is forgotten, so this one still owns its node.
        unsafe { node::free(self.0) };
    }
}

impl<T: Send + Sync + 'static> Reference<T> {
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self {
            current: AtomicPtr::new(node::alloc(value)),
            owns: PhantomData,
        }
    }

    /// The current value. `order` must acquire.
    #[track_caller]
    pub fn load<'a>(&'a self, order: Ordering, _guard: &'a Guard) -> &'a T {
        debug_assert_ne!(order, Ordering::Relaxed);
        // SAFETY: a node is retired only once it is replaced, so the guard keeps it alive.
        unsafe { node::get(self.current.load(order)) }
    }

    /// Whether `seen` has not been replaced.
    #[track_caller]
    pub fn is_still(&self, seen: &T, order: Ordering) -> bool {
        ptr::eq(self.current.load(order), seen)
    }

    /// Publishes `value`. `order` must release.
    #[track_caller]
    pub fn store(&self, value: T, order: Ordering, guard: &Guard) {
        debug_assert!(!matches!(order, Ordering::Relaxed | Ordering::Acquire));
        let old = self.current.swap(node::alloc(value), order);
        // SAFETY: the swap unlinked `old` and gave it to this thread alone, and `T` may be dropped
        // on any thread at any time.
        unsafe { guard.retire(old) };
    }

    /// Publishes `draft`, or hands it back if `seen` has been replaced. `order` must release.
    #[track_caller]
    pub fn replace<'a>(
        &'a self,
        seen: &T,
        draft: Draft<T>,
        order: Ordering,
        guard: &'a Guard,
    ) -> Result<&'a T, Draft<T>> {
        debug_assert!(!matches!(order, Ordering::Relaxed | Ordering::Acquire));
        let seen = ptr::from_ref(seen).cast_mut();
        let fresh = draft.0;
        let Ok(old) = self
            .current
            .compare_exchange(seen, fresh, order, Ordering::Relaxed)
        else {
            return Err(draft);
        };
        mem::forget(draft);
        // SAFETY: the exchange unlinked `old` and gave it to this thread alone, and `T` may be
        // dropped on any thread at any time. The guard is older than any retirement of `fresh`.
        unsafe {
            guard.retire(old);
            Ok(&*fresh)
        }
    }
}

impl<T> Drop for Reference<T> {
    fn drop(&mut self) {
        // SAFETY: the current node is not retired, and nobody else can reach it any more.
        unsafe { node::free(*self.current.get_mut()) };
    }
}
