//! Dijkstra's counting semaphore (1965), as a monitor.
//!
//! Each call takes effect when it changes the count. Every release wakes one sleeper, whatever the count
//! was: waking only on the step from 0 to 1 would strand a second sleeper. A newcomer may take the permit
//! before the woken thread does, so a thread can starve however fair the mutex is.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, Linearizable, ObstructionFree, StarvationFree};
use linpoint_spec::objects::semaphore::Semaphore;
use linpoint_sync::{Condvar, Mutex};

use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("semaphore/monitor", "a count of permits inside a monitor")
        .holds([Linearizable, DeadlockFree])
        .holds([StarvationFree.under_strong_fairness().of("release")])
        .fails([ObstructionFree, StarvationFree])
        .fails([StarvationFree.under_strong_fairness()])
}

/// A semaphore for any number of threads.
#[derive(Debug)]
pub struct Monitor {
    permits: Mutex<usize>,
    released: Condvar,
}

impl Monitor {
    /// A semaphore with so many permits.
    pub fn new(permits: usize) -> Self {
        Self {
            permits: Mutex::new(permits),
            released: Condvar::new(),
        }
    }
}

impl Semaphore for Monitor {
    fn acquire(&self) {
        let mut permits = unpoisoned(self.permits.lock());
        permits = unpoisoned(self.released.wait_while(permits, |permits| *permits == 0));
        *permits -= 1;
    }

    /// # Panics
    ///
    /// If there are `usize::MAX` permits already.
    fn release(&self) {
        let mut permits = unpoisoned(self.permits.lock());
        *permits = permits
            .checked_add(1)
            .expect("a semaphore has at most usize::MAX permits");
        self.released.notify_one();
    }
}
