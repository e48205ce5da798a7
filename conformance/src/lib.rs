//! A conformance suite for concurrent objects.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
