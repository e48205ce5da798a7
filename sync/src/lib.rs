//! The primitives that implementations use.
