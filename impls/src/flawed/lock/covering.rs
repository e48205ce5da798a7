//! Burns and Lynch's covering argument (1993; Herlihy, Shavit, Luchangco and Spear, section 2.9): a
//! deadlock-free lock for n threads that only reads and writes needs n registers.
//!
//! A thread *covers* a register when its next step is to write it. It has done its reading, so it
//! will wipe out whatever is written there meanwhile. If every register is covered while the lock looks
//! free, one more thread can enter, and then lose every trace of having done so.
//!
//! The theorem is about all locks, and a search can refute only one. This one is
//! [Styer and Peterson's](crate::lock::styer_peterson), which is right for two threads on its two
//! registers, `turn` and `gate`. Here it gets three threads. Call them A, B and C:
//!
//! | thread | steps | `turn` | `gate` | so |
//! | --- | --- | --- | --- | --- |
//! | A, B, C | each finds `turn` free | free | free | A covers `turn` |
//! | B | signs `turn`, finds `gate` free | B | free | B covers `gate` |
//! | C | signs both, reads both back | C | C | **C enters** |
//! | B | signs `gate`, sees that it has lost the turn, frees `gate` | C | free | one trace of C is gone |
//! | A | signs `turn` | A | free | the other is gone |
//! | A | signs `gate`, reads both back | A | A | **A enters** |
//!
//! A sees just what it would see if it were alone. So it must enter, or else the lock would not be
//! deadlock-free. With a third register, C's name survives on one that nobody covers.
//!
//! `linpoint conformance lock/covering` finds such an execution by search. In its steps, `MAX` is a
//! free register. Look for the two threads that are preempted between a `load` of `MAX` and their
//! `store`: they are A and B.

use linpoint_spec::Property::{
    DeadlockFree, MutualExclusion, ObstructionFree, StarvationFree, WaitFree,
};
use linpoint_spec::{Declaration, Roles};

use crate::lock::styer_peterson::StyerPeterson;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "lock/covering",
        "three threads on two registers, which the covering argument refutes",
    )
    .roles(Roles::new().threads(3..=3))
    .holds([DeadlockFree])
    .holds([WaitFree.of("unlock")])
    .fails([MutualExclusion, StarvationFree, ObstructionFree])
}

/// A lock with one register fewer than it has threads.
pub fn new(threads: usize) -> StyerPeterson {
    StyerPeterson::new(threads - 1)
}
