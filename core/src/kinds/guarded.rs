//! Subjects that are locks whose guards release them, as std's and parking_lot's do.

use linpoint_spec::objects::lock::Lock;
use linpoint_spec::objects::rwlock::RwLock;

use crate::Subject;
use crate::guard::{Guard, Held};
use crate::slots::Slots;
use crate::target::name_of;

type Acquire<L> = for<'a> fn(&'a L) -> Guard<'a>;

struct Guarded<L> {
    lock: L,
    shared: Acquire<L>,
    exclusive: Acquire<L>,
    guards: Slots<Held>,
}

impl<L> Guarded<L> {
    fn new(lock: L, shared: Acquire<L>, exclusive: Acquire<L>) -> Self {
        let guards = Slots::new(|_| None);
        Self {
            lock,
            shared,
            exclusive,
            guards,
        }
    }

    fn acquire(&self, me: usize, acquire: Acquire<L>) {
        let guard = acquire(&self.lock);
        // SAFETY: this is a call of thread `me`. Engines do not move an object that gets calls, and
        // the guard is dropped only through `&self`, so never after the lock.
        unsafe { *self.guards.slot(me) = Some(Held::new(guard)) };
    }

    fn release(&self, me: usize) {
        // SAFETY: this is a call of thread `me`.
        if let Some(held) = unsafe { self.guards.slot(me) }.take() {
            held.release();
        }
    }
}

impl<L> Lock for Guarded<L> {
    fn lock(&self, me: usize) {
        self.acquire(me, self.exclusive);
    }

    fn unlock(&self, me: usize) {
        self.release(me);
    }
}

impl<L> RwLock for Guarded<L> {
    fn read_lock(&self, me: usize) {
        self.acquire(me, self.shared);
    }

    fn read_unlock(&self, me: usize) {
        self.release(me);
    }

    fn write_lock(&self, me: usize) {
        self.acquire(me, self.exclusive);
    }

    fn write_unlock(&self, me: usize) {
        self.release(me);
    }
}

impl Subject {
    /// A lock that a guard releases.
    ///
    /// ```no_run
    /// # use linpoint_core as linpoint;
    /// use std::sync::Mutex;
    ///
    /// use linpoint::{Guard, Subject};
    ///
    /// Subject::guarded_lock(|| Mutex::new(()), |mutex| Guard::new(mutex.lock())).assert();
    /// ```
    pub fn guarded_lock<L: Send + Sync + 'static>(
        new: impl Fn() -> L + Send + Sync + 'static,
        lock: for<'a> fn(&'a L) -> Guard<'a>,
    ) -> Self {
        Self::lock(move |_| Guarded::new(new(), lock, lock)).named(name_of::<L>())
    }

    /// A readers-writers lock that guards release. See [`Self::guarded_lock`] and [`Self::rwlock`].
    pub fn guarded_rwlock<L: Send + Sync + 'static>(
        new: impl Fn() -> L + Send + Sync + 'static,
        read: for<'a> fn(&'a L) -> Guard<'a>,
        write: for<'a> fn(&'a L) -> Guard<'a>,
    ) -> Self {
        Self::rwlock(move |_| Guarded::new(new(), read, write)).named(name_of::<L>())
    }
}
