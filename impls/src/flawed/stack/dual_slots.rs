//! An array stack in which a call reserves a slot and fulfils it later (Herlihy, Shavit, Luchangco and
//! Spear, Fig. 11.10, with its two misprints mended).
//!
//! A pop waits for its slot's flag, which ties it to some push but not to the right one. While one call
//! dawdles, `top` can come back and reserve the same slot again. Two pushes then overwrite each other,
//! or two pops take one item, and a pop may wait for ever for a flag that another has lowered.
//! Also, a push that finds `top` below the array raises it and tries again, while the failed pop
//! raises it too, so `top` ends up one too high.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, Linearizable, ObstructionFree};
use linpoint_spec::objects::stack::BoundedStack;
use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::atomic::{AtomicBool, AtomicIsize};

use crate::parts::atomic_value::AtomicValue;
use crate::parts::{defaults, spin_while};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "stack/dual-slots",
        "an atomic index over slots that each have a full flag",
    )
    .fails([Linearizable, DeadlockFree, ObstructionFree])
}

/// A bounded stack that is not linearizable.
pub struct DualSlots<T> {
    /// It leaves the array's range for a moment when a call fails.
    top: AtomicIsize,
    items: Box<[AtomicValue<Option<T>>]>,
    is_full: Box<[AtomicBool]>,
}

impl<T: Clone + Send + Sync + 'static> DualSlots<T> {
    /// An empty stack.
    pub fn new(capacity: usize) -> Self {
        Self {
            top: AtomicIsize::new(0),
            items: defaults(capacity),
            is_full: defaults(capacity),
        }
    }
}

impl<T: Clone + Send + Sync + 'static> BoundedStack<T> for DualSlots<T> {
    fn push(&self, item: T) -> Result<(), T> {
        let slot = loop {
            if let Ok(slot) = usize::try_from(self.top.fetch_add(1, SeqCst)) {
                break slot;
            }
        };
        if slot >= self.items.len() {
            self.top.fetch_sub(1, SeqCst);
            return Err(item);
        }
        self.items[slot].store(Some(item));
        self.is_full[slot].store(true, SeqCst);
        Ok(())
    }

    fn pop(&self) -> Option<T> {
        loop {
            let Ok(slot) = usize::try_from(self.top.fetch_sub(1, SeqCst) - 1) else {
                self.top.fetch_add(1, SeqCst);
                return None;
            };
            if slot < self.items.len() {
                spin_while(|| !self.is_full[slot].load(SeqCst));
                let item = self.items[slot].load();
                self.is_full[slot].store(false, SeqCst);
                return item;
            }
        }
    }
}
