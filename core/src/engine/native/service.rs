//! Serving one request of the subject's code. Atomics, allocations and system calls have files of
//! their own.

use std::sync::atomic::Ordering;

use linpoint_machine::Fault;

use super::abi::{self, Request};
use super::places::{self, Place};
use super::thread::{self, Answer};
use super::world::World;
use crate::engine::Machine;

/// So many requests in a row with no step among them mean a wait for something unseen.
const MOST_REQUESTS: usize = 1 << 17;
pub(super) const OUTSIDE: &str = "changes memory from before the search, which the engine cannot put back \
    after an execution: make it inside the constructor, or run this test alone";

/// A request being served. Where a method answers `None`, the execution is over.
pub(super) struct Service<'a> {
    pub world: &'a World,
    pub machine: &'a Machine,
    pub me: usize,
    pub request: Request,
}

impl Service<'_> {
    pub fn serve(&self) -> Option<Answer> {
        let requests = &self.world.requests_since_step;
        if requests.replace(requests.get() + 1) > MOST_REQUESTS {
            return self.give_up("waits for something that the engine cannot see");
        }
        let [first, second, third, ..] = self.request.args.map(|arg| arg as usize);
        let result = match self.request.kind {
            ..=abi::COMPARE_EXCHANGE => self.atomic()?,
            abi::FENCE => {
                let site = self.place().site;
                self.machine.fence(Ordering::SeqCst, site).ok()?;
                0
            }
            abi::ALLOCATE => self.allocate(first, second, third != 0)? as u64,
            abi::REALLOCATE => self.reallocate(first, second)? as u64,
            abi::FREE => self.free(first).map(|()| 0)?,
            abi::SYSTEM_CALL => return self.system_call(),
            abi::ABORT => return self.blame("aborts the process".to_owned()),
            thread::CRASH => {
                return self.blame("follows a wild pointer, or overflows its stack".to_owned());
            }
            _ => return Some(None),
        };
        Some(Some(result))
    }

    #[inline]
    pub fn place(&self) -> Place {
        let Request { kind, args, frame } = self.request;
        let callers = places::callers(frame, &self.world.thread(self.me).stack);
        let crash = (kind == thread::CRASH).then_some(args[1]);
        let mut places = self.world.places.borrow_mut();
        places.find(crash.into_iter().chain(callers))
    }

    /// Ends the execution at something that the engine cannot control. `deed` follows the place.
    pub fn give_up<T>(&self, deed: &str) -> Option<T> {
        let (site, deed) = (self.place().site, deed.to_owned());
        self.machine.fail(Fault::Uncontrolled { site, deed });
        None
    }

    /// Ends the execution at the subject's misuse of memory. `deed` follows the place.
    pub fn blame<T>(&self, deed: String) -> Option<T> {
        let site = self.place().site;
        self.machine.fail(Fault::Crash { site, deed });
        None
    }
}
