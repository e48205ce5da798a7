//! [Treiber's stack](crate::stack::treiber) that frees a node as soon as it is popped.
//!
//! Two pops read the same top node. One wins and frees it, and the other then follows its pointer.
//! Or the address is reused by a push, and the slow pop's exchange succeeds with a stale link.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    Linearizable, MemorySafe, QuiescentlyConsistent, SequentiallyConsistent, StarvationFree,
};
use linpoint_spec::objects::stack::Stack;
use linpoint_sync::atomic::Ordering::{Acquire, Relaxed};
use linpoint_sync::node;

use crate::stack::treiber_hazard::TreiberHazard;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "stack/treiber-eager-free",
        "Treiber's stack that frees a popped node at once",
    )
    .fails([
        MemorySafe,
        Linearizable,
        SequentiallyConsistent,
        QuiescentlyConsistent,
        StarvationFree,
    ])
}

/// A stack whose pops use freed memory. It is the one with hazard pointers, which it leaves unused.
pub struct TreiberEagerFree<T>(TreiberHazard<T>);

impl<T> TreiberEagerFree<T> {
    /// An empty stack.
    ///
    /// # Safety
    ///
    /// Pops never overlap, unless a model engine runs them: it stops a thread before the harm.
    pub unsafe fn new() -> Self {
        Self(TreiberHazard::new())
    }
}

impl<T> Stack<T> for TreiberEagerFree<T> {
    fn push(&self, item: T) {
        self.0.push(item);
    }

    fn pop(&self) -> Option<T> {
        let mut top = self.0.top.load(Acquire);
        while !top.is_null() {
            // SAFETY: only by the promise made to `new`. Nothing keeps the node alive.
            let below = unsafe { node::get(top) }.below;
            match self.0.top.compare_exchange(top, below, Relaxed, Acquire) {
                // SAFETY: the exchange unlinked the node, and by that promise nobody else has it.
                Ok(_) => unsafe {
                    let item = node::get(top).item.with_mut(|item| (*item).take());
                    node::free(top);
                    return item;
                },
                Err(newer) => top = newer,
            }
        }
        None
    }
}
