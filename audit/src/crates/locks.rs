//! Mutexes and readers-writers locks.

use std::sync;

use linpoint::Property::{DeadlockFree, MutualExclusion, StarvationFree};
use linpoint::spec::Declaration;
use linpoint::{Guard, Subject};

use crate::entry::Entry;

fn lock(name: &str, summary: &'static str, build: fn() -> Subject) -> Entry {
    let declaration = Declaration::new(name, summary).holds([MutualExclusion, DeadlockFree]);
    Entry::new(declaration.fails([StarvationFree]), build).promises([MutualExclusion, DeadlockFree])
}

pub fn entries() -> Vec<Entry> {
    let on_average =
        "The crate promises fairness on average, which is less than freedom from starvation.";
    vec![
        lock("std/mutex", "`sync::Mutex`", || {
            Subject::guarded_lock(|| sync::Mutex::new(()), |mutex| Guard::new(mutex.lock()))
        }),
        lock("std/rwlock", "`sync::RwLock`", || {
            Subject::guarded_rwlock(
                || sync::RwLock::new(()),
                |lock| Guard::new(lock.read()),
                |lock| Guard::new(lock.write()),
            )
        }),
        lock("parking_lot/mutex", "`Mutex`", || {
            Subject::guarded_lock(
                || parking_lot::Mutex::new(()),
                |mutex| Guard::new(mutex.lock()),
            )
        })
        .note(on_average),
        lock("parking_lot/rwlock", "`RwLock`", || {
            Subject::guarded_rwlock(
                || parking_lot::RwLock::new(()),
                |lock| Guard::new(lock.read()),
                |lock| Guard::new(lock.write()),
            )
        })
        .note(on_average),
    ]
}
