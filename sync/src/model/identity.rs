//! A thread's handle and its id, and parking.

use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

use super::{Gate, Passage, Site};

/// [`std::thread::Thread`], seen by the engines.
#[derive(Clone, Debug)]
pub struct Thread(Either<std::thread::Thread, Arc<Modelled>>);

/// [`std::thread::ThreadId`]. An engine's threads have the same ids in each execution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ThreadId(Either<std::thread::ThreadId, usize>);

/// What std has made, or what was made under an engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Either<R, M> {
    Real(R),
    Model(M),
}

#[derive(Debug)]
struct Modelled {
    number: AtomicUsize,
    name: Option<String>,
    /// 1 after an `unpark`.
    token: Gate,
}

impl Thread {
    pub(super) fn real(thread: std::thread::Thread) -> Self {
        Self(Either::Real(thread))
    }

    pub(super) fn modelled(name: Option<String>) -> Self {
        Self(Either::Model(Arc::new(Modelled {
            number: AtomicUsize::new(0),
            name,
            token: Gate::new(0),
        })))
    }

    pub(super) fn set_number(&self, number: usize) {
        if let Either::Model(thread) = &self.0 {
            thread.number.store(number, Relaxed);
        }
    }

    /// As std's `id`.
    pub fn id(&self) -> ThreadId {
        ThreadId(match &self.0 {
            Either::Real(thread) => Either::Real(thread.id()),
            Either::Model(thread) => Either::Model(thread.number.load(Relaxed)),
        })
    }

    /// As std's `name`.
    pub fn name(&self) -> Option<&str> {
        match &self.0 {
            Either::Real(thread) => thread.name(),
            Either::Model(thread) => thread.name.as_deref(),
        }
    }

    /// As std's `unpark`.
    #[track_caller]
    pub fn unpark(&self) {
        match &self.0 {
            Either::Real(thread) => thread.unpark(),
            Either::Model(thread) => {
                (thread.token).update("unpark", Release, Location::caller(), |_| 1);
            }
        }
    }
}

/// [`std::thread::current`].
pub fn current() -> Thread {
    let own = super::with(|runtime| {
        let first = || {
            let thread = Thread::modelled(None);
            thread.set_number(runtime.current());
            thread
        };
        runtime.locals().thread.get_or_init(first).clone()
    });
    own.unwrap_or_else(|| Thread::real(std::thread::current()))
}

/// [`std::thread::park`]. An engine makes it return for no reason now and then.
#[track_caller]
pub fn park() {
    wait_for_token(None, Location::caller());
}

/// [`std::thread::park_timeout`].
#[track_caller]
pub fn park_timeout(timeout: Duration) {
    wait_for_token(Some(timeout), Location::caller());
}

fn wait_for_token(timeout: Option<Duration>, site: Site) {
    let Either::Model(thread) = current().0 else {
        return timeout.map_or_else(std::thread::park, std::thread::park_timeout);
    };
    let take = |token| (token == 1).then_some(0);
    let passage = Passage {
        timeout,
        may_wake_spuriously: true,
        ..Passage::new("park.", Acquire, &take)
    };
    thread.token.pass(passage, site);
}
