//! Dante's diners, whose spoons are too long to reach their own mouths (Herlihy, Shavit, Luchangco and
//! Spear, Exercise 10.5).
//!
//! Hungry diners pair up in the order in which they come. Under a [ticket lock](crate::lock::ticket),
//! a diner either finds another waiting and takes it as a partner, or becomes the one that waits. The
//! second of a pair feeds the first, which so learns whom to feed in return. Both calls take effect
//! when the second finds the first.
//!
//! A diner is in one pair at a time, so no two feed it at once. The lock is fair, so a diner waits only
//! until one more is hungry. It also makes the algorithm centralised: every meal contends for it,
//! and a diner that halts in it keeps two hungry ones apart. One that runs alone may rightly wait for a
//! partner, which is the only reason why the table counts as obstruction-free.
//!
//! The lock orders the accesses to `waiting`, and also a diner's emptying of its mouth before its next
//! pairing. A spoonful is released and acquired, so each diner sees what its partner did before.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, ObstructionFree, StarvationFree};
use linpoint_spec::objects::lock::Lock;
use linpoint_sync::CachePadded;
use linpoint_sync::atomic::AtomicUsize;
use linpoint_sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::lock::ticket::Ticket;
use crate::parts::spin_for;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "philosophers/feeding",
        "Dante's diners pair up in order, and feed each other",
    )
    .holds([Linearizable, StarvationFree, ObstructionFree])
    .fails([LockFree])
}

/// In place of a diner's number.
const NOBODY: usize = usize::MAX;

/// A table at which nobody starves while another is hungry too.
#[derive(Debug)]
pub struct Feeding {
    pairing: Ticket,
    /// The diner that has no partner yet.
    waiting: AtomicUsize,
    /// For each diner, whose spoon is in its mouth.
    mouths: Box<[CachePadded<AtomicUsize>]>,
}

impl Feeding {
    /// A table for the diners `0..diners`.
    pub fn new(diners: usize) -> Self {
        let empty = || AtomicUsize::new(NOBODY);
        Self {
            pairing: Ticket::default(),
            waiting: empty(),
            mouths: (0..diners).map(|_| empty().into()).collect(),
        }
    }

    /// Feeds another diner and is fed by it, and answers which one that was.
    pub fn dine(&self, me: usize) -> usize {
        if let Some(partner) = self.find_partner(me) {
            self.feed(me, partner);
            self.eat(me)
        } else {
            let partner = self.eat(me);
            self.feed(me, partner);
            partner
        }
    }

    /// Takes the diner that waits, or else becomes it.
    fn find_partner(&self, me: usize) -> Option<usize> {
        self.pairing.lock(me);
        let partner = Some(self.waiting.load(Relaxed)).filter(|diner| *diner != NOBODY);
        let left_waiting = if partner.is_some() { NOBODY } else { me };
        self.waiting.store(left_waiting, Relaxed);
        self.pairing.unlock(me);
        partner
    }

    fn feed(&self, me: usize, partner: usize) {
        self.mouths[partner].store(me, Release);
    }

    /// Waits for a spoonful, and answers who gave it.
    fn eat(&self, me: usize) -> usize {
        let mouth = &self.mouths[me];
        let feeder = spin_for(|| Some(mouth.load(Acquire)).filter(|diner| *diner != NOBODY));
        mouth.store(NOBODY, Relaxed);
        feeder
    }
}
