//! An array stack whose index is atomic, but whose slots are not tied to it (Herlihy, Shavit,
//! Luchangco and Spear, Fig. 11.12).
//!
//! A pop can claim a slot that a push has reserved but not filled, and answer what was there before.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, WaitFree};
use linpoint_spec::objects::stack::BoundedStack;
use linpoint_sync::atomic::AtomicIsize;
use linpoint_sync::atomic::Ordering::SeqCst;

use crate::parts::atomic_value::AtomicValue;
use crate::parts::defaults;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "stack/unsynchronized",
        "an atomic index over slots that are not tied to it",
    )
    .holds([WaitFree])
    .fails([Linearizable])
}

/// A bounded stack that is not linearizable.
pub struct Unsynchronized<T> {
    /// It leaves the array's range for a moment when a call fails.
    top: AtomicIsize,
    items: Box<[AtomicValue<Option<T>>]>,
}

impl<T: Clone + Send + Sync + 'static> Unsynchronized<T> {
    /// An empty stack.
    pub fn new(capacity: usize) -> Self {
        Self {
            top: AtomicIsize::new(0),
            items: defaults(capacity),
        }
    }

    fn slot(&self, index: isize) -> Option<&AtomicValue<Option<T>>> {
        self.items.get(usize::try_from(index).ok()?)
    }
}

impl<T: Clone + Send + Sync + 'static> BoundedStack<T> for Unsynchronized<T> {
    fn push(&self, item: T) -> Result<(), T> {
        let Some(slot) = self.slot(self.top.fetch_add(1, SeqCst)) else {
            self.top.fetch_sub(1, SeqCst);
            return Err(item);
        };
        slot.store(Some(item));
        Ok(())
    }

    fn pop(&self) -> Option<T> {
        let Some(slot) = self.slot(self.top.fetch_sub(1, SeqCst) - 1) else {
            self.top.fetch_add(1, SeqCst);
            return None;
        };
        slot.load()
    }
}
