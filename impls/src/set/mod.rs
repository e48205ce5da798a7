//! Sets, as sorted linked lists.

pub mod hand_over_hand;
pub mod harris_michael;
