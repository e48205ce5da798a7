//! What can go wrong in an execution, whatever the calls answer.

use crate::site::Site;

/// A panic that nothing caught.
#[derive(Clone, Debug, Default)]
pub struct Panic {
    /// The file and the line, if they are known.
    pub place: Option<(String, u32)>,
    pub message: String,
}

#[derive(Clone, Debug)]
pub enum Fault {
    /// `thread` is `None` for the controller.
    Panic {
        thread: Option<usize>,
        panic: Panic,
    },
    UseAfterFree {
        used: Site,
        freed: Site,
    },
    DoubleFree {
        first: Site,
        second: Site,
    },
    NullPointer {
        used: Site,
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
    /// A thread's future was pending and nobody was left to wake it, yet it could go on.
    LostWakeUp {
        thread: usize,
    },
    /// A thread spins on something that the machine cannot see. It is nobody's violation.
    UnseenWait {
        site: Site,
    },
    /// Instrumented code misuses memory or aborts. `deed` says how, as in `aborts the process`.
    Crash {
        site: Site,
        deed: String,
    },
    /// Instrumented code does something that cannot be controlled. It is nobody's violation.
    Uncontrolled {
        site: Site,
        deed: String,
    },
}

impl Fault {
    /// Whether the fault ends the execution, so that what would have followed is unknown.
    pub fn cuts_short(&self) -> bool {
        !matches!(
            self,
            Self::Leak { .. }
                | Self::ItemDroppedTwice { .. }
                | Self::ItemNeverDropped { .. }
                | Self::LostWakeUp { .. }
        )
    }
}
