//! The adapters, one file for each kind of object.

mod asynchronous;
mod channels;
mod deques;
mod locks;
mod maps;
mod queues;
mod registers;

use crate::entry::Entry;

const ONLY_A_KEYWORD: &str =
    "The package lists `lock-free` as a keyword. Its documentation promises no progress.";

/// Lets this crate implement linpoint's traits for other crates' types.
struct Adapter<T>(T);

/// Sorted by name.
pub fn entries() -> Vec<Entry> {
    let kinds = [
        asynchronous::entries,
        channels::entries,
        deques::entries,
        locks::entries,
        maps::entries,
        queues::entries,
        registers::entries,
    ];
    let mut entries: Vec<Entry> = kinds.iter().flat_map(|kind| kind()).collect();
    entries.sort_by(|first, second| first.declaration.name.cmp(&second.declaration.name));
    entries
}
