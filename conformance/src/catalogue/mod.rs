//! The built-in subjects. Each takes one line in its family's file.

mod counter;
mod crossbeam;
mod deque;
mod lock;
mod philosophers;
mod queue;
mod rwlock;
mod stack;

use crate::Subject;

/// Every built-in subject, sorted by name.
pub fn subjects() -> Vec<Subject> {
    let families: &[fn() -> Vec<Subject>] = &[
        counter::subjects,
        crossbeam::subjects,
        deque::subjects,
        lock::subjects,
        philosophers::subjects,
        queue::subjects,
        rwlock::subjects,
        stack::subjects,
    ];
    let subjects = families.iter().flat_map(|family| family());
    let mut subjects: Vec<Subject> = subjects
        .map(|subject| subject.self_contained().listed())
        .collect();
    subjects.sort_by(|first, second| first.declaration().name.cmp(&second.declaration().name));
    subjects
}
