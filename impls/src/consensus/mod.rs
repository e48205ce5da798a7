//! Consensus protocols. A thread that calls one a second time panics.

pub mod cas;
pub mod from_binary;
pub mod registers_only;
pub mod test_and_set;

use linpoint_spec::Property::{self, Condition, Linearizable};

/// What every right protocol promises of its decisions.
const SAFETY: [Property; 3] = [Condition("agreement"), Condition("validity"), Linearizable];
