//! Concurrent algorithms.
