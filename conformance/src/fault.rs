//! What can go wrong in an execution, whatever the calls answer.

use std::fmt;

use linpoint_spec::Property;
use linpoint_sync::model::Site;

use crate::report::source::place;

#[derive(Clone, Debug)]
pub(crate) enum Fault {
    /// `message` includes the place.
    Panic {
        thread: Option<usize>,
        message: String,
    },
    UseAfterFree {
        used: crate::site::Site,
        freed: Site,
    },
    DoubleFree {
        first: Site,
        second: Site,
    },
    NullPointer {
        used: crate::site::Site,
    },
    Leak {
        allocated: Site,
    },
    ItemDroppedTwice {
        number: u64,
    },
    ItemNeverDropped {
        number: u64,
    },
    /// A thread spins on something that the engine cannot see. It is nobody's violation.
    UnseenWait {
        site: Site,
    },
    /// Unmodified code misuses memory or aborts. `deed` starts with the place.
    #[cfg_attr(not(linpoint_native), expect(dead_code))]
    Crash {
        deed: String,
    },
    /// Unmodified code does something that the engine cannot control. It is nobody's violation.
    #[cfg_attr(not(linpoint_native), expect(dead_code))]
    Uncontrolled {
        deed: String,
    },
}

impl Fault {
    /// Whether the fault refutes `property`. After a panic or undefined behaviour a call has no
    /// answer that a spec could allow, but that says nothing about progress.
    pub fn refutes(&self, property: Property) -> bool {
        match self {
            Self::UnseenWait { .. } | Self::Uncontrolled { .. } => false,
            _ if property.is_progress() || property.needs_doorway() => false,
            Self::Panic { .. } => ![Property::MemorySafe, Property::RaceFree].contains(&property),
            _ if self.cuts_short() => property != Property::RaceFree,
            _ => property == Property::MemorySafe,
        }
    }

    /// Whether the fault ends the execution, so that what would have followed is unknown.
    pub fn cuts_short(&self) -> bool {
        !matches!(
            self,
            Self::Leak { .. } | Self::ItemDroppedTwice { .. } | Self::ItemNeverDropped { .. }
        )
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Panic { thread, message } => match thread {
                Some(thread) => write!(f, "T{thread} panicked {message}"),
                None => write!(f, "building or dropping the object panicked {message}"),
            },
            Self::UseAfterFree { used, freed } => {
                let (used, freed) = (place(*used), place(*freed));
                write!(f, "{used} uses a node that was freed at {freed}")
            }
            Self::DoubleFree { first, second } => {
                let (first, second) = (place(*first), place(*second));
                write!(f, "{second} frees a node that was already freed at {first}")
            }
            Self::NullPointer { used } => write!(f, "{} follows a null pointer", place(*used)),
            Self::Leak { allocated } => {
                write!(f, "a node from {} is never freed", place(*allocated))
            }
            Self::ItemDroppedTwice { number } => write!(f, "item {number} is dropped twice"),
            Self::ItemNeverDropped { number } => write!(f, "item {number} is never dropped"),
            Self::Crash { deed } | Self::Uncontrolled { deed } => f.write_str(deed),
            Self::UnseenWait { site } => write!(
                f,
                "{} spins on something that is not from linpoint_sync, which the engine cannot see",
                place(*site)
            ),
        }
    }
}
