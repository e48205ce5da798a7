//! Aspnes, Herlihy and Shavit's bitonic counting network (1991).
//!
//! A balancer sends the tokens that reach it up and down in turn. The network wires balancers so
//! that, once all tokens are through, they are dealt evenly over the output wires, the first wires
//! first. Wire i then hands out i, i + width and so on, and no variable is touched by every call.
//!
//! A call has no one instant at which it takes effect: a token that dawdles is overtaken, and a later
//! call gets the smaller number. Only at rest are the numbers handed out exactly the first ones.
//!
//! Relaxed ordering is enough. The argument counts the tokens that pass each variable, and nothing
//! is published.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    Condition, Linearizable, QuiescentlyConsistent, SequentiallyConsistent, WaitFree,
};
use linpoint_spec::objects::counter::Dispenser;
use linpoint_sync::CachePadded;
use linpoint_sync::atomic::Ordering::Relaxed;
use linpoint_sync::atomic::{AtomicBool, AtomicU64};

use crate::parts::defaults;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("counter/bitonic", "the bitonic counting network")
        .holds([QuiescentlyConsistent, Condition("step-property"), WaitFree])
        .fails([Linearizable, SequentiallyConsistent])
}

/// Makes one step sequence of the two that enter on the upper and the lower half of its wires.
#[derive(Debug)]
struct Merger {
    /// `None` at width 2.
    halves: Option<Box<[Self; 2]>>,
    /// Balancer i joins wire i of the two halves. It is set when the next token goes down.
    balancers: Box<[CachePadded<AtomicBool>]>,
}

impl Merger {
    fn new(width: usize) -> Self {
        Self {
            halves: (width > 2).then(|| Box::new([width / 2; 2].map(Self::new))),
            balancers: defaults(width / 2),
        }
    }

    fn traverse(&self, input: usize) -> usize {
        // The even wires of one sequence meet the odd wires of the other.
        let half = (input + input / self.balancers.len()) % 2;
        let halves = self.halves.as_ref();
        let wire = halves.map_or(0, |halves| halves[half].traverse(input / 2));
        2 * wire + usize::from(self.balancers[wire].fetch_xor(true, Relaxed))
    }
}

#[derive(Debug)]
enum Network {
    Wire,
    Merged(Box<[Self; 2]>, Merger),
}

impl Network {
    fn new(width: usize) -> Self {
        match width {
            1 => Self::Wire,
            _ => Self::Merged(Box::new([width / 2; 2].map(Self::new)), Merger::new(width)),
        }
    }

    fn traverse(&self, input: usize) -> usize {
        let Self::Merged(halves, merger) = self else {
            return 0;
        };
        let wires = merger.balancers.len();
        let half = input / wires;
        merger.traverse(half * wires + halves[half].traverse(input % wires))
    }
}

/// A counter that starts at 0, for any number of threads.
#[derive(Debug)]
pub struct Bitonic {
    network: Network,
    /// How many tokens have left by each wire.
    exits: Box<[CachePadded<AtomicU64>]>,
}

impl Bitonic {
    /// A counter whose network has `width` wires.
    ///
    /// # Panics
    ///
    /// If `width` is not a power of two.
    pub fn new(width: usize) -> Self {
        assert!(
            width.is_power_of_two(),
            "the width of a bitonic network is a power of two, not {width}"
        );
        Self {
            network: Network::new(width),
            exits: defaults(width),
        }
    }
}

impl Dispenser for Bitonic {
    fn increment(&self, me: usize) -> u64 {
        let width = self.exits.len();
        // Reversed bits spread the first few threads over the whole network.
        let input = me.reverse_bits().rotate_left(width.ilog2()) % width;
        let wire = self.network.traverse(input);
        let round = self.exits[wire].fetch_add(1, Relaxed);
        round.wrapping_mul(width as u64) + wire as u64
    }
}

#[cfg(test)]
mod tests {
    use linpoint_spec::objects::counter::Dispenser;

    #[test]
    fn every_width_counts_from_every_wire() {
        for width in [1, 2, 4, 8, 16, 32, 64] {
            let counter = super::Bitonic::new(width);
            for count in 0..1000 {
                assert_eq!(counter.increment(count * count / 7), count as u64);
            }
        }
    }
}
