//! The fault of the pooled queue and stack: links with nothing against ABA.

use crate::parts::node_pool::Stamp;

/// A stamp that never changes, so that a link cannot tell a recycled node from its former self.
pub struct NoStamp;

impl Stamp for NoStamp {
    fn after(old: u32) -> u32 {
        old
    }
}
