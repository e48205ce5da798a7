//! Notes for an engine that sees the code through its instructions, and so has no [`Runtime`] on
//! the code's thread. No instruction would tell it of these.

use std::cell::Cell;

use super::{Runtime, Site};

/// The first three are as the [`Runtime`]'s methods of these names.
#[expect(missing_docs)]
pub enum Note<'a> {
    Item {
        number: u64,
        created: bool,
    },
    Doorway(Site),
    Reached(&'static str),
    /// The engine calls this on its own side, where it must neither allocate for the code under
    /// test nor run any of it.
    Ask(&'a mut dyn FnMut(&dyn Runtime)),
    /// As [`Runtime::on_shared_thread`].
    OnSharedThread(&'a mut dyn FnMut(), Site),
    /// The thread panics, at this file and line and with this message.
    Panic(Option<(&'a str, u32)>, &'a str),
}

thread_local! {
    static LISTENER: Cell<Option<fn(Note<'_>)>> = const { Cell::new(None) };
}

/// Says who gets the calling thread's notes from now on.
pub fn listen(listener: Option<fn(Note<'_>)>) {
    LISTENER.set(listener);
}

/// Answers whether anybody listens.
#[inline]
pub fn note(note: Note<'_>) -> bool {
    cfg!(linpoint_native) && LISTENER.get().map(|listener| listener(note)).is_some()
}

/// Calls the runtime of either kind of engine, if there is one. See [`Note::Ask`].
pub fn ask<R>(call: impl Fn(&dyn Runtime) -> R) -> Option<R> {
    super::with(&call).or_else(|| {
        let mut answer = None;
        note(Note::Ask(&mut |runtime| answer = Some(call(runtime))));
        answer
    })
}

/// Calls [`Runtime::on_shared_thread`] under either kind of engine. With none, `body` runs here.
pub fn on_shared_thread(body: &mut dyn FnMut(), site: Site) {
    let is_done = super::with(|runtime| runtime.on_shared_thread(body, site)).is_some();
    if !is_done && !note(Note::OnSharedThread(body, site)) {
        body();
    }
}
