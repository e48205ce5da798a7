//! Async mutexes, readers-writers locks and semaphores.

use linpoint::Property::{DeadlockFree, Linearizable, MutualExclusion};
use linpoint::spec::Declaration;
use linpoint::{Guard, Subject};

use super::cancel_safe;
use crate::entry::Entry;

fn lock(name: &str, summary: &'static str, build: fn() -> Subject) -> Entry {
    let mut entry = cancel_safe(name, summary, build);
    entry.declaration = entry.declaration.holds([MutualExclusion]);
    entry
}

pub fn entries() -> Vec<Entry> {
    let semaphore = Declaration::new("async-lock/semaphore", "`Semaphore`").holds([Linearizable]);
    vec![
        lock("tokio/mutex", "`sync::Mutex`", || {
            Subject::lock_with(|| tokio::sync::Mutex::new(()))
                .lock_async(async |mutex| Guard::new(mutex.lock().await))
                .try_lock(|mutex| mutex.try_lock().ok().map(Guard::new))
                .build()
        }),
        lock("tokio/rwlock", "`sync::RwLock`", || {
            Subject::rwlock_with(|| tokio::sync::RwLock::new(()))
                .read_async(async |lock| Guard::new(lock.read().await))
                .write_async(async |lock| Guard::new(lock.write().await))
                .try_read(|lock| lock.try_read().ok().map(Guard::new))
                .try_write(|lock| lock.try_write().ok().map(Guard::new))
                .build()
        }),
        cancel_safe("tokio/semaphore", "`sync::Semaphore`", || {
            Subject::semaphore_with(tokio::sync::Semaphore::new, |it| it.add_permits(1))
                .acquire_async(async |it| it.acquire().await.expect("it is never closed").forget())
                .try_acquire(|it| it.try_acquire().map(|permit| permit.forget()).is_ok())
                .build()
        }),
        lock("async-lock/mutex", "`Mutex`", || {
            Subject::lock_with(|| async_lock::Mutex::new(()))
                .lock_async(async |mutex| Guard::new(mutex.lock().await))
                .try_lock(|mutex| mutex.try_lock().map(Guard::new))
                .build()
        }),
        lock("async-lock/rwlock", "`RwLock`", || {
            Subject::rwlock_with(|| async_lock::RwLock::new(()))
                .read_async(async |lock| Guard::new(lock.read().await))
                .write_async(async |lock| Guard::new(lock.write().await))
                .try_read(|lock| lock.try_read().map(Guard::new))
                .try_write(|lock| lock.try_write().map(Guard::new))
                .build()
        }),
        Entry::new(semaphore.fails([DeadlockFree]), || {
            Subject::semaphore_with(async_lock::Semaphore::new, |it| it.add_permits(1))
                .acquire_async(async |it| it.acquire().await.forget())
                .try_acquire(|it| it.try_acquire().map(|permit| permit.forget()).is_some())
                .build()
        })
        .promises([DeadlockFree])
        .note(
            "A wake-up is lost. `add_permits` wakes nobody new while an earlier listener is still \
             notified, and that listener may go on to take one permit and tell nobody of the other. \
             The case is `semaphore-wake-up`.",
        ),
    ]
}
