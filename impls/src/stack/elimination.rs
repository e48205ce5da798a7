//! Hendler, Shavit and Yerushalmi's elimination back-off stack (SPAA 2004; Herlihy, Shavit, Luchangco
//! and Spear, Figs. 11.7 to 11.9).
//!
//! A call that loses a race on [Treiber's stack](super::treiber) backs off into a random
//! [exchanger](crate::exchanger::lock_free). If a push meets a pop there, it hands over its node and
//! both are done: they take effect one right after the other, which leaves any stack as it was.
//!
//! Calls use only the first few exchangers. That range grows when calls eliminate each other, and
//! shrinks when they time out. The book keeps one range for each thread. Here the stack keeps it, as a
//! relaxed hint that may have any value. The exchanger releases and acquires the node.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree};
use linpoint_spec::objects::exchanger::Exchanger;
use linpoint_spec::objects::stack::Stack;
use linpoint_sync::atomic::AtomicUsize;
use linpoint_sync::atomic::Ordering::Relaxed;
use linpoint_sync::time::Duration;
use linpoint_sync::{CachePadded, mark, node, random};

use super::treiber::{Node, Treiber};
use crate::exchanger::lock_free::Slot;
use crate::parts::defaults;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "stack/elimination",
        "Treiber's stack, where a push and a pop that collide cancel out",
    )
    .holds([Linearizable, MemorySafe, LockFree])
    .fails([StarvationFree])
    .reaches(["eliminated", "widened the range", "narrowed the range"])
}

/// How long a call waits for a partner.
const PATIENCE: Duration = Duration::from_micros(1);

/// A push's node, or null from a pop. Only a pop takes over the node that it is offered.
struct Offer<T>(*mut Node<T>);

// SAFETY: an offer moves at most an item to another thread.
unsafe impl<T: Send> Send for Offer<T> {}

/// An unbounded stack.
pub struct Elimination<T> {
    stack: CachePadded<Treiber<T>>,
    exchangers: Box<[CachePadded<Slot<Offer<T>>>]>,
    /// How many exchangers are in use: at least one.
    range: CachePadded<AtomicUsize>,
}

impl<T> Elimination<T> {
    /// An empty stack with `width` exchangers. Half the number of threads is enough.
    ///
    /// # Panics
    ///
    /// If `width` is 0.
    pub fn new(width: usize) -> Self {
        assert!(
            width > 0,
            "an elimination stack needs at least one exchanger"
        );
        Self {
            stack: CachePadded::default(),
            exchangers: defaults(width),
            range: AtomicUsize::new(width).into(),
        }
    }

    /// Answers the offer of a call of the other kind, if this call met one.
    fn eliminate(&self, mine: *mut Node<T>) -> Option<*mut Node<T>> {
        let range = self.range.load(Relaxed);
        match self.exchangers[random::below(range)].exchange(Offer(mine), PATIENCE) {
            Ok(Offer(theirs)) if theirs.is_null() != mine.is_null() => {
                mark::reached("eliminated");
                if range < self.exchangers.len() {
                    mark::reached("widened the range");
                    self.range.store(range + 1, Relaxed);
                }
                return Some(theirs);
            }
            Err(_) if range > 1 => {
                mark::reached("narrowed the range");
                self.range.store(range - 1, Relaxed);
            }
            _ => {}
        }
        None
    }
}

impl<T> Stack<T> for Elimination<T> {
    fn push(&self, item: T) {
        let fresh = Node::alloc(item);
        // SAFETY: the node is this thread's until a try succeeds or a pop takes it over.
        while unsafe { self.stack.try_push(fresh) }.is_err() {
            if self.eliminate(fresh).is_some() {
                return;
            }
        }
    }

    fn pop(&self) -> Option<T> {
        loop {
            if let Ok(item) = self.stack.try_pop() {
                return item;
            }
            if let Some(offered) = self.eliminate(std::ptr::null_mut()) {
                // SAFETY: the node was never on the stack, and its push has given it up.
                unsafe {
                    let item = node::get(offered).take();
                    node::free(offered);
                    return item;
                }
            }
        }
    }
}
