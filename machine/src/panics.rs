//! Catching the panics of the code under test, without noise and without touching anyone else's.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use linpoint_sync::model::{Note, note};

use crate::fault::Panic;

thread_local! {
    /// How many calls of [`catch`] are under way. They do not nest when tasks share a thread.
    static CATCHING: Cell<usize> = const { Cell::new(0) };
    static PLACE: RefCell<Option<(String, u32)>> = const { RefCell::new(None) };
}

/// The payload with which [`abandon`] unwinds.
struct Abandoned;

/// Why [`catch`] has no result.
pub enum Unwound {
    Abandoned,
    Panicked(Panic),
}

impl Unwound {
    /// For code that nobody abandons.
    pub fn into_panic(self) -> Panic {
        match self {
            Self::Abandoned => Panic::default(),
            Self::Panicked(panic) => panic,
        }
    }
}

/// Unwinds code that is no longer needed, up to its [`catch`].
pub fn abandon() -> ! {
    panic::resume_unwind(Box::new(Abandoned))
}

/// Runs the code under test.
pub fn catch<R>(body: impl FnOnce() -> R) -> Result<R, Unwound> {
    CATCHING.set(CATCHING.get() + 1);
    let result = panic::catch_unwind(AssertUnwindSafe(body));
    CATCHING.set(CATCHING.get() - 1);
    result.map_err(|payload| unwound(&*payload))
}

/// What the payload of the latest panic that was caught stands for.
pub(crate) fn unwound(payload: &(dyn Any + Send)) -> Unwound {
    if payload.is::<Abandoned>() {
        return Unwound::Abandoned;
    }
    Unwound::Panicked(Panic {
        place: PLACE.take(),
        message: message(payload).to_owned(),
    })
}

pub fn message(payload: &(dyn Any + Send)) -> &str {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or(payload.downcast_ref::<&str>().copied())
        .unwrap_or("a payload that is not text")
}

/// Installs the hook that [`catch`] relies on, once. Other panics go to the hook that was there
/// before. Any hook that `before` installs is dropped.
pub fn install_hook(before: fn()) {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let original = panic::take_hook();
        before();
        panic::set_hook(Box::new(move |panic| {
            if CATCHING.get() == 0 {
                original(panic);
            } else {
                let place = panic.location().map(|at| (at.file(), at.line()));
                note(Note::Panic(place, message(panic.payload())));
                PLACE.set(place.map(|(file, line)| (file.to_owned(), line)));
            }
        }));
    });
}
