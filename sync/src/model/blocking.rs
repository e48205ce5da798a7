//! A mutex and a condition variable that block through the active engine.
//!
//! The engine decides who holds a mutex. The std mutex inside keeps the data and the poison flag,
//! and under an engine it is never contended.

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::panic::Location;
use std::sync::{self as real, LockResult, PoisonError, TryLockError, TryLockResult};
use std::time::Duration;

use super::clock::Instant;
use super::statics::restore_afterwards;
use super::{Site, Tag};

/// [`std::sync::Mutex`], seen by the engines.
#[derive(Default)]
pub struct Mutex<T: ?Sized> {
    tag: Tag,
    /// What `tag` was when a guard was last unwound under an engine, or 0.
    poisoned_in: Tag,
    real: real::Mutex<T>,
}

/// [`std::sync::MutexGuard`], seen by the engines.
// Not `must_use`, since a test that was written for loom may drop it at once and deny warnings.
pub struct MutexGuard<'a, T: ?Sized> {
    mutex: &'a Mutex<T>,
    /// `None` only inside [`Condvar`], which then releases the mutex itself.
    real: Option<real::MutexGuard<'a, T>>,
    site: Site,
}

pub(super) fn map_result<A, B>(
    result: LockResult<A>,
    change: impl FnOnce(A) -> B,
) -> LockResult<B> {
    match result {
        Ok(value) => Ok(change(value)),
        Err(poisoned) => Err(PoisonError::new(change(poisoned.into_inner()))),
    }
}

impl<T> Mutex<T> {
    /// As std's `new`.
    pub const fn new(value: T) -> Self {
        Self {
            tag: Tag::new(),
            poisoned_in: Tag::new(),
            real: real::Mutex::new(value),
        }
    }

    /// As std's `into_inner`.
    pub fn into_inner(self) -> LockResult<T> {
        self.real.into_inner()
    }
}

impl<T: ?Sized> Mutex<T> {
    /// As std's `lock`.
    #[track_caller]
    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        let site = Location::caller();
        super::with(|runtime| runtime.lock(&self.tag, site));
        self.granted(self.real.lock(), site)
    }

    /// As std's `try_lock`.
    #[track_caller]
    pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        let site = Location::caller();
        let result = match super::with(|runtime| runtime.try_lock(&self.tag, site)) {
            Some(true) => self.real.lock(),
            Some(false) => return Err(TryLockError::WouldBlock),
            None => match self.real.try_lock() {
                Ok(guard) => Ok(guard),
                Err(TryLockError::Poisoned(poisoned)) => Err(poisoned),
                Err(TryLockError::WouldBlock) => return Err(TryLockError::WouldBlock),
            },
        };
        Ok(self.granted(result, site)?)
    }

    /// As std's `get_mut`.
    pub fn get_mut(&mut self) -> LockResult<&mut T> {
        self.real.get_mut()
    }

    /// As std's `is_poisoned`.
    pub fn is_poisoned(&self) -> bool {
        self.real.is_poisoned()
    }

    /// As std's `clear_poison`.
    pub fn clear_poison(&self) {
        self.real.clear_poison();
    }

    /// A static mutex outlives an execution, but the poison from that execution must not.
    fn forget_old_poison<G>(&self, poisoned: PoisonError<G>) -> LockResult<G> {
        let poisoned_in = self.poisoned_in.get();
        if poisoned_in == 0 || super::with(|_| self.tag.get()) == Some(poisoned_in) {
            return Err(poisoned);
        }
        self.poisoned_in.set(0);
        self.real.clear_poison();
        Ok(poisoned.into_inner())
    }

    fn granted<'a>(
        &'a self,
        real: LockResult<real::MutexGuard<'a, T>>,
        site: Site,
    ) -> LockResult<MutexGuard<'a, T>> {
        let real = real.or_else(|poisoned| self.forget_old_poison(poisoned));
        map_result(real, |real| self.guard(real, site))
    }

    fn guard<'a>(&'a self, mut real: real::MutexGuard<'a, T>, site: Site) -> MutexGuard<'a, T> {
        // SAFETY: the guard lends the data, and every guard is gone when the execution ends.
        unsafe { restore_afterwards(&raw mut *real, false) };
        MutexGuard {
            mutex: self,
            real: Some(real),
            site,
        }
    }
}

impl<T> From<T> for Mutex<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for Mutex<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.real.fmt(f)
    }
}

