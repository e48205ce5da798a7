//! How to read a history.

use linpoint_spec::Property;

use crate::Model;

/// What says which event came first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventOrder {
    /// The order in the file, whatever the events' times and indices say.
    File,
    /// The events' times.
    Time,
}

/// What a reader is told, beside the file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The kind of object, which some files name themselves.
    pub model: Option<Model>,
    /// With none, records are ordered by their times. Events are taken in the order of the file, and
    /// refused if their times or indices contradict it.
    pub order: Option<EventOrder>,
    /// The condition that will be checked. If a call starts at the very time at which its thread's
    /// last one returns, the two overlap unless this is about each thread's own order.
    pub condition: Option<Property>,
}

impl Options {
    pub(crate) fn keeps_thread_order(self) -> bool {
        matches!(
            self.condition,
            Some(Property::SequentiallyConsistent | Property::Serializable)
        )
    }
}
