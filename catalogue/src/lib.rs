//! The built-in subjects. Each takes one line in its family's file.

mod allocator;
mod barrier;
mod consensus;
mod counter;
mod crossbeam;
mod deque;
mod exchanger;
mod lock;
mod philosophers;
mod pool;
mod queue;
mod reclamation;
mod register;
mod renaming;
mod rooms;
mod rwlock;
mod semaphore;
mod sensors;
mod set;
mod snapshot;
mod splitter;
mod stack;
mod timestamp;
mod txn;
mod universal;

use linpoint_core::{Subject, built_in};

/// Every built-in subject, sorted by name.
pub fn subjects() -> Vec<Subject> {
    let families: &[fn() -> Vec<Subject>] = &[
        allocator::subjects,
        barrier::subjects,
        consensus::subjects,
        counter::subjects,
        crossbeam::subjects,
        deque::subjects,
        exchanger::subjects,
        lock::subjects,
        philosophers::subjects,
        pool::subjects,
        queue::subjects,
        reclamation::subjects,
        register::subjects,
        renaming::subjects,
        rooms::subjects,
        rwlock::subjects,
        semaphore::subjects,
        sensors::subjects,
        set::subjects,
        snapshot::subjects,
        splitter::subjects,
        stack::subjects,
        timestamp::subjects,
        txn::subjects,
        universal::subjects,
    ];
    let subjects = families.iter().flat_map(|family| family());
    let mut subjects: Vec<Subject> = subjects.map(built_in).collect();
    subjects.sort_by(|first, second| first.declaration().name.cmp(&second.declaration().name));
    subjects
}

/// The built-in subjects whose names start with `family` and a slash.
pub fn family(family: &str) -> Vec<Subject> {
    let mut subjects = subjects();
    subjects.retain(|subject| subject.declaration().name.split('/').next() == Some(family));
    subjects
}
