//! The built-in subjects. Each takes one line in its family's file.

mod consensus;
mod counter;
mod crossbeam;
mod deque;
mod lock;
mod philosophers;
mod pool;
mod queue;
mod register;
mod renaming;
mod rwlock;
mod snapshot;
mod splitter;
mod stack;
mod timestamp;
mod txn;

use crate::Subject;

/// Every built-in subject, sorted by name.
pub fn subjects() -> Vec<Subject> {
    let families: &[fn() -> Vec<Subject>] = &[
        consensus::subjects,
        counter::subjects,
        crossbeam::subjects,
        deque::subjects,
        lock::subjects,
        philosophers::subjects,
        pool::subjects,
        queue::subjects,
        register::subjects,
        renaming::subjects,
        rwlock::subjects,
        snapshot::subjects,
        splitter::subjects,
        stack::subjects,
        timestamp::subjects,
        txn::subjects,
    ];
    let subjects = families.iter().flat_map(|family| family());
    let mut subjects: Vec<Subject> = subjects
        .map(|subject| subject.self_contained().listed())
        .collect();
    subjects.sort_by(|first, second| first.declaration().name.cmp(&second.declaration().name));
    subjects
}
