//! Consensus protocols that are wrong.

pub mod test_and_set_inverted;
pub mod test_and_set_three;
