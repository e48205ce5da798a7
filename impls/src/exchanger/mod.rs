//! Exchangers, at which two threads swap items.

pub mod lock_free;