impl<T: ?Sized> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.real.as_ref().expect("a guard holds its mutex")
    }
}

impl<T: ?Sized> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.real.as_mut().expect("a guard holds its mutex")
    }
}

impl<T: ?Sized> Drop for MutexGuard<'_, T> {
    fn drop(&mut self) {
        let Mutex {
            tag,
            poisoned_in,
            real,
        } = self.mutex;
        let was_poisoned = real.is_poisoned();
        if self.real.take().is_some() {
            super::with(|runtime| {
                if runtime.is_unwinding() {
                    poisoned_in.set(tag.get());
                } else if !was_poisoned {
                    real.clear_poison();
                }
                runtime.unlock(tag, self.site);
            });
        }
    }
}

impl<T: ?Sized + fmt::Display> fmt::Display for MutexGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for MutexGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

/// [`std::sync::WaitTimeoutResult`], which only std can create.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaitTimeoutResult(bool);

impl WaitTimeoutResult {
    /// As std's `timed_out`.
    pub fn timed_out(&self) -> bool {
        self.0
    }
}

/// [`std::sync::Condvar`], seen by the engines.
#[derive(Debug, Default)]
pub struct Condvar {
    tag: Tag,
    real: real::Condvar,
}

impl Condvar {
    /// As std's `new`.
    pub const fn new() -> Self {
        Self {
            tag: Tag::new(),
            real: real::Condvar::new(),
        }
    }

    /// As std's `wait`.
    #[track_caller]
    pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T>) -> LockResult<MutexGuard<'a, T>> {
        map_result(self.sleep(guard, None), |(guard, _)| guard)
    }

    /// As std's `wait_while`.
    #[track_caller]
    pub fn wait_while<'a, T>(
        &self,
        mut guard: MutexGuard<'a, T>,
        mut condition: impl FnMut(&mut T) -> bool,
    ) -> LockResult<MutexGuard<'a, T>> {
        while condition(&mut guard) {
            guard = self.wait(guard)?;
        }
        Ok(guard)
    }

    /// As std's `wait_timeout`.
    #[track_caller]
    pub fn wait_timeout<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        timeout: Duration,
    ) -> LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)> {
        self.sleep(guard, Some(timeout))
    }

    /// As std's `wait_timeout_while`.
    #[track_caller]
    pub fn wait_timeout_while<'a, T>(
        &self,
        mut guard: MutexGuard<'a, T>,
        timeout: Duration,
        mut condition: impl FnMut(&mut T) -> bool,
    ) -> LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)> {
        let start = Instant::now();
        while condition(&mut guard) {
            let Some(left) = timeout.checked_sub(start.elapsed()) else {
                return Ok((guard, WaitTimeoutResult(true)));
            };
            guard = self.wait_timeout(guard, left)?.0;
        }
        Ok((guard, WaitTimeoutResult(false)))
    }

    /// As std's `notify_one`.
    #[track_caller]
    pub fn notify_one(&self) {
        ask_engine!(|runtime, site| runtime.notify(&self.tag, false, site));
        self.real.notify_one();
    }

    /// As std's `notify_all`.
    #[track_caller]
    pub fn notify_all(&self) {
        ask_engine!(|runtime, site| runtime.notify(&self.tag, true, site));
        self.real.notify_all();
    }

    #[track_caller]
    fn sleep<'a, T>(
        &self,
        mut guard: MutexGuard<'a, T>,
        timeout: Option<Duration>,
    ) -> LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)> {
        let site = Location::caller();
        let mutex = guard.mutex;
        let mut held = guard.real.take();
        let engine_timed_out = super::with(|runtime| {
            // The engine is about to run other threads, which must find std's mutex free.
            held = None;
            runtime.wait(&self.tag, &mutex.tag, timeout, site)
        });
        let woken = match (held, timeout) {
            // An engine did the waiting, and has given the mutex back to this thread.
            (None, _) => map_result(mutex.real.lock(), |real| {
                (real, engine_timed_out == Some(true))
            }),
            (Some(held), None) => map_result(self.real.wait(held), |real| (real, false)),
            (Some(held), Some(timeout)) => {
                let woken = self.real.wait_timeout(held, timeout);
                map_result(woken, |(real, result)| (real, result.timed_out()))
            }
        };
        map_result(woken, |(real, timed_out)| {
            (mutex.guard(real, site), WaitTimeoutResult(timed_out))
        })
    }
}
