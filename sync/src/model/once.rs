//! Initialising once. Under an engine, a static one starts afresh in each execution.

use std::cell::UnsafeCell;
use std::fmt;
use std::ops::Deref;
use std::panic::{self, AssertUnwindSafe, Location, RefUnwindSafe, UnwindSafe};
use std::sync::atomic::Ordering::{Acquire, Release};

use super::statics::reset_afterwards;
use super::{Gate, Passage, Site, Word};

const NEW: u64 = 0;
const POISONED: u64 = 1;
const RUNNING: u64 = 2;
const COMPLETE: u64 = 3;

/// [`std::sync::Once`], seen by the engines.
#[derive(Debug)]
pub struct Once {
    gate: Gate,
    real: std::sync::Once,
}

/// [`std::sync::OnceState`], which only std can create.
#[derive(Debug)]
pub struct OnceState(bool);

impl OnceState {
    /// As std's `is_poisoned`.
    pub fn is_poisoned(&self) -> bool {
        self.0
    }
}

impl Once {
    /// As std's `new`.
    #[expect(clippy::new_without_default, reason = "std's has none")]
    pub const fn new() -> Self {
        Self {
            gate: Gate::new(NEW),
            real: std::sync::Once::new(),
        }
    }

    /// As std's `call_once`.
    #[track_caller]
    pub fn call_once(&self, body: impl FnOnce()) {
        self.call_once_force(|state| {
            assert!(!state.0, "Once instance has previously been poisoned");
            body();
        });
    }

    /// As std's `call_once_force`.
    #[track_caller]
    pub fn call_once_force(&self, body: impl FnOnce(&OnceState)) {
        let site = Location::caller();
        if !self.is_modelled() {
            if self.gate.get() != COMPLETE {
                (self.real).call_once_force(|state| body(&OnceState(state.is_poisoned())));
            }
            return;
        }
        let enter = |state: u64| (state != RUNNING).then_some(state.max(RUNNING));
        let found = self.gate.pass(Passage::new("enter", Acquire, &enter), site);
        if found == Some(COMPLETE) {
            return;
        }
        let state = OnceState(found == Some(POISONED));
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| body(&state)));
        let end = if outcome.is_ok() { COMPLETE } else { POISONED };
        self.gate.update("complete", Release, site, |_| end);
        outcome.unwrap_or_else(|payload| panic::resume_unwind(payload));
    }

    /// As std's `is_completed`.
    #[track_caller]
    pub fn is_completed(&self) -> bool {
        if !self.is_modelled() {
            return self.has_completed();
        }
        self.gate
            .update("look at", Acquire, Location::caller(), |it| it)
            == COMPLETE
    }

    /// As std's `wait`.
    #[track_caller]
    pub fn wait(&self) {
        let state = self.wait_for(|state| state == POISONED, Location::caller());
        assert!(state, "Once instance has previously been poisoned");
    }

    /// As std's `wait_force`.
    #[track_caller]
    pub fn wait_force(&self) {
        self.wait_for(|_| false, Location::caller());
    }

    /// Waits until it is complete or `is_hopeless`, and answers whether it is complete.
    fn wait_for(&self, is_hopeless: fn(u64) -> bool, site: Site) -> bool {
        if self.is_modelled() {
            let leave = |state| (state == COMPLETE || is_hopeless(state)).then_some(state);
            self.gate
                .pass(Passage::new("wait for", Acquire, &leave), site);
        } else if self.gate.get() != COMPLETE && is_hopeless(POISONED) {
            self.real.wait();
        } else if self.gate.get() != COMPLETE {
            self.real.wait_force();
        }
        self.has_completed()
    }

    fn has_completed(&self) -> bool {
        self.gate.get() == COMPLETE || self.real.is_completed()
    }

    /// What has completed with no engine stays so.
    fn is_modelled(&self) -> bool {
        let is_modelled = super::is_active() && !self.real.is_completed();
        if is_modelled {
            reset_afterwards(&self.gate, |gate| gate.set(NEW));
        }
        is_modelled
    }
}

/// [`std::sync::OnceLock`], seen by the engines.
pub struct OnceLock<T> {
    once: Once,
    value: UnsafeCell<Option<T>>,
}

// SAFETY: the value is written only inside `once`, and read only after it, as std's is.
unsafe impl<T: Send + Sync> Sync for OnceLock<T> {}
impl<T: RefUnwindSafe + UnwindSafe> RefUnwindSafe for OnceLock<T> {}

