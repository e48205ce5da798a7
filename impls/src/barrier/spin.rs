//! A barrier for one use: count yourself in, and spin until everybody has.
//!
//! All the calls take effect at the last arrival.
//!
//! Each arrival releases what its thread did before. Every write is an update, which carries those
//! releases on, so the load that sees the last arrival acquires them all. A thread waits only while the
//! spec tells it to, so the barrier is wait-free apart from that.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, WaitFree};
use linpoint_spec::objects::barrier::{BARRIER, Barrier};
use linpoint_sync::atomic::AtomicUsize;
use linpoint_sync::atomic::Ordering::{Acquire, Release};

use crate::parts::spin_while;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("barrier/spin", "one counter to spin on, for one use").holds([
        BARRIER,
        Linearizable,
        WaitFree,
    ])
}

/// A barrier that stays open once all the threads have come.
#[derive(Debug)]
pub struct Spin {
    parties: usize,
    arrived: AtomicUsize,
}

impl Spin {
    /// A closed barrier for so many threads.
    pub fn new(parties: usize) -> Self {
        Self {
            parties,
            arrived: AtomicUsize::new(0),
        }
    }
}

impl Barrier for Spin {
    fn wait(&self) {
        self.arrived.fetch_add(1, Release);
        spin_while(|| self.arrived.load(Acquire) < self.parties);
    }
}
