//! Thread-locals that belong to the engine's threads, and end with them.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::fmt;
use std::rc::Rc;

use super::identity::Thread;

/// [`std::thread_local!`], with a value for each of the engine's threads in each execution.
#[macro_export]
macro_rules! thread_local {
    () => {};
    ($(#[$attribute:meta])* $visibility:vis static $name:ident: $type:ty = const $init:block $(; $($rest:tt)*)?) => {
        $crate::thread_local!($(#[$attribute])* $visibility static $name: $type = $init $(; $($rest)*)?);
    };
    ($(#[$attribute:meta])* $visibility:vis static $name:ident: $type:ty = $init:expr $(; $($rest:tt)*)?) => {
        $(#[$attribute])*
        $visibility static $name: $crate::model::LocalKey<$type> = {
            #[allow(unused_braces)]
            fn __init() -> $type {
                $init
            }
            $crate::model::real_thread_local!(static __REAL: $type = __init());
            $crate::model::LocalKey::new(__init, &__REAL)
        };
        $($crate::thread_local!($($rest)*);)?
    };
}

/// A key's address, with its value until that is destroyed.
type Local = (usize, Option<Rc<dyn Any>>);

/// All that one of the engine's threads has to itself.
#[derive(Default)]
pub struct Locals {
    values: RefCell<Vec<Local>>,
    pub(super) thread: OnceCell<Thread>,
}

impl Locals {
    /// Drops the values, the latest first. A destructor may use the others, or make new ones.
    pub fn destroy(&self) {
        let latest = || {
            let mut values = self.values.borrow_mut();
            values.iter_mut().rev().find_map(|(_, value)| value.take())
        };
        while let Some(value) = latest() {
            drop(value);
        }
    }

    fn get(&self, key: usize, init: &dyn Fn() -> Rc<dyn Any>) -> Option<Rc<dyn Any>> {
        let find = || {
            let values = self.values.borrow();
            let found = values.iter().find(|(known, _)| *known == key);
            found.map(|(_, value)| value.clone())
        };
        find().unwrap_or_else(|| {
            let value = init();
            // `init` may have used the key itself.
            if find().is_none() {
                self.values.borrow_mut().push((key, Some(value)));
            }
            find().flatten()
        })
    }
}

/// [`std::thread::LocalKey`], seen by the engines.
pub struct LocalKey<T: 'static> {
    init: fn() -> T,
    real: &'static std::thread::LocalKey<T>,
}

/// [`std::thread::AccessError`], which only std can create.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AccessError;

impl fmt::Display for AccessError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad("already destroyed")
    }
}

impl std::error::Error for AccessError {}

impl<T> LocalKey<T> {
    #[doc(hidden)]
    pub const fn new(init: fn() -> T, real: &'static std::thread::LocalKey<T>) -> Self {
        Self { init, real }
    }

    /// As std's `with`.
    #[track_caller]
    pub fn with<R>(&'static self, body: impl FnOnce(&T) -> R) -> R {
        (self.try_with(body)).expect("a thread-local is used during or after its destruction")
    }

    /// As std's `try_with`.
    pub fn try_with<R>(&'static self, body: impl FnOnce(&T) -> R) -> Result<R, AccessError> {
        let Some(locals) = super::with(|runtime| runtime.locals()) else {
            return self.real.try_with(body).map_err(|_| AccessError);
        };
        let key = std::ptr::from_ref(self).addr();
        let value = locals.get(key, &|| Rc::new((self.init)()));
        let value = value.ok_or(AccessError)?;
        Ok(body(value.downcast_ref().expect("a key has one type")))
    }
}

impl<T> LocalKey<Cell<T>> {
    /// As std's `set`.
    pub fn set(&'static self, value: T) {
        self.with(|cell| cell.set(value));
    }

    /// As std's `get`.
    pub fn get(&'static self) -> T
    where
        T: Copy,
    {
        self.with(Cell::get)
    }

    /// As std's `take`.
    pub fn take(&'static self) -> T
    where
        T: Default,
    {
        self.with(Cell::take)
    }

    /// As std's `replace`.
    pub fn replace(&'static self, value: T) -> T {
        self.with(|cell| cell.replace(value))
    }
}

impl<T> LocalKey<RefCell<T>> {
    /// As std's `with_borrow`.
    pub fn with_borrow<R>(&'static self, body: impl FnOnce(&T) -> R) -> R {
        self.with(|cell| body(&cell.borrow()))
    }

    /// As std's `with_borrow_mut`.
    pub fn with_borrow_mut<R>(&'static self, body: impl FnOnce(&mut T) -> R) -> R {
        self.with(|cell| body(&mut cell.borrow_mut()))
    }

    /// As std's `set`.
    pub fn set(&'static self, value: T) {
        self.replace(value);
    }

    /// As std's `take`.
    pub fn take(&'static self) -> T
    where
        T: Default,
    {
        self.with(RefCell::take)
    }

    /// As std's `replace`.
    pub fn replace(&'static self, value: T) -> T {
        self.with(|cell| cell.replace(value))
    }
}

impl<T> fmt::Debug for LocalKey<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LocalKey").finish_non_exhaustive()
    }
}