impl<T> OnceLock<T> {
    /// As std's `new`.
    pub const fn new() -> Self {
        Self {
            once: Once::new(),
            value: UnsafeCell::new(None),
        }
    }

    /// As std's `get`.
    #[track_caller]
    pub fn get(&self) -> Option<&T> {
        self.once.is_completed().then(|| self.completed())
    }

    /// As std's `get_mut`.
    pub fn get_mut(&mut self) -> Option<&mut T> {
        self.value.get_mut().as_mut()
    }

    /// As std's `wait`.
    #[track_caller]
    pub fn wait(&self) -> &T {
        self.once.wait_force();
        self.completed()
    }

    /// As std's `set`.
    #[track_caller]
    pub fn set(&self, value: T) -> Result<(), T> {
        let mut value = Some(value);
        self.get_or_init(|| value.take().expect("this runs once"));
        value.map_or(Ok(()), Err)
    }

    /// As std's `get_or_init`.
    #[track_caller]
    pub fn get_or_init(&self, init: impl FnOnce() -> T) -> &T {
        self.once.call_once_force(|_| {
            let value = init();
            // SAFETY: only the thread inside `once` is here, and nobody reads before it is done.
            unsafe { *self.value.get() = Some(value) };
            // SAFETY: no thread of the execution is left that could borrow the value.
            reset_afterwards(&self.value, |value| unsafe { *value.get() = None });
        });
        self.completed()
    }

    /// As std's `into_inner`.
    pub fn into_inner(self) -> Option<T> {
        self.value.into_inner()
    }

    /// As std's `take`.
    pub fn take(&mut self) -> Option<T> {
        std::mem::take(self).into_inner()
    }

    fn completed(&self) -> &T {
        // SAFETY: `once` has completed, so nobody writes the value any more.
        unsafe { (*self.value.get()).as_ref() }.expect("a complete cell has a value")
    }
}

impl<T> Default for OnceLock<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> From<T> for OnceLock<T> {
    fn from(value: T) -> Self {
        let cell = Self {
            once: Once::new(),
            value: UnsafeCell::new(Some(value)),
        };
        cell.once.real.call_once(|| ());
        cell
    }
}

impl<T: Clone> Clone for OnceLock<T> {
    fn clone(&self) -> Self {
        self.get().cloned().map_or_else(Self::new, Self::from)
    }
}

impl<T: PartialEq> PartialEq for OnceLock<T> {
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl<T: Eq> Eq for OnceLock<T> {}

impl<T: fmt::Debug> fmt::Debug for OnceLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.once.has_completed().then(|| self.completed());
        f.debug_tuple("OnceLock").field(&value).finish()
    }
}

/// [`std::sync::LazyLock`], seen by the engines.
pub struct LazyLock<T, F = fn() -> T> {
    cell: OnceLock<T>,
    init: UnsafeCell<Option<F>>,
}

// SAFETY: only the thread that initialises the cell takes `init`.
unsafe impl<T: Send + Sync, F: Send> Sync for LazyLock<T, F> {}
impl<T: RefUnwindSafe + UnwindSafe, F: UnwindSafe> RefUnwindSafe for LazyLock<T, F> {}

impl<T, F: FnOnce() -> T> LazyLock<T, F> {
    /// As std's `new`.
    pub const fn new(init: F) -> Self {
        Self {
            cell: OnceLock::new(),
            init: UnsafeCell::new(Some(init)),
        }
    }

    /// As std's `force`.
    #[track_caller]
    pub fn force(this: &Self) -> &T {
        this.cell.get_or_init(|| {
            // SAFETY: only the thread that initialises the cell is here, and it keeps no borrow.
            let init = unsafe {
                super::statics::restore_afterwards(this.init.get(), true);
                (*this.init.get()).take()
            };
            init.expect("LazyLock instance has previously been poisoned")()
        })
    }
}

impl<T, F: FnOnce() -> T> Deref for LazyLock<T, F> {
    type Target = T;

    #[track_caller]
    fn deref(&self) -> &T {
        Self::force(self)
    }
}

impl<T: Default> Default for LazyLock<T> {
    fn default() -> Self {
        Self::new(T::default)
    }
}

impl<T: fmt::Debug, F> fmt::Debug for LazyLock<T, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("LazyLock").field(&self.cell).finish()
    }
}
