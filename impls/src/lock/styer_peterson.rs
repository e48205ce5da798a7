//! Styer and Peterson's symmetric lock (PODC 1989): n registers for n threads, and any thread may write
//! any of them.
//!
//! One register is the turn, and the other n - 1 are gates. A thread waits until the turn is free and
//! signs it, and then signs each gate that it finds free. It enters once it has seen its name on every
//! gate, and then still on the turn. If the turn has gone to another, it frees its gates and starts
//! over. The last thread to sign the turn keeps it, so some thread gets in, but any one can starve.
//!
//! Finding a register free and signing it are two steps, so a slow thread can overwrite the name of one
//! that has entered. But each rival does so at most once before it learns that it has lost, and n - 1
//! rivals cannot wipe n registers. With one fewer they can, as `lock/covering` shows.
//!
//! A thread's name must be seen before it reads the other registers, so every access is sequentially
//! consistent.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, MutualExclusion, ObstructionFree, StarvationFree, WaitFree,
};
use linpoint_spec::objects::lock::Lock;
use linpoint_sync::Backoff;
use linpoint_sync::atomic::AtomicUsize;
use linpoint_sync::atomic::Ordering::SeqCst;

use crate::parts::spin_while;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "lock/styer-peterson",
        "Styer and Peterson's lock for n threads on n shared registers",
    )
    .holds([MutualExclusion, DeadlockFree])
    .holds([WaitFree.of("unlock")])
    .fails([StarvationFree, ObstructionFree])
}

/// A register holds a thread's number, or this.
const FREE: usize = usize::MAX;

/// A lock for a fixed number of threads.
#[derive(Debug)]
pub struct StyerPeterson {
    turn: AtomicUsize,
    gates: Box<[AtomicUsize]>,
}

impl StyerPeterson {
    /// A free lock for at most so many threads, on as many registers.
    pub fn new(threads: usize) -> Self {
        Self {
            turn: AtomicUsize::new(FREE),
            gates: (1..threads).map(|_| AtomicUsize::new(FREE)).collect(),
        }
    }

    /// Signs gates until they are all this thread's, or the turn is not. Answers whether it has won.
    fn take_gates(&self, me: usize) -> bool {
        let backoff = Backoff::new();
        loop {
            for gate in &self.gates {
                if gate.load(SeqCst) == FREE {
                    gate.store(me, SeqCst);
                }
            }
            let has_all = self.gates.iter().all(|gate| gate.load(SeqCst) == me);
            if self.turn.load(SeqCst) != me {
                return false;
            }
            if has_all {
                return true;
            }
            backoff.snooze();
        }
    }

    fn free_gates(&self, me: usize) {
        for gate in &self.gates {
            if gate.load(SeqCst) == me {
                gate.store(FREE, SeqCst);
            }
        }
    }
}

impl Lock for StyerPeterson {
    fn lock(&self, me: usize) {
        loop {
            spin_while(|| self.turn.load(SeqCst) != FREE);
            self.turn.store(me, SeqCst);
            if self.take_gates(me) {
                return;
            }
            self.free_gates(me);
        }
    }

    fn unlock(&self, me: usize) {
        self.turn.store(FREE, SeqCst);
        self.free_gates(me);
    }
}
