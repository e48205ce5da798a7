//! A sorted list in which a removal is one exchange of the link before the node.
//!
//! Nothing stops another call from changing the removed node's own link at the same time. An item that
//! is added there is lost, and one that is removed there comes back.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree, WaitFree};
use linpoint_spec::objects::set::Set;

use super::list::List;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "set/plain-cas",
        "a sorted list with one compare-and-swap and no mark",
    )
    .holds([MemorySafe, LockFree])
    .holds([WaitFree.of("contains")])
    .fails([Linearizable, StarvationFree])
}

/// A set that is not linearizable. The default is empty.
pub struct PlainCas<T>(List<T>);

impl<T> Default for PlainCas<T> {
    fn default() -> Self {
        Self(List::default())
    }
}

impl<T: Ord> Set<T> for PlainCas<T> {
    fn add(&self, item: T) -> bool {
        self.0.add(item, |_| false)
    }

    fn remove(&self, item: T) -> bool {
        loop {
            let window = self.0.find(&item, |_| false);
            if window.found.is_none() {
                return false;
            }
            if window.unlink() {
                return true;
            }
        }
    }

    fn contains(&self, item: T) -> bool {
        self.0.find(&item, |_| false).found.is_some()
    }
}
