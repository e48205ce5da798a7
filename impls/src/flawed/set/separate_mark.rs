//! A sorted list in which a removal first marks the node, in a field beside its link.
//!
//! An addition sees that the node before is not marked, and changes that node's link in a later step.
//! In between the node can be marked and unlinked, and the new item is lost with it. The
//! [right list](crate::set::harris_michael) keeps the mark in the link, so one step checks and changes.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree};
use linpoint_spec::objects::set::Set;
use linpoint_sync::atomic::Ordering::SeqCst;

use super::list::{List, Node};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "set/separate-mark",
        "a sorted list whose mark is not in the pointer",
    )
    .holds([MemorySafe, LockFree])
    .fails([Linearizable, StarvationFree])
}

/// A set that is not linearizable. The default is empty.
pub struct SeparateMark<T>(List<T>);

impl<T> Default for SeparateMark<T> {
    fn default() -> Self {
        Self(List::default())
    }
}

fn is_marked<T>(node: &Node<T>) -> bool {
    node.is_removed.load(SeqCst)
}

impl<T: Ord> Set<T> for SeparateMark<T> {
    fn add(&self, item: T) -> bool {
        self.0.add(item, is_marked)
    }

    fn remove(&self, item: T) -> bool {
        let window = self.0.find(&item, is_marked);
        let has_marked = window
            .found
            .is_some_and(|node| !node.is_removed.swap(true, SeqCst));
        if has_marked {
            window.unlink();
        }
        has_marked
    }

    fn contains(&self, item: T) -> bool {
        self.0.find(&item, is_marked).found.is_some()
    }
}
