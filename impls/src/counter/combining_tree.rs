//! The software combining tree of Yew, Tzeng and Lawrie (1987) and Goodman, Vernon and Woest
//! (1989), in Herlihy and Shavit's form.
//!
//! A thread climbs from its leaf, and claims nodes until it meets a claimed one or the root. It then
//! climbs again, and gathers the increments that others have left at its nodes. It hands the sum to
//! the root, or to the thread that it met, and shares out the numbers on its way back down.
//!
//! All the increments of a sum take effect when it is added at the root. Each node is a monitor,
//! whose mutex orders everything.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{DeadlockFree, Linearizable, ObstructionFree, StarvationFree};
use linpoint_spec::objects::counter::Dispenser;
use linpoint_sync::{CachePadded, Condvar, Mutex, MutexGuard, mark};

use crate::parts::{defaults, unpoisoned};

const COMBINES: &str = "two increments combine";
const COMBINES_AGAIN: &str = "a combined sum combines again";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("counter/combining-tree", "a software combining tree")
        .holds([Linearizable, DeadlockFree])
        .fails([ObstructionFree, StarvationFree])
        .reaches([COMBINES, COMBINES_AGAIN])
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Phase {
    #[default]
    Idle,
    /// A first thread has passed, and will come back for whatever a second one leaves.
    Claimed,
    /// A second thread has stopped here, and is still gathering its sum.
    Joined,
    /// The second thread has left this sum.
    Offered(u64),
    /// The first thread has gone up with all there was. Latecomers wait.
    Closed,
    /// The second thread's numbers start here.
    Answered(u64),
}

/// A node below the root. At most one thread at a time comes from each of its two sides.
#[derive(Debug, Default)]
struct Node {
    phase: Mutex<Phase>,
    changed: Condvar,
}

impl Node {
    #[track_caller]
    fn lock_when(&self, is_ready: impl Fn(Phase) -> bool) -> MutexGuard<'_, Phase> {
        let mut phase = unpoisoned(self.phase.lock());
        while !is_ready(*phase) {
            phase = unpoisoned(self.changed.wait(phase));
        }
        phase
    }

    #[track_caller]
    fn announce(&self, phase: Phase) {
        *unpoisoned(self.phase.lock()) = phase;
        self.changed.notify_all();
    }

    /// Answers whether this thread is the first here, and so climbs on.
    fn claim(&self) -> bool {
        let mut phase = self.lock_when(|phase| matches!(phase, Phase::Idle | Phase::Claimed));
        let is_first = *phase == Phase::Idle;
        *phase = if is_first {
            Phase::Claimed
        } else {
            Phase::Joined
        };
        is_first
    }

    /// Closes the node, and answers the second thread's sum if there is one.
    fn gather(&self) -> Option<u64> {
        let mut phase = self.lock_when(|phase| phase != Phase::Joined);
        match std::mem::replace(&mut *phase, Phase::Closed) {
            Phase::Offered(sum) => Some(sum),
            _ => None,
        }
    }

    /// Leaves `sum` for the first thread, and waits for the first of so many numbers.
    fn delegate(&self, sum: u64) -> u64 {
        self.announce(Phase::Offered(sum));
        let mut phase = self.lock_when(|phase| matches!(phase, Phase::Answered(_)));
        let Phase::Answered(first) = std::mem::take(&mut *phase) else {
            unreachable!("the wait ends only with an answer");
        };
        self.changed.notify_all();
        first
    }
}

/// A counter that starts at 0, for a fixed number of threads.
#[derive(Debug)]
pub struct CombiningTree {
    root: Mutex<u64>,
    /// In heap order, less the root: the first two are its children.
    nodes: Box<[CachePadded<Node>]>,
    width: usize,
}

impl CombiningTree {
    /// A tree with `width` leaves, for the threads `0..2 * width`.
    ///
    /// # Panics
    ///
    /// If `width` is 0.
    pub fn new(width: usize) -> Self {
        assert!(width > 0, "a tree has at least one leaf");
        Self {
            root: Mutex::new(0),
            nodes: defaults(2 * width - 2),
            width,
        }
    }

    /// The nodes from the thread's leaf up to the root, without the root.
    fn path(&self, me: usize) -> impl Iterator<Item = &Node> {
        assert!(me < 2 * self.width, "the tree has no leaf for thread {me}");
        let leaf = self.nodes.len().checked_sub(1 + me % self.width);
        std::iter::successors(leaf, |node| (node / 2).checked_sub(1)).map(|node| &*self.nodes[node])
    }

    fn add_at_root(&self, sum: u64) -> u64 {
        let mut value = unpoisoned(self.root.lock());
        let first = *value;
        *value = first.wrapping_add(sum);
        first
    }
}

impl Dispenser for CombiningTree {
    fn increment(&self, me: usize) -> u64 {
        let claimed = self.path(me).take_while(|node| node.claim()).count();

        let mut sum = 1;
        // Each claimed node, with the offset of the second thread's numbers if there is one.
        let mut shares = Vec::with_capacity(claimed);
        for node in self.path(me).take(claimed) {
            let offered = node.gather();
            // The second thread's numbers follow all those that this one has brought along.
            shares.push((node, offered.map(|_| sum)));
            if let Some(offered) = offered {
                sum += offered;
                mark::reached(if sum == 2 { COMBINES } else { COMBINES_AGAIN });
            }
        }

        let first = match self.path(me).nth(claimed) {
            Some(joined) => joined.delegate(sum),
            None => self.add_at_root(sum),
        };
        for (node, offset) in shares.into_iter().rev() {
            let answer = |offset| Phase::Answered(first.wrapping_add(offset));
            node.announce(offset.map_or(Phase::Idle, answer));
        }
        first
    }
}
