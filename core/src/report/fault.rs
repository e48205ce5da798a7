//! A fault in words.

use linpoint_machine::{Fault, Panic, Site};

use crate::source::{line_of, place};
use crate::words::thread_name;

/// A clause that can follow a colon.
pub(crate) fn fault_in_words(fault: &Fault) -> String {
    match *fault {
        Fault::Panic { thread, ref panic } => {
            let building = || "building or dropping the object".to_owned();
            let who = thread.map_or_else(building, thread_name);
            format!("{who} panicked {}", panic_in_words(panic))
        }
        Fault::UseAfterFree { used, freed } => {
            let (used, freed) = (place(used), place(freed));
            format!("{used} uses a node that was freed at {freed}")
        }
        Fault::DoubleFree { first, second } => {
            let (first, second) = (place(first), place(second));
            format!("{second} frees a node that was already freed at {first}")
        }
        Fault::NullPointer { used } => format!("{} follows a null pointer", place(used)),
        Fault::Leak {
            allocated: allocated @ Site::Resolved(_),
        } => {
            format!(
                "memory that was allocated at {} is never freed",
                place(allocated)
            )
        }
        Fault::Leak { allocated } => format!("a node from {} is never freed", place(allocated)),
        Fault::ItemDroppedTwice { number } => format!("item {number} is dropped twice"),
        Fault::ItemNeverDropped { number } => format!("item {number} is never dropped"),
        Fault::LostWakeUp { thread } => format!(
            "{}'s future can go on, but its latest waker is never woken",
            thread_name(thread)
        ),
        Fault::Crash { site, ref deed } | Fault::Uncontrolled { site, ref deed } => {
            format!("{} {deed}", place(site))
        }
        Fault::UnseenWait { site } => format!(
            "{} spins on something that is not from linpoint_sync, which the engine cannot see",
            place(site)
        ),
    }
}

/// As in `at queue.rs:3: "oops"`.
pub(super) fn panic_in_words(Panic { place, message }: &Panic) -> String {
    let place = place.as_ref().map(|(file, line)| line_of(file, *line));
    let place = place.as_deref().unwrap_or("an unknown line");
    format!("at {place}: {message:?}")
}
