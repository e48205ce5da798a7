//! Holds the consistency checkers against brute force. The property tests and the `checkers` fuzz
//! target both run this.

mod cases;
mod compare;
mod judge;
mod run;
mod specs;

pub use cases::{Kind, Trial};

use linpoint_spec::Property;

/// Every consistency condition.
pub const CONDITIONS: [Property; 7] = [
    Property::Linearizable,
    Property::SequentiallyConsistent,
    Property::QuiescentlyConsistent,
    Property::StrictlySerializable,
    Property::Serializable,
    Property::Regular,
    Property::Safe,
];

/// What some trials have covered.
#[derive(Clone, Copy, Debug, Default)]
pub struct Coverage {
    /// How many histories there were.
    pub histories: usize,
    /// How many of them the monitors and the versions of reads decide with no search.
    pub by_monitor: usize,
    /// How often a condition failed, and how often one held.
    pub verdicts: [usize; 2],
}

/// Runs the trial that `bytes` describe.
///
/// # Panics
///
/// If a checker is wrong.
pub fn fuzz(bytes: &[u8]) {
    let [kind, shape, bytes @ ..] = bytes else {
        return;
    };
    let kind = Kind::ALL[usize::from(*kind) % Kind::ALL.len()];
    // Brute force can take longer histories if real time orders them.
    let (conditions, most_calls) = if shape % 2 == 0 {
        (&CONDITIONS[..], 7)
    } else {
        (&CONDITIONS[..1], 13)
    };
    Trial {
        kind,
        conditions,
        most_calls,
    }
    .run(bytes, &mut Coverage::default());
}
