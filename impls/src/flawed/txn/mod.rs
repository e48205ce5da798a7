//! Transactions that are wrong.

pub mod early_release;
