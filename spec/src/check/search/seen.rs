//! The nodes that a search need not visit again.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::Spec;

/// A set of placed calls, in 128 bits. It is exact for the first 128 calls. Later ones get random
/// bits (Zobrist), so two given sets collide with a probability of 2^-128.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Placed([u64; 2]);

impl Placed {
    #[inline]
    pub fn toggle(&mut self, call: u32) {
        let call = u64::from(call);
        if call < 128 {
            self.0[call as usize / 64] ^= 1 << (call % 64);
        } else {
            self.0[0] ^= splitmix(2 * call);
            self.0[1] ^= splitmix(2 * call + 1);
        }
    }
}

/// The output of Steele, Lea and Flood's SplitMix64 at `index`.
fn splitmix(index: u64) -> u64 {
    let bits = index.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// The pending calls that have taken effect, by their ranks.
pub(super) struct Spent(SmallVec<[u64; 2]>);

impl Spent {
    pub fn none_of(count: usize) -> Self {
        Self(smallvec![0; count / 64 + 1])
    }

    pub fn has(&self, rank: u32) -> bool {
        self.0[rank as usize / 64] >> (rank % 64) & 1 == 1
    }

    pub fn toggle(&mut self, rank: u32) {
        self.0[rank as usize / 64] ^= 1 << (rank % 64);
    }
}

fn is_subset(some: &[u64], all: &[u64]) -> bool {
    some.iter().zip(all).all(|(some, all)| some & !all == 0)
}

/// The words of several [`Spent`] sets, none of which holds another.
#[derive(Default)]
struct LeastSpent(SmallVec<[u64; 2]>);

impl LeastSpent {
    fn covers(&self, Spent(spent): &Spent) -> bool {
        self.0.chunks(spent.len()).any(|set| is_subset(set, spent))
    }

    fn heap_words(&self) -> usize {
        if self.0.spilled() {
            self.0.capacity() + 2
        } else {
            0
        }
    }

    fn insert(&mut self, spent: &Spent, heap_words: &mut usize) -> bool {
        if self.covers(spent) {
            return false;
        }
        *heap_words -= self.heap_words();
        let (Self(sets), Spent(spent)) = (&mut *self, spent);
        for from in (0..sets.len()).step_by(spent.len()).rev() {
            if is_subset(spent, &sets[from..]) {
                let last = sets.len() - spent.len();
                sets.copy_within(last.., from);
                sets.truncate(last);
            }
        }
        sets.extend_from_slice(spent);
        *heap_words += self.heap_words();
        true
    }
}

/// Lowe's table, with one addition. A pending call may take effect later or never, so a node that
/// has spent fewer of them can do all that another can, and covers it.
pub(super) struct Seen<S> {
    nodes: FxHashMap<(Placed, S), LeastSpent>,
    /// How many words the values have on the heap.
    words: usize,
}

impl<S: Spec> Seen<S> {
    pub fn new() -> Self {
        Self {
            nodes: FxHashMap::default(),
            words: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The table's own size. A table that is nearly full counts the one that it will grow into.
    pub fn bytes(&self) -> usize {
        let slots = self.nodes.capacity() * 8 / 7;
        let copies = if self.len() + 4096 > self.nodes.capacity() {
            3
        } else {
            1
        };
        copies * slots * (size_of::<(Placed, S, [u64; 3])>() + 1) + 8 * self.words
    }

    pub fn covers(&self, node: &(Placed, S), spent: &Spent) -> bool {
        self.nodes
            .get(node)
            .is_some_and(|least| least.covers(spent))
    }

    /// Adds a node, and answers whether it was not covered yet.
    pub fn insert(&mut self, node: (Placed, S), spent: &Spent) -> bool {
        self.nodes
            .entry(node)
            .or_default()
            .insert(spent, &mut self.words)
    }
}
