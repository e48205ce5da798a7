//! The clients of an object: every way to make so many calls.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use linpoint_machine::ThreadSet;
use rustc_hash::FxHashSet;

use crate::Setup;
use crate::object::{Arg, Likeness, MAX_ARGS};
use crate::scenario::{MAX_THREADS, Phase, Planned, Scenario};
use crate::target::Target;

/// The most clients with one number of calls.
pub(super) const MOST_CLIENTS: usize = 200_000;

/// Which other clients one stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    Itself,
    /// Those in which some of its calls come before all others, or after them.
    Phases,
    /// It has a thread for each call, and stands for every way to share them out. This is the most
    /// parallel client of Golovin, Kokologiannakis and Vafeiadis's RELINCHE.
    Sharings,
}

pub(super) struct Client {
    pub scenario: Scenario,
    pub scope: Scope,
    /// The threads that are like the one before them.
    pub twins: ThreadSet,
    is_withdrawn: AtomicBool,
}

/// A method, and a value for each of its arguments.
type Call = (u8, [u16; MAX_ARGS]);

impl Client {
    pub fn new(scenario: Scenario, scope: Scope, twins: ThreadSet) -> Arc<Self> {
        Arc::new(Self {
            scenario,
            scope,
            twins,
            is_withdrawn: AtomicBool::new(false),
        })
    }

    /// Says that other clients take its place.
    pub fn withdraw(&self) {
        self.is_withdrawn.store(true, Ordering::Relaxed);
    }

    pub fn is_withdrawn(&self) -> bool {
        self.is_withdrawn.load(Ordering::Relaxed)
    }

    /// The clients that it stands for, a step closer to standing for themselves.
    pub fn narrower(&self, target: &Target) -> Vec<Arc<Self>> {
        if self.scope == Scope::Phases {
            let alone = |scenario| Self::new(scenario, Scope::Itself, ThreadSet::EMPTY);
            return phasings(&self.scenario, target)
                .into_iter()
                .map(alone)
                .collect();
        }
        let setup = Setup {
            threads: *target.roles.thread_counts().end(),
            ..self.scenario.setup
        };
        // The threads are alike, so they can stand in the order of their lists.
        let mut sharings = FxHashSet::from_iter([vec![Vec::<Call>::new(); setup.threads]]);
        for call in &self.scenario.calls {
            let places = |lists: &Vec<Vec<Call>>| {
                let places =
                    (0..lists.len()).flat_map(|it| (0..=lists[it].len()).map(move |at| (it, at)));
                Vec::from_iter(places.map(|(thread, at)| {
                    let mut lists = lists.clone();
                    lists[thread].insert(at, (call.method, call.args));
                    lists.sort_by(|first, second| second.cmp(first));
                    lists
                }))
            };
            sharings = sharings.iter().flat_map(places).collect();
        }
        let scenarios = sharings.iter().map(|lists| {
            let lists = lists.iter().enumerate();
            let calls =
                lists.flat_map(|(thread, list)| list.iter().map(move |it| planned(thread, *it)));
            scenario(setup, calls.collect())
        });
        let scenarios = scenarios.filter(|it| it.obeys(&target.interface, &target.roles));
        scenarios
            .map(|it| Self::new(it, Scope::Phases, ThreadSet::EMPTY))
            .collect()
    }
}

fn planned(thread: usize, (method, args): Call) -> Planned {
    Planned {
        args,
        ..Planned::new(Phase::Parallel, thread, method.into())
    }
}

fn scenario(setup: Setup, calls: Vec<Planned>) -> Scenario {
    Scenario {
        setup,
        endless: false,
        calls,
    }
}

fn every_call(target: &Target) -> impl Iterator<Item = Call> {
    (0..)
        .zip(&target.interface.methods)
        .flat_map(|(index, method)| {
            let choices: [usize; MAX_ARGS] =
                std::array::from_fn(|it| method.args.get(it).map_or(1, Arg::choices));
            (0..choices.iter().product()).map(move |mut number: usize| {
                let digit = |choices: usize| {
                    let digit = number % choices;
                    number /= choices;
                    digit as u16
                };
                (index, choices.map(digit))
            })
        })
}

