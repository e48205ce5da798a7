//! Dijkstra's dining philosophers.

use std::collections::BTreeSet;

use crate::{Call, Outcomes, Spec};

/// A round table with one fork between each two neighbours. Thread `me` sits at seat `me`.
pub trait Philosophers {
    /// Waits until philosopher `me`, who holds no fork, holds both.
    fn pick_up(&self, me: usize);

    /// Puts down both forks, which philosopher `me` holds.
    fn put_down(&self, me: usize);
}

/// A call by the philosopher at a seat. Each answers `ok`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PhilosophersOp {
    /// `pick_up()` waits while a neighbour eats.
    PickUp(usize),
    /// `put_down()` cannot take effect unless the philosopher eats.
    PutDown(usize),
}

/// The spec of the table: neighbours never eat at the same time.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PhilosophersSpec {
    seats: usize,
    eating: BTreeSet<usize>,
}

impl PhilosophersSpec {
    /// A table with so many seats, at which nobody eats.
    pub fn new(seats: usize) -> Self {
        Self {
            seats,
            eating: BTreeSet::new(),
        }
    }

    fn has_free_forks(&self, seat: usize) -> bool {
        let rivals = [seat + self.seats - 1, seat, seat + 1].map(|rival| rival % self.seats);
        !rivals.iter().any(|rival| self.eating.contains(rival))
    }
}

impl Spec for PhilosophersSpec {
    type Op = PhilosophersOp;

    fn decode(&self, thread: usize, call: &Call) -> Option<PhilosophersOp> {
        match call.parts() {
            _ if thread >= self.seats => None,
            ("pick_up", []) => Some(PhilosophersOp::PickUp(thread)),
            ("put_down", []) => Some(PhilosophersOp::PutDown(thread)),
            _ => None,
        }
    }

    fn step(mut self, op: &PhilosophersOp) -> Outcomes<Self> {
        let took_effect = match *op {
            PhilosophersOp::PickUp(seat) => self.has_free_forks(seat) && self.eating.insert(seat),
            PhilosophersOp::PutDown(seat) => self.eating.remove(&seat),
        };
        if took_effect {
            Outcomes::one((), self)
        } else {
            Outcomes::wait()
        }
    }
}
