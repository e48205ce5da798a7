//! Harris's lock-free sorted list (DISC 2001) in Michael's form (SPAA 2002), with epoch-based
//! reclamation.
//!
//! A removal first marks the node's own link, which freezes it, and takes effect there. Whoever comes
//! by later unlinks the node. An addition takes effect when it links its node, which fails on a marked
//! link. A call that changes nothing takes effect at some moment during its walk.
//!
//! `contains` walks on through marked nodes, as in Herlihy and Shavit's version. Every step leads to a
//! greater item, so it is wait-free where only finitely many items are below the one that it seeks.
//!
//! Links are sequentially consistent. With release and acquire alone, two threads could each add an
//! item and then miss the other's.

use std::marker::PhantomData;
use std::mem;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree, WaitFree};
use linpoint_spec::objects::set::Set;
use linpoint_sync::atomic::AtomicPtr;
use linpoint_sync::atomic::Ordering::{Relaxed, SeqCst};
use linpoint_sync::epoch::{self, Guard};
use linpoint_sync::{mark, node};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "set/harris-michael",
        "Harris and Michael's sorted list with marked pointers",
    )
    .holds([Linearizable, MemorySafe, LockFree])
    .holds([WaitFree.of("contains")])
    .fails([StarvationFree])
    .reaches(["helped a removal"])
}

/// The tag on the link of a node that is removed.
const REMOVED: usize = 1;

struct Node<T> {
    item: T,
    next: AtomicPtr<Node<T>>,
}

/// The pointer in a link, and whether the link is marked.
fn split<T>(link: *mut Node<T>) -> (*mut Node<T>, bool) {
    (
        link.map_addr(|address| address & !REMOVED),
        link.addr() & REMOVED != 0,
    )
}

/// Where an item belongs.
struct Window<'a, T> {
    link: &'a AtomicPtr<Node<T>>,
    /// What `link` held: the first node that is not below the item, or null.
    current: *mut Node<T>,
    /// If `current` has the item, its link and what that held.
    found: Option<(&'a AtomicPtr<Node<T>>, *mut Node<T>)>,
}

/// A set of ordered items. The default is empty.
pub struct HarrisMichael<T> {
    head: AtomicPtr<Node<T>>,
    owns: PhantomData<T>,
}

impl<T> Default for HarrisMichael<T> {
    fn default() -> Self {
        Self {
            head: AtomicPtr::default(),
            owns: PhantomData,
        }
    }
}

/// Makes `link` skip the marked node `removed`, unless `link` has changed.
///
/// # Safety
///
/// `guard` is older than the load of `removed`, whose frozen link holds `next`.
#[track_caller]
unsafe fn unlink<T: Send + 'static>(
    link: &AtomicPtr<Node<T>>,
    removed: *mut Node<T>,
    next: *mut Node<T>,
    guard: &Guard,
) -> bool {
    let unlinked = link
        .compare_exchange(removed, next, SeqCst, Relaxed)
        .is_ok();
    if unlinked {
        // SAFETY: an unmarked link is in the list, so this exchange alone took the node out of it.
        unsafe { guard.retire(removed) };
    }
    unlinked
}

impl<T: Ord + Send + Sync + 'static> HarrisMichael<T> {
    /// Walks to where `item` belongs, and unlinks the marked nodes on the way.
    fn find<'a>(&'a self, item: &T, guard: &'a Guard) -> Window<'a, T> {
        'restart: loop {
            let mut link = &self.head;
            let mut current = link.load(SeqCst);
            while !current.is_null() {
                // SAFETY: the node was in the list after the guard was made, so the guard keeps it
                // alive.
                let node = unsafe { node::get(current) };
                let (next, is_removed) = split(node.next.load(SeqCst));
                if is_removed {
                    // SAFETY: the node is marked, and was loaded under the guard.
                    if !unsafe { unlink(link, current, next, guard) } {
                        continue 'restart;
                    }
                    mark::reached("helped a removal");
                } else if node.item < *item {
                    link = &node.next;
                } else {
                    let found = (node.item == *item).then_some((&node.next, next));
                    return Window {
                        link,
                        current,
                        found,
                    };
                }
                current = next;
            }
            return Window {
                link,
                current,
                found: None,
            };
        }
    }
}

impl<T: Ord + Send + Sync + 'static> Set<T> for HarrisMichael<T> {
    fn add(&self, item: T) -> bool {
        let guard = epoch::pin();
        let mut window = self.find(&item, &guard);
        if window.found.is_some() {
            return false;
        }
        let next = AtomicPtr::new(window.current);
        let fresh = node::alloc(Node { item, next });
        while window
            .link
            .compare_exchange(window.current, fresh, SeqCst, Relaxed)
            .is_err()
        {
            // SAFETY: until the exchange succeeds, no other thread can reach the node.
            unsafe {
                window = self.find(&(*fresh).item, &guard);
                if window.found.is_some() {
                    node::free(fresh);
                    return false;
                }
                (*fresh).next = AtomicPtr::new(window.current);
            }
        }
        true
    }

    fn remove(&self, item: T) -> bool {
        let guard = epoch::pin();
        loop {
            let window = self.find(&item, &guard);
            let Some((own_link, next)) = window.found else {
                return false;
            };
            let marked = next.map_addr(|address| address | REMOVED);
            if own_link
                .compare_exchange(next, marked, SeqCst, Relaxed)
                .is_ok()
            {
                // SAFETY: the node is marked, and was loaded under the guard. If this fails, a
                // later walk unlinks it.
                unsafe { unlink(window.link, window.current, next, &guard) };
                return true;
            }
        }
    }

    fn contains(&self, item: T) -> bool {
        let _guard = epoch::pin();
        let mut current = self.head.load(SeqCst);
        while !current.is_null() {
            // SAFETY: even a frozen link leads to a node that was in the list after the guard was
            // made, so the guard keeps it alive.
            let node = unsafe { node::get(current) };
            let (next, is_removed) = split(node.next.load(SeqCst));
            if node.item >= item {
                return node.item == item && !is_removed;
            }
            current = next;
        }
        false
    }
}

impl<T> Drop for HarrisMichael<T> {
    fn drop(&mut self) {
        let mut current = *self.head.get_mut();
        while !current.is_null() {
            // SAFETY: no call is under way, and a node in the list is not retired, even if marked.
            unsafe {
                let (next, _) = split(*(*current).next.get_mut());
                node::free(mem::replace(&mut current, next));
            }
        }
    }
}
