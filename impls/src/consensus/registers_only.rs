//! Obstruction-free consensus from reads and writes alone: Gafni and Lamport's Disk Paxos (2000),
//! with memory for the one disk.
//!
//! Each round belongs to one thread. The thread enters it, and votes as the latest vote that it can
//! see did, or for itself if there is none. If nobody has entered a later round by then, that vote
//! decides: whoever enters one will see it, and so all later votes are the same. Otherwise the thread
//! tries a later round. Two threads can outbid each other for ever, and registers allow no protocol
//! that avoids this (Loui and Abu-Amara, 1987).
//!
//! One thread votes and then reads the rounds, while another enters and then reads the votes. So
//! every access is sequentially consistent.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, ObstructionFree};
use linpoint_spec::objects::consensus::Consensus;
use linpoint_sync::atomic::AtomicU64;
use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::{Backoff, mark};

use super::SAFETY;
use crate::parts::defaults;
use crate::parts::write_once::WriteOnce;

const OUTBID: &str = "a thread is outbid";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("consensus/registers-only", "rounds of reads and writes")
        .holds(SAFETY)
        .holds([ObstructionFree])
        .fails([DeadlockFree])
        .reaches([OUTBID])
}

/// A protocol for a fixed number n of threads.
#[derive(Debug)]
pub struct RegistersOnly<T> {
    proposals: Box<[WriteOnce<T>]>,
    /// The round that each thread has entered. Thread i has the rounds n + i, 2n + i and so on.
    rounds: Box<[AtomicU64]>,
    /// Each thread's latest vote: n times the round, plus the thread voted for. At first 0.
    votes: Box<[AtomicU64]>,
}

impl<T> RegistersOnly<T> {
    /// A protocol for the threads `0..threads`.
    pub fn new(threads: usize) -> Self {
        Self {
            proposals: defaults(threads),
            rounds: defaults(threads),
            votes: defaults(threads),
        }
    }
}

#[track_caller]
fn highest(registers: &[AtomicU64]) -> u64 {
    let mut highest = 0;
    // A closure would hide the caller's line from a witness.
    for register in registers {
        highest = register.load(SeqCst).max(highest);
    }
    highest
}

impl<T: Clone> Consensus<T> for RegistersOnly<T> {
    fn decide(&self, me: usize, value: T) -> T {
        self.proposals[me].write(value);
        let threads = self.rounds.len() as u64;
        let backoff = Backoff::new();
        let mut latest = 0;
        loop {
            let round = (latest / threads + 1) * threads + me as u64;
            self.rounds[me].store(round, SeqCst);
            let choice = match highest(&self.votes) {
                0 => me as u64,
                vote => vote % threads,
            };
            self.votes[me].store(round * threads + choice, SeqCst);
            latest = highest(&self.rounds);
            if latest == round {
                return self.proposals[choice as usize].read_written();
            }
            mark::reached(OUTBID);
            backoff.snooze();
        }
    }
}
