//! Catching a subject's panics, without noise and without touching anyone else's.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::report::source::line_of;

thread_local! {
    /// How many calls of [`catch`] are under way. They do not nest when tasks share a thread.
    static CATCHING: Cell<usize> = const { Cell::new(0) };
    static PLACE: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// The payload with which an engine unwinds a thread that it no longer needs.
pub(crate) struct Abandoned;

/// Why [`catch`] has no result.
pub(crate) enum Unwound {
    Abandoned,
    /// The place and the message, as in `at queue.rs:3: "oops"`.
    Panicked(String),
}

impl Unwound {
    pub fn into_message(self) -> String {
        match self {
            Self::Abandoned => "while it was being abandoned".to_owned(),
            Self::Panicked(message) => message,
        }
    }
}

/// Runs the subject's code.
pub(crate) fn catch<R>(body: impl FnOnce() -> R) -> Result<R, Unwound> {
    CATCHING.set(CATCHING.get() + 1);
    let result = panic::catch_unwind(AssertUnwindSafe(body));
    CATCHING.set(CATCHING.get() - 1);
    result.map_err(|payload| {
        if payload.is::<Abandoned>() {
            return Unwound::Abandoned;
        }
        let place = PLACE.take().unwrap_or_else(|| "an unknown line".to_owned());
        Unwound::Panicked(format!("at {place}: {:?}", message(&*payload)))
    })
}

pub(crate) fn message(payload: &(dyn Any + Send)) -> &str {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or(payload.downcast_ref::<&str>().copied())
        .unwrap_or("a payload that is not text")
}

/// Installs the hook that [`catch`] relies on. Other panics go to the hook that was there before.
pub(crate) fn install_hook() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let original = panic::take_hook();
        // shuttle's first run installs a hook that would print on every later panic of the
        // process. Let that happen now, and replace it.
        shuttle::check_dfs(|| {}, Some(1));
        panic::set_hook(Box::new(move |panic| {
            if CATCHING.get() == 0 {
                original(panic);
            } else {
                PLACE.set(panic.location().map(|at| line_of(at.file(), at.line())));
            }
        }));
    });
}
