//! What a thread announces to the others, and what it remembers of them.

use std::ptr;

use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::epoch::Guard;

use crate::parts::private::Private;
use crate::parts::reference::{Draft, Reference};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// Its node is to be linked.
    Enqueuing,
    /// A sentinel is to be claimed. Its node is the one that helpers try for, or null at first.
    Dequeuing,
    /// Its node is the one that was linked or claimed, or null if the queue was empty.
    Done,
}

/// A call on the slow path. It never changes, but is replaced as a whole.
#[derive(Clone, Copy)]
pub(super) struct Request {
    /// Counts its thread's requests.
    pub number: u64,
    pub stage: Stage,
    /// A node of the queue. Its thread's guard keeps it alive for as long as the request is not done.
    pub node: *mut (),
}

// SAFETY: a request does not own its node, and never follows the pointer.
unsafe impl Send for Request {}
// SAFETY: as for `Send`.
unsafe impl Sync for Request {}

/// Whom a thread looks at next.
#[derive(Default)]
pub(super) struct Watch {
    pub thread: usize,
    /// The number that this thread's request had at the last look.
    pub number: u64,
    /// The watcher's calls since then.
    pub calls: usize,
}

/// One thread's part of the queue.
pub(super) struct Peer {
    request: Reference<Request>,
    pub watch: Private<Watch>,
    is_in_call: Private<bool>,
}

/// Keeps other calls from using a thread's number. Two calls with one request would take one item.
pub(super) struct Call<'a>(&'a Peer);

impl Drop for Call<'_> {
    fn drop(&mut self) {
        self.0.is_in_call.replace(false);
    }
}

impl Peer {
    pub fn new() -> Self {
        Self {
            request: Reference::new(Request {
                number: 0,
                stage: Stage::Done,
                node: ptr::null_mut(),
            }),
            watch: Private::default(),
            is_in_call: Private::default(),
        }
    }

    pub fn begin_call(&self) -> Call<'_> {
        let was_in_call = self.is_in_call.replace(true);
        assert!(!was_in_call, "two calls use one thread's number at once");
        Call(self)
    }

    #[track_caller]
    pub fn latest<'a>(&'a self, guard: &'a Guard) -> &'a Request {
        self.request.load(SeqCst, guard)
    }

    /// The request with this number, unless it is done.
    #[track_caller]
    pub fn pending<'a>(&'a self, number: u64, guard: &'a Guard) -> Option<&'a Request> {
        Some(self.latest(guard))
            .filter(|request| request.number == number && request.stage != Stage::Done)
    }

    /// Publishes this thread's next request, and answers its number.
    pub fn announce(&self, stage: Stage, node: *mut (), guard: &Guard) -> u64 {
        let number = self.latest(guard).number + 1;
        let request = Request {
            number,
            stage,
            node,
        };
        self.request.store(request, SeqCst, guard);
        number
    }

    /// Gives the request another stage and node, unless it has changed since it was `seen`.
    #[track_caller]
    pub fn update(&self, seen: &Request, stage: Stage, node: *mut (), guard: &Guard) -> bool {
        let draft = Draft::new(Request {
            stage,
            node,
            ..*seen
        });
        self.request.replace(seen, draft, SeqCst, guard).is_ok()
    }

    /// Marks the request at `stage` as done, if it is still the one for which `node` was linked or
    /// claimed. If the exchange fails, another thread has done the same.
    pub fn complete(&self, stage: Stage, node: *mut (), guard: &Guard) {
        let request = self.latest(guard);
        if request.stage == stage && request.node == node {
            self.update(request, Stage::Done, node, guard);
        }
    }
}
