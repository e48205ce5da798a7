//! The Flaky lock (Herlihy, Shavit, Luchangco and Spear, Fig. 2.16).
//!
//! A thread sets `busy`, finds that the turn is no longer its own, and starts over without clearing
//! `busy`. Then all threads wait for an unlock that nobody owes.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, MutualExclusion, ObstructionFree};
use linpoint_spec::objects::lock::Lock;
use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::atomic::{AtomicBool, AtomicUsize};

use crate::parts::spin_while;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "lock/flaky",
        "a turn and a busy flag that a loser leaves set",
    )
    .holds([MutualExclusion])
    .fails([DeadlockFree, ObstructionFree])
}

/// A lock that can livelock.
#[derive(Debug, Default)]
pub struct Flaky {
    turn: AtomicUsize,
    busy: AtomicBool,
}

impl Lock for Flaky {
    fn lock(&self, me: usize) {
        loop {
            spin_while(|| {
                self.turn.store(me, SeqCst);
                self.busy.load(SeqCst)
            });
            self.busy.store(true, SeqCst);
            if self.turn.load(SeqCst) == me {
                return;
            }
        }
    }

    fn unlock(&self, _me: usize) {
        self.busy.store(false, SeqCst);
    }
}
