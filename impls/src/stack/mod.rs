//! Last-in, first-out stacks.

pub mod agm;
pub mod treiber;
