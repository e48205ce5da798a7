//! Carrying out a request, whether one's own or another thread's.
//!
//! Each round reads an end of the list first, and the request second. If the request is still pending
//! then, it was not served at any earlier node, since an end passes a node only once its request is
//! done. A helper that is slow after that finds the link or the claim taken, and changes nothing.

use std::ptr;

use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::epoch::Guard;
use linpoint_sync::{mark, node};

use super::request::{Stage, Watch};
use super::{FastPathSlowPath, HELPS, Node, SLOW_DEQUEUE, SLOW_ENQUEUE};

impl<T> FastPathSlowPath<T> {
    /// Every few calls, carries out the watched request if it is still pending, and watches the next.
    pub(super) fn help_if_due(&self, me: usize, guard: &Guard) {
        let due = self.peers[me].watch.with(|watch| {
            watch.calls += 1;
            let is_due = watch.calls > self.patience.calls_between_looks;
            is_due.then_some((watch.thread, watch.number))
        });
        let Some((thread, number)) = due else {
            return;
        };
        if let Some(request) = self.peers[thread].pending(number, guard) {
            mark::reached(HELPS);
            if request.stage == Stage::Enqueuing {
                self.help_enq(thread, number, guard);
            } else {
                self.help_deq(thread, number, guard);
            }
        }
        let thread = (thread + 1) % self.peers.len();
        self.peers[me].watch.replace(Watch {
            thread,
            number: self.peers[thread].latest(guard).number,
            calls: 0,
        });
    }

    pub(super) fn enq_slowly(&self, me: usize, fresh: *mut Node<T>, guard: &Guard) {
        mark::reached(SLOW_ENQUEUE);
        let number = self.peers[me].announce(Stage::Enqueuing, fresh.cast(), guard);
        self.help_enq(me, number, guard);
    }

    /// The sentinel that was claimed for the request, or `None` if the queue was empty.
    pub(super) fn deq_slowly(&self, me: usize, guard: &Guard) -> Option<*mut Node<T>> {
        mark::reached(SLOW_DEQUEUE);
        let number = self.peers[me].announce(Stage::Dequeuing, ptr::null_mut(), guard);
        self.help_deq(me, number, guard);
        let claimed = self.peers[me].latest(guard).node;
        (!claimed.is_null()).then_some(claimed.cast())
    }

    /// Returns once that request of `thread` is done.
    fn help_enq(&self, thread: usize, number: u64, guard: &Guard) {
        loop {
            let tail = self.tail.load(SeqCst);
            let Some(request) = self.peers[thread].pending(number, guard) else {
                return;
            };
            // SAFETY: `tail` was not retired when it was read, so the guard keeps it alive.
            unsafe { node::get(tail) }.link(request.node.cast());
            self.finish_enq(tail, guard);
        }
    }

    /// Returns once that request of `thread` is done.
    fn help_deq(&self, thread: usize, number: u64, guard: &Guard) {
        let peer = &self.peers[thread];
        loop {
            let head = self.head.load(SeqCst);
            let Some(request) = peer.pending(number, guard) else {
                return;
            };
            // SAFETY: `head` was not retired when it was read, so the guard keeps it alive.
            let sentinel = unsafe { node::get(head) };
            if sentinel.next.load(SeqCst).is_null() {
                // A helper that finds an item later changes the request first, and this then fails.
                peer.update(request, Stage::Done, ptr::null_mut(), guard);
                continue;
            }
            if self.tail.load(SeqCst) == head {
                self.finish_enq(head, guard);
            }
            // The request must name the sentinel before the claim, and never go back to an older one.
            let names_sentinel = request.node == head.cast()
                || self.head.load(SeqCst) == head
                    && peer.update(request, Stage::Dequeuing, head.cast(), guard);
            if names_sentinel {
                sentinel.claim(thread);
                self.finish_deq(head, guard);
            }
        }
    }
}
