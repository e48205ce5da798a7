//! [Peterson's lock](crate::lock::peterson), with an unlock that waits for the other's flag to fall
//! (Herlihy, Shavit, Luchangco and Spear, Fig. 2.17).
//!
//! The other thread can raise its flag again each time before the unlock looks, so the unlock starves.

use linpoint_spec::Property::{
    DeadlockFree, Fcfs, MutualExclusion, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::lock::Lock;
use linpoint_spec::{Declaration, Roles};
use linpoint_sync::atomic::Ordering::SeqCst;

use crate::lock::peterson::Peterson;
use crate::parts::spin_while;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "lock/peterson-waiting-unlock",
        "Peterson's lock, whose unlock waits for the other's flag",
    )
    .roles(Roles::new().threads(2..=2))
    .holds([MutualExclusion, DeadlockFree, Fcfs])
    .fails([StarvationFree, ObstructionFree])
}

/// A lock for the threads 0 and 1, whose unlock can starve.
#[derive(Debug, Default)]
pub struct PetersonWaitingUnlock(Peterson);

impl Lock for PetersonWaitingUnlock {
    fn lock(&self, me: usize) {
        self.0.lock(me);
    }

    fn unlock(&self, me: usize) {
        self.0.unlock(me);
        spin_while(|| self.0.wants[1 - me].load(SeqCst));
    }
}
