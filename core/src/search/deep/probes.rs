//! Probes: long scenarios in which the calls come one at a time.

use fastrand::Rng;
use linpoint_spec::{Call, Spec};

use super::keys::{KeyRange, PATIENCE, ROUNDS};
use crate::Setup;
use crate::scenario::{Burst, Phase, Planned, Scenario};
use crate::target::Target;

/// Short probes come first. They show which features need no depth.
const SHORT_PROBES: usize = 24;
/// How many of the largest sizes get the whole set of probes.
const SIZES: usize = 3;
/// How full a container is kept while items pass through it.
const LEVEL: usize = 3;
const LONGEST_BODY: usize = 6;

/// The methods of a burst, and its rounds.
type Loop<'a> = (&'a [usize], usize);

pub(super) struct Probes {
    keys: KeyRange,
    /// The last is the next.
    set: Vec<Scenario>,
    rng: Rng,
}

impl Probes {
    pub fn new(target: &Target, keys: KeyRange, rng: Rng) -> Self {
        let mut probes = Self {
            keys,
            set: Vec::new(),
            rng,
        };
        let mut set: Vec<Scenario> = (0..SHORT_PROBES).map(|_| probes.short(target)).collect();
        let counts = target.roles.thread_counts();
        let threads = 3.clamp(*counts.start(), *counts.end());
        for size in target.interface.sizes.clone().rev().take(SIZES) {
            set.extend(probes.set_for(target, Setup { threads, size }));
        }
        set.reverse();
        Self { set, ..probes }
    }

    pub fn next_of_set(&mut self) -> Option<Scenario> {
        self.set.pop()
    }

    /// Each method alone. Then each that changes a fresh object with each other: in turn, all of one
    /// and then all of the other, and in turn with a few of the first ahead.
    fn set_for(&mut self, target: &Target, setup: Setup) -> Vec<Scenario> {
        let methods = 0..target.interface.methods.len();
        let mut strides = self.keys.strides.clone();
        strides.insert(strides.len().min(1), (0, ROUNDS));
        let (mut alone, mut pairs) = (Vec::new(), Vec::new());
        for stride in strides {
            let mut plan = |loops: &[Loop<'_>]| self.plan(target, setup, loops, stride, false);
            let mut group = Vec::new();
            for put in methods.clone() {
                alone.push(plan(&[(&[put], ROUNDS)]));
                let is_put = changes_fresh_object(target, setup, put);
                for take in methods.clone().filter(|take| is_put && *take != put) {
                    group.push(plan(&[(&[put, take], ROUNDS)]));
                    group.push(plan(&[(&[put], ROUNDS), (&[take], ROUNDS)]));
                    group.push(plan(&[(&[put], LEVEL), (&[take, put], ROUNDS)]));
                }
            }
            // With many methods the effort ends first, and no method should always be the last.
            self.rng.shuffle(&mut group);
            pairs.extend(group);
        }
        [alone, pairs].concat()
    }

    fn short(&mut self, target: &Target) -> Scenario {
        let (setup, body) = (self.setup(target), self.body(target));
        let stride = self
            .keys
            .strides
            .first()
            .copied()
            .filter(|_| self.rng.bool());
        let stride = stride.unwrap_or((0, ROUNDS));
        self.plan(target, setup, &[(&body, 2)], stride, true)
    }

    /// Perhaps some calls of one method, and then a loop of any calls, by one thread or by several.
    pub fn random(&mut self, target: &Target) -> Scenario {
        let (setup, filler, body) = (self.setup(target), self.body(target), self.body(target));
        let level = (1 << self.rng.u32(..8)) - 1;
        let loops = [
            (&filler[..1], level),
            (&body[..], 2 * ROUNDS / body.len().max(2)),
        ];
        let stride = self
            .keys
            .strides
            .get(self.rng.usize(..=self.keys.strides.len()));
        let (stride, is_spread) = (stride.copied().unwrap_or((0, ROUNDS)), self.rng.bool());
        self.plan(target, setup, &loops, stride, is_spread)
    }

    fn setup(&mut self, target: &Target) -> Setup {
        let counts = target.roles.thread_counts();
        Setup {
            threads: self.rng.usize(2..=4).clamp(*counts.start(), *counts.end()),
            size: self.rng.usize(target.interface.sizes.clone()),
        }
    }

    fn body(&mut self, target: &Target) -> Vec<usize> {
        let (length, methods) = (
            self.rng.usize(1..=LONGEST_BODY),
            target.interface.methods.len(),
        );
        (0..length).map(|_| self.rng.usize(..methods)).collect()
    }

    /// `keys` is the stride of the keys, and their most rounds. Unless the calls are spread, each is
    /// made by the first thread that may make it.
    fn plan(
        &mut self,
        target: &Target,
        setup: Setup,
        loops: &[Loop<'_>],
        (key_stride, most_rounds): (u16, usize),
        is_spread: bool,
    ) -> Scenario {
        let (mut calls, interface) = (Vec::new(), &target.interface);
        for (number, (body, rounds)) in (0..).zip(loops).filter(|(_, it)| it.1 > 0) {
            let is_keyed = body.iter().any(|it| interface.methods[*it].is_keyed);
            let burst = Some(Burst {
                number,
                rounds: most_rounds.min(*rounds) as u16,
                stride: if is_keyed {
                    key_stride
                } else {
                    self.rng.u16(..4).min(1)
                },
                patience: PATIENCE,
            });
            // Calls with the same arguments undo each other, as a `remove` does an `add`.
            let mut choice = self.rng.usize(..1 << 16);
            for index in *body {
                let method = &interface.methods[*index];
                let callers = (0..setup.threads).filter(|it| target.roles.allows(*it, method.name));
                let callers: Vec<usize> = callers.collect();
                let nth = if is_spread {
                    self.rng.usize(..callers.len().max(1))
                } else {
                    0
                };
                if is_spread {
                    choice = self.rng.usize(..1 << 16);
                }
                let args = std::array::from_fn(|position| match method.args.get(position) {
                    Some(_) if method.is_keyed && key_stride > 0 => 0,
                    arg => arg.map_or(0, |arg| (choice >> position) % arg.choices()) as u16,
                });
                calls.extend(callers.get(nth).map(|thread| Planned {
                    args,
                    burst,
                    ..Planned::new(Phase::Before, *thread, *index)
                }));
            }
        }
        Scenario {
            setup,
            endless: false,
            calls,
        }
    }
}

/// Whether the method, with its first or its last arguments, takes the spec out of its first state.
fn changes_fresh_object(target: &Target, setup: Setup, method: usize) -> bool {
    let (method, first) = (
        &target.interface.methods[method],
        target.oracle.first_state(&setup),
    );
    let last =
        std::array::from_fn(|it| method.args.get(it).map_or(0, |arg| arg.choices() - 1) as u16);
    let caller = (0..setup.threads).find(|thread| target.roles.allows(*thread, method.name));
    [Default::default(), last].into_iter().any(|args| {
        let call = Call::new(method.name, method.values(args, &mut (1..)));
        let op = caller.and_then(|thread| first.decode(thread, &call));
        let mut outcomes = op.into_iter().flat_map(|op| first.clone().step(&op));
        outcomes.any(|outcome| outcome.state != first)
    })
}
