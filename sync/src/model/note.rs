//! Notes for an engine that sees the code through its instructions, and so has no [`Runtime`] on
//! the code's thread. No instruction would tell it of these.
//!
//! [`Runtime`]: super::Runtime

use std::cell::Cell;

use super::Site;

/// As the [`Runtime`](super::Runtime)'s methods of these names.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs)]
pub enum Note {
    Item { number: u64, created: bool },
    Doorway(Site),
    Reached(&'static str),
}

thread_local! {
    static LISTENER: Cell<Option<fn(Note)>> = const { Cell::new(None) };
}

/// Says who gets the calling thread's notes from now on.
pub fn listen(listener: Option<fn(Note)>) {
    LISTENER.set(listener);
}

/// Answers whether anybody listens.
#[inline]
pub fn note(note: Note) -> bool {
    cfg!(linpoint_native) && LISTENER.get().inspect(|listener| listener(note)).is_some()
}
