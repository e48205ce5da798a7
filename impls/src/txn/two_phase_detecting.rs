//! [Two-phase locking](super::two_phase) that waits for its locks, and detects a deadlock (Eswaran,
//! Gray, Lorie and Traiger, 1976; Scott's lecture notes on concurrency theory).
//!
//! A table says who holds each lock, and which lock each thread waits for. Before a transaction waits,
//! it follows that chain from the lock's holder. If the chain leads back to itself, waiting would close
//! a cycle, so it releases all its locks and starts over. It has written nothing yet, so there is
//! nothing to undo. A transaction takes effect while it holds all its locks.
//!
//! So threads never sleep in a cycle, but that is not yet progress. The one that backs out can take its
//! first lock again before the waiter has woken, and close the same cycle for ever.
//!
//! A lock changes hands under the table's mutex, which orders one holder's accesses before the next's.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, ObstructionFree, Serializable, StrictlySerializable};
use linpoint_spec::objects::txn::{Access, Transactional};
use linpoint_sync::{Backoff, Condvar, Mutex, mark};

use super::{check_keys, perform};
use crate::parts::{defaults, unpoisoned};

const WAITS: &str = "a transaction waits for a lock";
const BACKS_OUT: &str = "a transaction finds a cycle and backs out";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "txn/two-phase-detecting",
        "two-phase locking that waits, and backs out of a cycle",
    )
    .holds([StrictlySerializable, Serializable])
    .fails([ObstructionFree, DeadlockFree])
    .reaches([WAITS, BACKS_OUT])
}

/// The graph of who waits for whom. It never has a cycle.
struct Table {
    /// For each register, the thread that holds its lock.
    holders: Box<[Option<usize>]>,
    /// For each thread, the register whose lock it waits for.
    awaited: Box<[Option<usize>]>,
}

impl Table {
    /// Whether the holder of `key` waits for `me`, directly or through others.
    fn leads_to(&self, key: usize, me: usize) -> bool {
        let blocker = |thread: &usize| self.holders[self.awaited[*thread]?];
        std::iter::successors(self.holders[key], blocker).any(|thread| thread == me)
    }
}

/// Registers for a fixed number of threads. A transaction in which `T::clone` panics keeps its locks.
pub struct TwoPhaseDetecting<T> {
    table: Mutex<Table>,
    released: Condvar,
    /// Only the holder that the table names takes one of these mutexes, so nobody waits for it.
    registers: Box<[Mutex<T>]>,
}

impl<T> TwoPhaseDetecting<T> {
    /// One register for each of `values`, for the threads `0..threads`.
    pub fn new(threads: usize, values: Vec<T>) -> Self {
        Self {
            table: Mutex::new(Table {
                holders: defaults(values.len()),
                awaited: defaults(threads),
            }),
            released: Condvar::new(),
            registers: values.into_iter().map(Mutex::new).collect(),
        }
    }

    /// Waits for a register's lock, or answers `false` if that would close a cycle.
    fn lock(&self, me: usize, key: usize) -> bool {
        let mut table = unpoisoned(self.table.lock());
        while table.holders[key].is_some_and(|holder| holder != me) {
            if table.leads_to(key, me) {
                return false;
            }
            mark::reached(WAITS);
            table.awaited[me] = Some(key);
            table = unpoisoned(self.released.wait(table));
            table.awaited[me] = None;
        }
        table.holders[key] = Some(me);
        true
    }

    fn unlock_all(&self, me: usize) {
        let mut table = unpoisoned(self.table.lock());
        for holder in &mut table.holders {
            holder.take_if(|holder| *holder == me);
        }
        self.released.notify_all();
    }
}

impl<T: Clone> Transactional<T> for TwoPhaseDetecting<T> {
    fn txn(&self, me: usize, steps: &[Access<usize, T>]) -> Vec<T> {
        check_keys(steps, self.registers.len());
        let backoff = Backoff::new();
        while !steps.iter().all(|step| self.lock(me, *step.key())) {
            mark::reached(BACKS_OUT);
            self.unlock_all(me);
            backoff.snooze();
        }
        let take = |step: &Access<usize, T>| {
            let mut register = unpoisoned(self.registers[*step.key()].lock());
            perform(step, &mut register)
        };
        let answers = steps.iter().filter_map(take).collect();
        self.unlock_all(me);
        answers
    }
}
