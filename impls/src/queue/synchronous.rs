//! A synchronous queue as a monitor (Herlihy, Shavit, Luchangco and Spear, Fig. 10.18).
//!
//! One enqueuer at a time lays out its item and waits until it is gone. Both calls take effect when
//! the dequeuer takes it. Everybody sleeps on one condition, so every change wakes them all.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::queue::BlockingQueue;
use linpoint_sync::{Condvar, Mutex};

use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/synchronous",
        "a monitor in which each enq meets a deq",
    )
    .holds([Linearizable, MemorySafe, DeadlockFree])
    .fails([ObstructionFree, StarvationFree])
    .fails([StarvationFree.under_strong_fairness()])
}

struct Offer<T> {
    item: Option<T>,
    /// It stays set until the enqueuer has seen that its item is gone.
    has_enqueuer: bool,
}

/// A queue with no room: each `enq` waits for the `deq` that takes its item.
pub struct Synchronous<T> {
    offer: Mutex<Offer<T>>,
    changed: Condvar,
}

impl<T> Default for Synchronous<T> {
    fn default() -> Self {
        Self {
            offer: Mutex::new(Offer {
                item: None,
                has_enqueuer: false,
            }),
            changed: Condvar::new(),
        }
    }
}

impl<T> BlockingQueue<T> for Synchronous<T> {
    fn enq(&self, item: T) {
        let mut offer = unpoisoned(self.offer.lock());
        offer = unpoisoned(self.changed.wait_while(offer, |offer| offer.has_enqueuer));
        offer.item = Some(item);
        offer.has_enqueuer = true;
        self.changed.notify_all();
        offer = unpoisoned(self.changed.wait_while(offer, |offer| offer.item.is_some()));
        offer.has_enqueuer = false;
        self.changed.notify_all();
    }

    fn deq(&self) -> T {
        let mut offer = unpoisoned(self.offer.lock());
        loop {
            if let Some(item) = offer.item.take() {
                self.changed.notify_all();
                return item;
            }
            offer = unpoisoned(self.changed.wait(offer));
        }
    }
}
