//! Wrong sets.

mod list;
pub mod plain_cas;
pub mod separate_mark;
