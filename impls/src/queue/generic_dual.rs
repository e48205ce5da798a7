//! Izraelevitz and Scott's generic dual container (TOPC 2017), over
//! [Michael and Scott's queue](super::michael_scott).
//!
//! It makes a container whose `deq` waits out of two whose `deq` does not: one for items, and one for
//! waiting dequeues. A call must either find a partner in the other container, or join its own, and no
//! one step does both. So it joins with a tentative placeholder, looks at the other container again,
//! and only then confirms the placeholder. Whoever removes a tentative placeholder aborts it, and its
//! owner starts over. Of two calls that join at once, at least one finds the other's placeholder, so a
//! confirmed item and a confirmed waiter are never both left in their containers.
//!
//! Where a call takes effect is known only in hindsight. An enqueue that confirms its placeholder took
//! effect when it inserted it. One that serves a waiter takes effect when it removes the waiter, and
//! the waiter right after it. Any other dequeue takes effect when it removes its item.
//!
//! It is not deadlock-free. An enqueue can abort each placeholder of a dequeue just before it is
//! confirmed, and find the next one there when it looks again. Back-off makes that livelock unlikely,
//! not impossible. And an enqueue that halts after it has removed a waiter strands that waiter: the
//! authors' nonblocking variant, in which others finish that hand-over, is not the one here.
//!
//! A fence keeps the insertion before the second look. A placeholder's state is released and acquired,
//! which hands its item over.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::queue::{BlockingQueue, Queue};
use linpoint_sync::atomic::Ordering::{Acquire, Release, SeqCst};
use linpoint_sync::atomic::{AtomicU8, fence};
use linpoint_sync::cell::UnsafeCell;
use linpoint_sync::{Arc, Backoff, mark};

use super::michael_scott::MichaelScott;
use crate::parts::spin_while;

const ABORTS: &str = "aborted a tentative placeholder";
const SERVES: &str = "served a waiting dequeue";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/generic-dual",
        "Izraelevitz and Scott's pair of queues, of items and of waiting dequeues",
    )
    .holds([Linearizable, MemorySafe])
    .holds([ObstructionFree.of("enq"), DeadlockFree.of("deq")])
    .fails([ObstructionFree.of("deq"), DeadlockFree.of("enq")])
    .fails([ObstructionFree, DeadlockFree])
    .fails([StarvationFree.of("deq")])
    .reaches([ABORTS, SERVES])
}

// A placeholder's states. The first leads to one of the next two, and only a waiter gets to the last.
const TENTATIVE: u8 = 0;
const ABORTED: u8 = 1;
const CONFIRMED: u8 = 2;
const SERVED: u8 = 3;

struct Placeholder<T> {
    state: AtomicU8,
    /// It is the remover's while the state is `CONFIRMED`, and otherwise the inserter's.
    item: UnsafeCell<Option<T>>,
}

// SAFETY: the state gives the item to one thread at a time.
unsafe impl<T: Send> Sync for Placeholder<T> {}

impl<T> Placeholder<T> {
    /// Ends the tentative state, and answers whether this thread was the one to do so.
    #[track_caller]
    fn decide(&self, state: u8) -> bool {
        self.state
            .compare_exchange(TENTATIVE, state, Release, Acquire)
            .is_ok()
    }

    /// Puts an item in or takes it out.
    ///
    /// # Safety
    ///
    /// The state gives the item to this thread.
    #[track_caller]
    unsafe fn replace(&self, item: Option<T>) -> Option<T> {
        // SAFETY: no other thread uses the cell.
        self.item.with_mut(|old| unsafe { old.replace(item) })
    }
}

type Container<T> = MichaelScott<Arc<Placeholder<T>>>;

/// How a call's search for a partner ends.
enum Meeting<T> {
    /// It has removed this confirmed placeholder of the other kind.
    Partner(Arc<Placeholder<T>>),
    /// There was none, and it has inserted this tentative placeholder of its own.
    Alone(Arc<Placeholder<T>>),
}

/// An unbounded queue whose `deq` spins until it gets an item.
pub struct GenericDual<T> {
    items: Container<T>,
    waiters: Container<T>,
}

impl<T> Default for GenericDual<T> {
    fn default() -> Self {
        Self {
            items: Container::new(),
            waiters: Container::new(),
        }
    }
}

/// Removes the first confirmed placeholder, and aborts all before it.
fn remove_confirmed<T>(container: &Container<T>) -> Option<Arc<Placeholder<T>>> {
    loop {
        let placeholder = container.deq()?;
        if !placeholder.decide(ABORTED) {
            return Some(placeholder);
        }
        mark::reached(ABORTS);
    }
}

fn meet<T>(own: &Container<T>, opposite: &Container<T>) -> Meeting<T> {
    if let Some(partner) = remove_confirmed(opposite) {
        return Meeting::Partner(partner);
    }
    let mine = Arc::new(Placeholder {
        state: AtomicU8::new(TENTATIVE),
        item: UnsafeCell::new(None),
    });
    own.enq(mine.clone());
    fence(SeqCst);
    // If there is a partner now, `mine` stays tentative, and whoever removes it throws it away.
    remove_confirmed(opposite).map_or(Meeting::Alone(mine), Meeting::Partner)
}

impl<T> BlockingQueue<T> for GenericDual<T> {
    fn enq(&self, item: T) {
        let (mut item, backoff) = (Some(item), Backoff::new());
        loop {
            match meet(&self.items, &self.waiters) {
                Meeting::Partner(waiter) => {
                    mark::reached(SERVES);
                    // SAFETY: the placeholder is confirmed, and this thread removed it.
                    unsafe { waiter.replace(item.take()) };
                    return waiter.state.store(SERVED, Release);
                }
                // SAFETY: this thread inserted the placeholder, which is tentative at the first
                // access, and aborted at the second.
                Meeting::Alone(mine) => unsafe {
                    mine.replace(item.take());
                    if mine.decide(CONFIRMED) {
                        return;
                    }
                    item = mine.replace(None);
                },
            }
            backoff.spin();
        }
    }

    fn deq(&self) -> T {
        let backoff = Backoff::new();
        let filled = loop {
            match meet(&self.waiters, &self.items) {
                Meeting::Partner(theirs) => break theirs,
                Meeting::Alone(mine) if mine.decide(CONFIRMED) => {
                    spin_while(|| mine.state.load(Acquire) != SERVED);
                    break mine;
                }
                Meeting::Alone(_) => backoff.spin(),
            }
        };
        // SAFETY: this thread removed the placeholder and saw it confirmed, or inserted it and saw it
        // served.
        unsafe { filled.replace(None) }.expect("a dequeue meets an enqueue")
    }
}
