//! The latest of the readings that several sensors report.

pub mod lock_free;
pub mod locked;
