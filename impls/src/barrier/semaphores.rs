//! A reusable barrier from two turnstiles, each a [semaphore](crate::semaphore::monitor) (after Downey,
//! *The Little Book of Semaphores*).
//!
//! A turnstile counts the threads that come to it, and the last one puts in a permit for each. One
//! turnstile serves only once: a fast thread could come round again, and take the permit of a slow one.
//! With two, nobody passes the second until all have taken their permits at the first, and the reverse.
//!
//! All the calls take effect at the last arrival at the first turnstile. The count's mutex orders every
//! arrival before that one, and the semaphore's mutex orders it before every departure.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, ObstructionFree, StarvationFree};
use linpoint_spec::objects::barrier::{BARRIER, Barrier};
use linpoint_spec::objects::semaphore::Semaphore;
use linpoint_sync::Mutex;

use crate::parts::unpoisoned;
use crate::semaphore::monitor::Monitor;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("barrier/semaphores", "two turnstiles, each a semaphore")
        .holds([BARRIER, Linearizable, StarvationFree])
        .fails([ObstructionFree])
}

#[derive(Debug)]
struct Turnstile {
    arrived: Mutex<usize>,
    permits: Monitor,
}

impl Turnstile {
    fn closed() -> Self {
        Self {
            arrived: Mutex::new(0),
            permits: Monitor::new(0),
        }
    }

    /// Waits until `parties` threads have come.
    fn pass(&self, parties: usize) {
        let mut arrived = unpoisoned(self.arrived.lock());
        *arrived += 1;
        if *arrived == parties {
            *arrived = 0;
            (0..parties).for_each(|_| self.permits.release());
        }
        drop(arrived);
        self.permits.acquire();
    }
}

/// A barrier that the same threads can use again and again.
#[derive(Debug)]
pub struct Semaphores {
    parties: usize,
    entrance: Turnstile,
    exit: Turnstile,
}

impl Semaphores {
    /// A barrier for exactly so many threads.
    pub fn new(parties: usize) -> Self {
        Self {
            parties,
            entrance: Turnstile::closed(),
            exit: Turnstile::closed(),
        }
    }
}

impl Barrier for Semaphores {
    fn wait(&self) {
        self.entrance.pass(self.parties);
        self.exit.pass(self.parties);
    }
}
