//! The latest reading behind a [readers-writers lock](crate::rwlock::monitor).
//!
//! Each call takes effect while it holds the lock, and any number of calls copy the reading at once. A
//! thread that halts while it holds the lock stops every update.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::rwlock::RwLock;
use linpoint_spec::objects::sensors::Sensors;
use linpoint_sync::cell::UnsafeCell;

use crate::rwlock::monitor::Monitor;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "sensors/locked",
        "the latest reading behind a readers-writers lock",
    )
    .holds([Linearizable, MemorySafe, DeadlockFree])
    .fails([ObstructionFree, StarvationFree])
    .fails([StarvationFree.under_strong_fairness()])
}

/// The monitor ignores the threads' numbers.
const ANY_THREAD: usize = 0;

/// The latest reading. The default has none yet.
pub struct Locked<T> {
    lock: Monitor,
    latest: UnsafeCell<Option<(u64, T)>>,
}

// SAFETY: the lock lets threads share the reading, or one thread replace it.
unsafe impl<T: Send + Sync> Sync for Locked<T> {}

/// Releases a reader's hold, even if copying the reading panics.
struct Reading<'a>(&'a Monitor);

impl Drop for Reading<'_> {
    fn drop(&mut self) {
        self.0.read_unlock(ANY_THREAD);
    }
}

impl<T> Default for Locked<T> {
    fn default() -> Self {
        Self {
            lock: Monitor::default(),
            latest: UnsafeCell::new(None),
        }
    }
}

impl<T: Clone> Sensors<T> for Locked<T> {
    fn update(&self, time: u64, reading: T) {
        // Whichever reading loses is dropped here, after the lock is released.
        let mut other = Some((time, reading));
        self.lock.write_lock(ANY_THREAD);
        self.latest.with_mut(|latest| {
            // SAFETY: this thread holds the lock alone.
            let latest = unsafe { &mut *latest };
            if latest.as_ref().is_none_or(|(latest, _)| *latest < time) {
                std::mem::swap(latest, &mut other);
            }
        });
        self.lock.write_unlock(ANY_THREAD);
    }

    fn get(&self) -> Option<(u64, T)> {
        self.lock.read_lock(ANY_THREAD);
        let _reading = Reading(&self.lock);
        // SAFETY: there is no writer while this thread holds the lock.
        self.latest.with(|latest| unsafe { (*latest).clone() })
    }
}
