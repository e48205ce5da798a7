//! The limits on input.

/// The largest input that [`read`](crate::read) takes, in bytes.
pub const MAX_BYTES: u64 = 1 << 30;

/// How deeply the collections in one value may nest.
pub const MAX_DEPTH: usize = 64;
