//! Notes from an implementation to the suite. They compile to nothing in production.

/// Ends the doorway of the current call: the bounded part, from the call's start, after which the
/// thread counts as waiting its turn. `fcfs` and `bounded-waiting` are measured from here.
#[inline]
#[cfg_attr(feature = "model", track_caller)]
pub fn doorway() {
    ask_engine!(|runtime, site| runtime.doorway(site));
    #[cfg(feature = "model")]
    crate::model::note(crate::model::Note::Doorway(std::panic::Location::caller()));
}

/// Says that an interesting path was taken. A subject lists the marks that must be reached, and
/// none of its claims counts as holding unless the search reached them all.
#[inline]
#[cfg_attr(not(feature = "model"), expect(unused_variables))]
pub fn reached(name: &'static str) {
    ask_engine!(|runtime, _| runtime.reached(name));
    #[cfg(feature = "model")]
    crate::model::note(crate::model::Note::Reached(name));
}
