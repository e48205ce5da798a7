//! Universal constructions, which make any sequential object concurrent.

pub mod lock_free;
pub mod wait_free;
