//! Scenarios from proptest, in sizes from tiny to long.

use std::ops::RangeInclusive;

use linpoint_machine::ThreadSet;
use proptest::collection::vec;
use proptest::prelude::{BoxedStrategy, Strategy, any};
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::Setup;
use crate::object::MAX_ARGS;
use crate::scenario::{Burst, MAX_THREADS, Phase, Planned, Program, Scenario, USUAL_THREADS};
use crate::target::Target;

/// Beyond so many calls before, half of the scenarios make them all to one method.
const SHORTEST_RUN: usize = 4;

/// How many threads and calls the scenarios of one size have.
#[derive(Clone, Debug)]
pub(crate) struct Size {
    pub threads: RangeInclusive<usize>,
    pub before: RangeInclusive<usize>,
    pub parallel: RangeInclusive<usize>,
    pub after: After,
}

impl Size {
    /// Whether the target's roles ask for so many threads, if that is more than usual.
    pub fn suits(&self, target: &Target) -> bool {
        *self.threads.start() <= USUAL_THREADS
            || *target.roles.thread_counts().end() > USUAL_THREADS
    }
}

/// What follows the parallel calls.
#[derive(Clone, Debug)]
pub(crate) enum After {
    /// So many calls, one at a time.
    Calls(RangeInclusive<usize>),
    /// Each thread makes its parallel calls again, for ever.
    Repeat,
}

/// A call before it is fitted to an object. Every value of every field is valid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RawCall {
    pub phase: Phase,
    pub thread: u8,
    pub method: u8,
    pub args: [u8; MAX_ARGS],
    pub burst: Option<Burst>,
}

/// A scenario before it is fitted to an object. Every value of every field is valid.
#[derive(Clone, Debug)]
pub(crate) struct RawScenario {
    pub threads: usize,
    pub size: u8,
    pub endless: bool,
    pub calls: Vec<RawCall>,
}

impl RawScenario {
    /// The nearest scenario that the object and the roles allow, unless it has no call left.
    pub fn fit(&self, target: &Target) -> Option<Scenario> {
        self.fit_with(target, true)
    }

    /// As [`Self::fit`], but no call moves to a thread that has none, so one call never affects
    /// another. Stored fuzz inputs depend on the result.
    pub fn fit_as_written(&self, target: &Target) -> Option<Scenario> {
        self.fit_with(target, false)
    }

    fn fit_with(&self, target: &Target, spreads: bool) -> Option<Scenario> {
        let (interface, roles) = (&target.interface, &target.roles);
        if interface.is_closure() {
            return Some(Scenario::of_closure());
        }
        let (counts, sizes) = (roles.thread_counts(), &interface.sizes);
        let setup = Setup {
            threads: self.threads.clamp(*counts.start(), *counts.end()),
            size: sizes.start() + usize::from(self.size) % (sizes.end() - sizes.start() + 1),
        };
        let limit = interface.call_limit(roles);
        let endless = self.endless && limit.is_none() && roles.allows_overlap();
        let mut calls: Vec<Planned> = Vec::new();
        let (mut made, mut in_parallel) = ([0; MAX_THREADS], ThreadSet::EMPTY);
        for raw in &self.calls {
            let phase = if roles.allows_overlap() {
                raw.phase
            } else {
                Phase::Before
            };
            let methods_of = |thread| {
                let methods = interface.methods.iter().enumerate();
                methods.filter(move |(_, method)| roles.allows(thread, method.name))
            };
            let mut callers = ThreadSet::below(setup.threads).filter(|thread| {
                methods_of(thread).next().is_some()
                    && limit.is_none_or(|limit| made[thread] < limit)
            });
            // Every thread gets one parallel call before any gets a second.
            if spreads && phase == Phase::Parallel && !(callers - in_parallel).is_empty() {
                callers = callers - in_parallel;
            }
            let choice = usize::from(raw.thread) % callers.len().max(1);
            let Some(thread) = callers.iter().nth(choice) else {
                break;
            };
            let choice = usize::from(raw.method) % methods_of(thread).count();
            let (index, method) = methods_of(thread).nth(choice)?;
            let args = std::array::from_fn(|position| {
                let choices = method.args.get(position).map_or(1, |arg| arg.choices());
                (usize::from(raw.args[position]) % choices) as u16
            });
            made[thread] += 1;
            in_parallel.set(
                thread,
                in_parallel.contains(thread) || phase == Phase::Parallel,
            );
            if !(endless && phase == Phase::After) {
                calls.push(Planned {
                    args,
                    burst: raw.burst,
                    ..Planned::new(phase, thread, index)
                });
            }
        }
        calls.sort_by_key(Planned::rank);
        let mut scenario = Scenario {
            setup,
            endless,
            calls,
        };
        drop_waiting_preparations(&mut scenario, target);
        scenario.obeys(interface, roles).then_some(scenario)
    }
}

/// A call that waits while it runs alone would keep the rest of the scenario from running.
fn drop_waiting_preparations(scenario: &mut Scenario, target: &Target) {
    // A burst has too many states to try. If it waits, that ends its execution.
    if !target.interface.is_partial || scenario.has_bursts() {
        return;
    }
    loop {
        let mut before = scenario.clone();
        before.calls.retain(|call| call.phase == Phase::Before);
        match target
            .oracle
            .endless_wait(&Program::new(before, &target.interface))
        {
            Some(waiting) => drop(scenario.calls.remove(waiting)),
            None => return,
        }
    }
}

/// A seeded stream of scenarios of one size.
pub(crate) struct Generator {
    strategy: BoxedStrategy<RawScenario>,
    runner: TestRunner,
}

impl Generator {
    pub fn new(size: &Size, seed: u64) -> Self {
        let calls = |phase, count: &RangeInclusive<usize>| {
            let call = any::<u64>().prop_map(move |bits| {
                let [thread, method, first, second, third, ..] = bits.to_le_bytes();
                RawCall {
                    phase,
                    thread,
                    method,
                    args: [first, second, third],
                    burst: None,
                }
            });
            vec(call, count.clone())
        };
        let (after, endless) = match &size.after {
            After::Calls(after) => (after, false),
            After::Repeat => (&(0..=0), true),
        };
        let phases = [
            calls(Phase::Parallel, &size.parallel),
            calls(Phase::Before, &size.before),
            calls(Phase::After, after),
        ];
        let strategy = (size.threads.clone(), any::<u8>(), any::<bool>(), phases)
            .prop_map(move |(threads, size, is_run, mut phases)| {
                // A random mix of calls would almost never fill a container.
                if let [first, rest @ ..] = &mut phases[1][..]
                    && is_run
                    && rest.len() >= SHORTEST_RUN
                {
                    rest.iter_mut()
                        .for_each(|call| (call.thread, call.method) = (first.thread, first.method));
                }
                RawScenario {
                    threads,
                    size,
                    endless,
                    calls: phases.concat(),
                }
            })
            .boxed();
        let rng = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
        let runner = TestRunner::new_with_rng(Config::default(), rng);
        Self { strategy, runner }
    }

    /// The next scenario. It is `None` when nothing of this draw suits the target.
    pub fn next(&mut self, target: &Target) -> Option<Scenario> {
        let tree = self.strategy.new_tree(&mut self.runner).ok()?;
        tree.current().fit(target)
    }
}
