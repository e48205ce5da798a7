//! Objects with async calls. Their futures are dropped, moved and polled at any await.

mod channels;
mod locks;
mod oneshots;
mod publishers;
mod signals;

use linpoint::Property::{CancelSafe, DeadlockFree, Linearizable};
use linpoint::Subject;
use linpoint::spec::Declaration;

use crate::entry::Entry;

fn cancel_safe(name: &str, summary: &'static str, build: fn() -> Subject) -> Entry {
    let claims = [Linearizable, DeadlockFree, CancelSafe];
    Entry::new(Declaration::new(name, summary).holds(claims), build)
}

pub fn entries() -> Vec<Entry> {
    let kinds = [
        channels::entries,
        locks::entries,
        oneshots::entries,
        publishers::entries,
        signals::entries,
    ];
    kinds.iter().flat_map(|kind| kind()).collect()
}
