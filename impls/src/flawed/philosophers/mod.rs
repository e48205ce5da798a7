//! Dining philosophers who can go hungry for good.

pub mod naive;
