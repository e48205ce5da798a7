//! A readers-writers lock that blocks through the active engine.
//!
//! As std's does on Linux, it keeps new readers out while a writer waits. So a thread that reads
//! twice can deadlock. The std lock inside keeps the data and the poison flag.

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::panic::Location;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{self as real, LockResult, TryLockError, TryLockResult};

use super::blocking::map_result;
use super::statics::{reset_afterwards, restore_afterwards};
use super::{Gate, Passage, Site};

// The gate counts the readers, the writer, and the writers that wait.
const READER: u64 = 1;
const WRITER: u64 = 1 << 16;
const WAITING_WRITER: u64 = 1 << 17;

fn is_free(state: u64) -> bool {
    state.is_multiple_of(WAITING_WRITER)
}

/// [`std::sync::RwLock`], seen by the engines.
#[derive(Default)]
pub struct RwLock<T: ?Sized> {
    gate: Gate,
    real: real::RwLock<T>,
}

/// Gives the gate back what a guard took, after the std guard before it has been dropped.
struct Hold<'a> {
    gate: &'a Gate,
    share: u64,
    site: Site,
}

impl Drop for Hold<'_> {
    fn drop(&mut self) {
        if super::is_active() {
            (self.gate).update("unlock", Release, self.site, |it| {
                it.saturating_sub(self.share)
            });
        }
    }
}

impl<T> RwLock<T> {
    /// As std's `new`.
    pub const fn new(value: T) -> Self {
        Self {
            gate: Gate::new(0),
            real: real::RwLock::new(value),
        }
    }

    /// As std's `into_inner`.
    pub fn into_inner(self) -> LockResult<T> {
        self.real.into_inner()
    }
}

impl<T: ?Sized> RwLock<T> {
    /// As std's `read`.
    #[track_caller]
    pub fn read(&self) -> LockResult<RwLockReadGuard<'_, T>> {
        let site = Location::caller();
        if super::is_active() {
            let enter = |state| (state < WRITER).then_some(state + READER);
            self.gate.pass(Passage::new("read", Acquire, &enter), site);
        }
        map_result(self.real.read(), |real| self.reader(real, site))
    }

    /// As std's `write`.
    #[track_caller]
    pub fn write(&self) -> LockResult<RwLockWriteGuard<'_, T>> {
        let site = Location::caller();
        let arrive = |state| {
            state
                + if is_free(state) {
                    WRITER
                } else {
                    WAITING_WRITER
                }
        };
        if super::is_active() && !is_free(self.gate.update("write", Acquire, site, arrive)) {
            let enter = |state| is_free(state).then(|| state - WAITING_WRITER + WRITER);
            self.gate.pass(Passage::new("write", Acquire, &enter), site);
        }
        map_result(self.real.write(), |real| self.writer(real, site))
    }

    /// As std's `try_read`.
    #[track_caller]
    pub fn try_read(&self) -> TryLockResult<RwLockReadGuard<'_, T>> {
        let site = Location::caller();
        self.try_for("try_read", READER, |state| state & WRITER == 0, site)?;
        map_try(self.real.try_read(), |real| self.reader(real, site))
    }

    /// As std's `try_write`.
    #[track_caller]
    pub fn try_write(&self) -> TryLockResult<RwLockWriteGuard<'_, T>> {
        let site = Location::caller();
        self.try_for("try_write", WRITER, is_free, site)?;
        map_try(self.real.try_write(), |real| self.writer(real, site))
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

    fn try_for<G>(
        &self,
        name: &'static str,
        share: u64,
        admits: fn(u64) -> bool,
        site: Site,
    ) -> Result<(), TryLockError<G>> {
        let enter = |state| state + if admits(state) { share } else { 0 };
        if super::is_active() && !admits(self.gate.update(name, Acquire, site, enter)) {
            return Err(TryLockError::WouldBlock);
        }
        Ok(())
    }

    fn hold(&self, share: u64, site: Site) -> Hold<'_> {
        let gate = &self.gate;
        Hold { gate, share, site }
    }

    fn reader<'a>(
        &'a self,
        real: real::RwLockReadGuard<'a, T>,
        site: Site,
    ) -> RwLockReadGuard<'a, T> {
        let _hold = self.hold(READER, site);
        RwLockReadGuard { real, _hold }
    }

    fn writer<'a>(
        &'a self,
        mut real: real::RwLockWriteGuard<'a, T>,
        site: Site,
    ) -> RwLockWriteGuard<'a, T> {
        reset_afterwards(&self.real, real::RwLock::clear_poison);
        // SAFETY: the guard lends the data, and every guard is gone when the execution ends.
        unsafe { restore_afterwards(&raw mut *real, false) };
        let _hold = self.hold(WRITER, site);
        RwLockWriteGuard { real, _hold }
    }
}

fn map_try<A, B>(result: TryLockResult<A>, change: impl FnOnce(A) -> B) -> TryLockResult<B> {
    match result {
        Ok(guard) => Ok(change(guard)),
        Err(TryLockError::Poisoned(poisoned)) => Ok(map_result(Err(poisoned), change)?),
        Err(TryLockError::WouldBlock) => Err(TryLockError::WouldBlock),
    }
}

impl<T> From<T> for RwLock<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for RwLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.real.fmt(f)
    }
}

macro_rules! guards {
    ($($name:ident),*) => {$(
        #[doc = concat!("[`std::sync::", stringify!($name), "`], seen by the engines.")]
        pub struct $name<'a, T: ?Sized> {
            real: real::$name<'a, T>,
            _hold: Hold<'a>,
        }

        impl<T: ?Sized> Deref for $name<'_, T> {
            type Target = T;

            fn deref(&self) -> &T {
                &self.real
            }
        }

        impl<T: ?Sized + fmt::Debug> fmt::Debug for $name<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.real.fmt(f)
            }
        }

        impl<T: ?Sized + fmt::Display> fmt::Display for $name<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.real.fmt(f)
            }
        }
    )*};
}
guards!(RwLockReadGuard, RwLockWriteGuard);

impl<T: ?Sized> DerefMut for RwLockWriteGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.real
    }
}
