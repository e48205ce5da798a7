//! Small async objects, each with the faults that a test can turn on.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::task::{Poll, Waker};

use linpoint::sync::Mutex;

/// A semaphore that hands each permit to its longest waiter.
pub struct Fair {
    state: Mutex<Line>,
    flaw: Flaw,
    most_permits: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Flaw {
    None,
    /// A waiter that is dropped with a permit takes it along.
    LosesPermit,
    /// Such a waiter puts the permit back, and tells nobody.
    KeepsQuiet,
    /// Only the first poll's waker is kept.
    KeepsFirstWaker,
    /// Any second poll is taken for a wake-up.
    TrustsPolls,
}

#[derive(Default)]
struct Line {
    permits: usize,
    tickets: usize,
    waiters: VecDeque<(usize, Waker)>,
}

struct Place<'a>(&'a Fair, Option<usize>);

impl Fair {
    pub fn new(permits: usize, flaw: Flaw) -> Self {
        let state = Mutex::new(Line {
            permits,
            ..Line::default()
        });
        Self {
            state,
            flaw,
            most_permits: usize::MAX,
        }
    }

    pub fn with_one_permit_at_most(self) -> Self {
        Self {
            most_permits: 1,
            ..self
        }
    }

    pub async fn acquire(&self) {
        let mut place = Place(self, None);
        poll_fn(|context| place.poll(context.waker())).await;
        place.1 = None;
    }

    pub async fn enter(&self) -> Permit<'_> {
        self.acquire().await;
        Permit(self)
    }

    pub fn try_acquire(&self) -> bool {
        self.state.lock().unwrap().take()
    }

    pub fn release(&self) {
        let mut line = self.state.lock().unwrap();
        match line.waiters.pop_front() {
            Some((_, waker)) => waker.wake(),
            None => line.permits = self.most_permits.min(line.permits + 1),
        }
    }
}

pub struct Permit<'a>(pub &'a Fair);

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.0.release();
        }
    }
}

impl Line {
    fn take(&mut self) -> bool {
        let left = self.permits.checked_sub(1);
        self.permits = left.unwrap_or(0);
        left.is_some()
    }

    fn position(&self, ticket: usize) -> Option<usize> {
        self.waiters.iter().position(|(own, _)| *own == ticket)
    }
}

impl Place<'_> {
    fn poll(&mut self, waker: &Waker) -> Poll<()> {
        let (mut line, flaw) = (self.0.state.lock().unwrap(), self.0.flaw);
        match self.1.map(|ticket| line.position(ticket)) {
            None if line.take() => return Poll::Ready(()),
            None => {
                line.tickets += 1;
                let ticket = *self.1.insert(line.tickets);
                line.waiters.push_back((ticket, waker.clone()));
            }
            Some(None) => return Poll::Ready(()),
            Some(Some(_)) if flaw == Flaw::TrustsPolls => return Poll::Ready(()),
            Some(Some(_)) if flaw == Flaw::KeepsFirstWaker => {}
            Some(Some(index)) => line.waiters[index].1.clone_from(waker),
        }
        Poll::Pending
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        let Some(ticket) = self.1.filter(|_| !std::thread::panicking()) else {
            return;
        };
        let mut line = self.0.state.lock().unwrap();
        match (line.position(ticket), self.0.flaw) {
            (Some(index), _) => drop(line.waiters.remove(index)),
            (None, Flaw::LosesPermit) => {}
            (None, Flaw::KeepsQuiet) => line.permits += 1,
            (None, _) => {
                drop(line);
                self.0.release();
            }
        }
    }
}

/// A pile of tokens whose waiters leave their wakers behind. It is on std's mutex, which the model
/// does not see.
#[derive(Default)]
pub struct Pile<const WAKES_ALL: bool>(std::sync::Mutex<(usize, VecDeque<Waker>)>);

impl<const WAKES_ALL: bool> Pile<WAKES_ALL> {
    pub async fn take(&self) {
        poll_fn(|context| {
            let (tokens, wakers) = &mut *self.0.lock().unwrap();
            wakers.retain(|waker| !waker.will_wake(context.waker()));
            if *tokens == 0 {
                wakers.push_back(context.waker().clone());
                return Poll::Pending;
            }
            *tokens -= 1;
            Poll::Ready(())
        })
        .await;
    }

    pub fn put(&self) {
        let (tokens, wakers) = &mut *self.0.lock().unwrap();
        *tokens += 1;
        let count = wakers.len().min(if WAKES_ALL { usize::MAX } else { 1 });
        wakers.drain(..count).for_each(Waker::wake);
    }
}

/// The twin of a call that takes a permit.
pub fn take_one(permits: &mut usize, (): ()) -> Option<()> {
    permits.checked_sub(1).map(|left| *permits = left)
}