/// Clients that together stand for all with so many `calls`, unless there are too many. With
/// `is_anonymous`, it makes no difference to the object which thread makes a call.
pub(super) fn all(target: &Target, calls: usize, is_anonymous: bool) -> Option<Vec<Arc<Client>>> {
    let (interface, roles) = (&target.interface, &target.roles);
    if interface.is_closure() {
        return Some(vec![Client::new(
            Scenario::of_closure(),
            Scope::Itself,
            ThreadSet::EMPTY,
        )]);
    }
    let kinds = Vec::from_iter(every_call(target).take(MOST_CLIENTS));
    let is_widest = is_anonymous
        && calls <= MAX_THREADS
        && roles.allows_overlap()
        && roles.restricted_methods().next().is_none();
    let fewest = *roles.thread_counts().start();
    let counts = match is_widest {
        true => fewest.max(calls)..=fewest.max(calls),
        false => roles.thread_counts(),
    };
    let mut clients = Vec::new();
    for (threads, size) in
        counts.flat_map(|threads| interface.sizes.clone().map(move |it| (threads, it)))
    {
        let setup = Setup { threads, size };
        let mut drafts = vec![Vec::<Planned>::new()];
        while let Some(draft) = drafts.pop() {
            if clients.len() + drafts.len() > MOST_CLIENTS {
                return None;
            } else if draft.len() == calls {
                clients.push(match is_widest {
                    true => widest(scenario(setup, draft), target),
                    false if roles.allows_overlap() => {
                        Client::new(scenario(setup, draft), Scope::Phases, ThreadSet::EMPTY)
                    }
                    false => Client::new(scenario(setup, draft), Scope::Itself, ThreadSet::EMPTY),
                });
                continue;
            }
            let latest = draft
                .last()
                .map(|it| (usize::from(it.thread), (it.method, it.args)));
            let (callers, skipped) = match latest {
                _ if is_widest => (
                    draft.len()..draft.len() + 1,
                    kinds
                        .iter()
                        .position(|it| Some(*it) == latest.map(|it| it.1)),
                ),
                Some((thread, _)) if roles.allows_overlap() => (thread..threads, None),
                _ => (0..threads, None),
            };
            for thread in callers.rev() {
                for kind in kinds[skipped.unwrap_or(0)..].iter().rev() {
                    let mut call = planned(thread, *kind);
                    call.phase = if roles.allows_overlap() {
                        Phase::Parallel
                    } else {
                        Phase::Before
                    };
                    let longer = scenario(setup, [&draft[..], &[call]].concat());
                    if is_widest || longer.obeys(interface, roles) {
                        drafts.push(longer.calls);
                    }
                }
            }
        }
    }
    Some(clients)
}

fn widest(scenario: Scenario, target: &Target) -> Arc<Client> {
    let (interface, calls) = (&target.interface, &scenario.calls);
    let is_twin = |thread: usize| {
        let mut args = interface.methods[usize::from(calls[thread].method)]
            .args
            .iter();
        thread > 0
            && (calls[thread - 1].method, calls[thread - 1].args)
                == (calls[thread].method, calls[thread].args)
            && (interface.likeness == Likeness::ThreadsAndItems
                || args.all(|it| matches!(it, Arg::OneOf(_))))
    };
    let twins = ThreadSet::below(calls.len()).filter(is_twin);
    Client::new(scenario, Scope::Sharings, twins)
}

/// The scenario with each choice of calls that come before and after, the empty one included.
fn phasings(parallel: &Scenario, target: &Target) -> Vec<Scenario> {
    let (mut all, mut seen) = (vec![parallel.clone()], FxHashSet::default());
    let mut next = 0;
    while let Some(scenario) = all.get(next).cloned() {
        next += 1;
        let calls = &scenario.calls;
        let start = calls.partition_point(|it| it.phase == Phase::Before);
        let end = calls.partition_point(|it| it.phase != Phase::After);
        for index in start..end {
            let is_own = |other: &Planned| other.thread == calls[index].thread;
            let moves = [
                (!calls[start..index].iter().any(is_own)).then_some((Phase::Before, start)),
                (!calls[index + 1..end].iter().any(is_own)).then_some((Phase::After, end - 1)),
            ];
            for (phase, place) in moves.into_iter().flatten() {
                let mut moved = scenario.clone();
                let call = moved.calls.remove(index);
                moved.calls.insert(place, Planned { phase, ..call });
                if seen.insert(moved.clone()) {
                    all.push(moved);
                }
            }
        }
    }
    // Calls with no other thread beside them are the same in any phase.
    all.retain(|it| {
        let parallel = it.calls.iter().filter(|call| call.phase == Phase::Parallel);
        let threads = ThreadSet::from_iter(parallel.map(|call| usize::from(call.thread)));
        let is_plainest =
            threads.len() > 1 || it.calls.iter().all(|call| call.phase == Phase::Before);
        is_plainest && it.obeys(&target.interface, &target.roles)
    });
    all
}
