//! The sorted list that the wrong sets share. Links are indices, and no node is freed before the list
//! is, so their mistakes lose items but corrupt no memory.

use std::sync::OnceLock;
// Not `linpoint_sync`'s: finding room for a node is no step of the algorithm.
use std::sync::atomic::AtomicUsize as Unseen;

use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::atomic::{AtomicBool, AtomicUsize};

use crate::parts::endless_array::EndlessArray;

/// The index of the sentinel, which as a link means the end of the list.
const SENTINEL: usize = 0;

pub(super) struct Node<T> {
    item: OnceLock<T>,
    next: AtomicUsize,
    pub is_removed: AtomicBool,
}

impl<T> Default for Node<T> {
    fn default() -> Self {
        Self {
            item: OnceLock::new(),
            next: AtomicUsize::new(SENTINEL),
            is_removed: AtomicBool::new(false),
        }
    }
}

/// Where an item belongs.
pub(super) struct Window<'a, T> {
    before: &'a Node<T>,
    /// What the link of `before` held.
    link: usize,
    /// The node behind that link, if it has the item.
    pub found: Option<&'a Node<T>>,
}

pub(super) struct List<T> {
    nodes: EndlessArray<Node<T>>,
    used: Unseen,
}

impl<T> Default for List<T> {
    fn default() -> Self {
        Self {
            nodes: EndlessArray::new(),
            used: Unseen::new(SENTINEL + 1),
        }
    }
}

impl<T: Ord> List<T> {
    /// Walks to where `item` belongs. Each node on the way for which `is_dead` holds is unlinked, and
    /// the walk starts again.
    pub fn find(&self, item: &T, is_dead: fn(&Node<T>) -> bool) -> Window<'_, T> {
        let mut before = &self.nodes[SENTINEL];
        loop {
            let link = before.next.load(SeqCst);
            let node = &self.nodes[link];
            let window = |found| Window {
                before,
                link,
                found,
            };
            match node.item.get() {
                Some(_) if is_dead(node) => {
                    window(Some(node)).unlink();
                    before = &self.nodes[SENTINEL];
                }
                Some(other) if other < item => before = node,
                other => return window((other == Some(item)).then_some(node)),
            }
        }
    }

    /// Adds `item` unless [`Self::find`] finds it.
    pub fn add(&self, item: T, is_dead: fn(&Node<T>) -> bool) -> bool {
        let index = self.used.fetch_add(1, SeqCst);
        let fresh = &self.nodes[index];
        let item = fresh.item.get_or_init(|| item);
        loop {
            let window = self.find(item, is_dead);
            if window.found.is_some() {
                return false;
            }
            fresh.next.store(window.link, SeqCst);
            if window.relink(index) {
                return true;
            }
        }
    }
}

impl<T> Window<'_, T> {
    /// Reads the link of the node that was found, and then makes the link before skip that node.
    pub fn unlink(&self) -> bool {
        self.found
            .is_some_and(|node| self.relink(node.next.load(SeqCst)))
    }

    #[track_caller]
    fn relink(&self, to: usize) -> bool {
        self.before
            .next
            .compare_exchange(self.link, to, SeqCst, SeqCst)
            .is_ok()
    }
}
