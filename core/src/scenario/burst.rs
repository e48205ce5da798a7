//! Bursts: the loops by which a short scenario makes thousands of calls.

use super::{Phase, Planned, Scenario};
use crate::object::Interface;

/// The most calls that a scenario makes, with every round of its bursts.
const MOST_CALLS_MADE: usize = 1 << 14;
const MOST_PATIENCE: u8 = 24;

/// A loop of calls that run one after another, with no other thread in between. It takes an object
/// far from its first state at little cost, since the machine schedules and records no steps in it.
/// Only the first call of a parallel burst is scheduled, so that the search says when it comes.
///
/// Calls that stand in a row with the same burst are the body of one loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Burst {
    /// Tells the loop from its neighbours.
    pub number: u8,
    pub rounds: u16,
    /// How far each argument moves on among its values, from one round to the next.
    pub stride: u16,
    /// A call that takes two to the power of this many steps is scheduled from there on, since it
    /// may be waiting for another thread.
    pub patience: u8,
}

impl Planned {
    /// How often the call is made, unless the scenario is endless.
    pub fn rounds(&self) -> usize {
        self.burst.map_or(1, |burst| burst.rounds.into())
    }

    /// The call with the arguments that it has in a round of its burst.
    #[must_use]
    pub fn in_round(mut self, round: usize, interface: &Interface) -> Self {
        let distance = round * self.burst.map_or(0, |burst| burst.stride.into());
        let method = &interface.methods[usize::from(self.method)];
        for (position, arg) in self.args.iter_mut().enumerate().filter(|_| distance > 0) {
            *arg = ((usize::from(*arg) + distance) % method.reach(position)) as u16;
        }
        self
    }

    /// The call with another number of rounds, if it is in a burst.
    #[must_use]
    pub fn with_rounds(self, rounds: usize) -> Self {
        let rounds = rounds as u16;
        let burst = self.burst.map(|burst| Burst { rounds, ..burst });
        Self { burst, ..self }
    }
}

impl Scenario {
    pub fn has_bursts(&self) -> bool {
        self.calls.iter().any(|call| call.burst.is_some())
    }

    /// The calls with every round of the bursts, but no releases.
    pub fn calls_made(&self) -> usize {
        self.calls.iter().map(Planned::rounds).sum()
    }

    /// The body of each burst, and each other call by itself, with the index of the first call.
    pub fn loops(&self) -> impl Iterator<Item = (usize, &[Planned])> {
        let is_same_loop = |a: &Planned, b: &Planned| {
            a.burst.is_some() && (a.burst, a.rank()) == (b.burst, b.rank())
        };
        let bodies = self.calls.chunk_by(is_same_loop);
        bodies.scan(0, |next, body| {
            Some((std::mem::replace(next, *next + body.len()), body))
        })
    }

    /// Every call that is made, with its planned index and its round.
    pub fn unrolled<'a>(
        &'a self,
        interface: &'a Interface,
    ) -> impl Iterator<Item = (usize, usize, Planned)> + 'a {
        self.loops().flat_map(move |(first, body)| {
            (0..body[0].rounds()).flat_map(move |round| {
                let calls = (first..).zip(body);
                calls.map(move |(index, call)| (index, round, call.in_round(round, interface)))
            })
        })
    }

    /// The scenario that makes only the first `count` of this one's calls.
    #[must_use]
    pub fn truncated(&self, mut count: usize, interface: &Interface) -> Self {
        let mut calls = Vec::new();
        for (_, body) in self.loops() {
            let rounds = body[0].rounds().min(count / body.len());
            count -= rounds * body.len();
            let whole = body.iter().filter(|_| rounds > 0);
            calls.extend(whole.map(|call| call.with_rounds(rounds)));
            if rounds < body[0].rounds() {
                let rest = body[..count].iter();
                calls.extend(rest.map(|call| call.in_round(rounds, interface).with_rounds(1)));
                break;
            }
        }
        Self { calls, ..*self }
    }

    /// Whether the bursts are within the limits. Those of the first phase come before its other
    /// calls, so that they are a prelude to everything that is observed.
    pub(super) fn has_sound_bursts(&self) -> bool {
        let is_sound = |call: &Planned| {
            call.burst.is_none_or(|burst| {
                let repeats_for_ever = self.endless && call.phase != Phase::Before;
                burst.rounds > 0 && burst.patience <= MOST_PATIENCE && !repeats_for_ever
            })
        };
        let before = self.calls.iter().filter(|call| call.phase == Phase::Before);
        self.calls.iter().all(is_sound)
            && before.is_sorted_by_key(|call| call.burst.is_none())
            && self.calls_made() <= MOST_CALLS_MADE
    }

    /// Whether it has no burst but in its prelude, as weak memory demands.
    pub fn bursts_only_before(&self) -> bool {
        (self.calls.iter()).all(|call| call.burst.is_none() || call.phase == Phase::Before)
    }
}
