//! Afek, Gafni and Morrison's stack (Herlihy, Shavit, Luchangco and Spear, Fig. 3.15).
//!
//! A push reserves the next slot and fills it. A pop swaps its way down from the top until it meets an
//! item. It is wait-free with no fixed bound: a pop may visit every slot ever reserved, and the array
//! never shrinks.
//!
//! No one step is where a push takes effect: that depends on what the pops see later. The argument
//! orders accesses to different variables, so all of them are sequentially consistent.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, MemorySafe, WaitFree};
use linpoint_spec::objects::stack::Stack;

use crate::parts::parcel_array::ParcelArray;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "stack/agm",
        "Afek, Gafni and Morrison's stack: wait-free with no fixed bound",
    )
    .holds([Linearizable, MemorySafe, WaitFree])
}

/// An unbounded stack.
pub struct Agm<T>(ParcelArray<T>);

impl<T> Agm<T> {
    /// An empty stack.
    pub fn new() -> Self {
        Self(ParcelArray::new())
    }
}

impl<T> Default for Agm<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Stack<T> for Agm<T> {
    fn push(&self, item: T) {
        self.0.append(item);
    }

    fn pop(&self) -> Option<T> {
        (0..self.0.reserved())
            .rev()
            .find_map(|slot| self.0.take(slot))
    }
}
