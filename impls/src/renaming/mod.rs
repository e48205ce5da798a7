//! Renaming protocols.

pub mod bouncer_grid;
