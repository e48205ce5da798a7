//! The scenarios that are a little simpler than a given one.

use crate::scenario::{Phase, Planned, Scenario, USUAL_THREADS};
use crate::target::Target;

/// With more calls than this, there are too many pairs to try.
const MOST_PAIRED: usize = 10;
/// How many of an argument's smallest values are tried.
const SMALL_VALUES: usize = 8;
/// A burst of no more calls than this is better written out.
const MOST_UNROLLED: usize = 8;

/// A simpler scenario, and how the original's calls map to it.
pub(crate) struct Simpler {
    pub scenario: Scenario,
    /// For each call of the original, its index now, unless it is gone.
    pub indices: Vec<Option<u8>>,
    /// How many numbers fewer the callers take.
    spare_numbers: usize,
}

impl Simpler {
    /// The number that a spawned thread has now.
    pub fn spawned_as(&self, thread: usize) -> usize {
        thread - self.spare_numbers
    }
}

/// A set of a scenario's calls, with a bit for each index.
pub(crate) type CallBits = u64;

/// One way to change a scenario.
#[derive(Clone, Copy)]
pub(crate) enum Edit {
    Drop(CallBits),
    /// An item and the room for it often matter only together.
    DropWithRoom(CallBits),
    /// One thread takes over another's calls, and makes the parallel ones before its own or after.
    Merge {
        from: u8,
        into: u8,
        first: bool,
    },
    /// The object is built for one thread fewer, and the threads above are renumbered.
    RemoveThread(u8),
    Move {
        call: usize,
        phase: Phase,
    },
    /// These calls get this value for an argument.
    Lower {
        calls: CallBits,
        position: usize,
        value: u16,
    },
    /// The burst that starts at this call gets so many rounds.
    Shorten {
        first: usize,
        rounds: usize,
    },
    /// So many of the last rounds of the burst that starts at this call become ordinary calls.
    Unroll {
        first: usize,
        rounds: usize,
    },
}

/// What shrinking lowers. The first field matters most.
fn complexity(scenario: &Scenario) -> impl Ord + use<> {
    let calls = &scenario.calls;
    let sum = |measure: fn(&Planned) -> usize| calls.iter().map(measure).sum::<usize>();
    (
        scenario.calls_made(),
        sum(|call| call.burst.map_or(0, |burst| burst.rounds.into())),
        scenario.active_threads().len(),
        scenario.setup.threads,
        sum(|call| usize::from(call.phase == Phase::Parallel)),
        scenario.setup.size,
        sum(|call| call.args.iter().map(|arg| usize::from(*arg)).sum()),
    )
}

/// Every allowed scenario that is one edit simpler, the boldest edits first.
pub(crate) fn simpler(scenario: &Scenario, target: &Target) -> Vec<Simpler> {
    let mut found: Vec<Simpler> = Vec::new();
    for edit in edits(scenario) {
        let is_new = |new: &Simpler| found.iter().all(|old| old.scenario != new.scenario);
        found.extend(edit.apply(scenario, target).filter(is_new));
    }
    found
}

/// The edits that may make a scenario simpler, the boldest first.
pub(crate) fn edits(scenario: &Scenario) -> Vec<Edit> {
    let (threads, count) = (scenario.setup.threads as u8, scenario.calls.len());
    let matching = |test: &dyn Fn(&Planned) -> bool| {
        let calls = scenario.calls.iter().enumerate();
        calls
            .map(|(index, call)| CallBits::from(test(call)) << index)
            .sum()
    };
    let mut edits = Vec::new();
    for thread in 0..threads {
        edits.push(Edit::Drop(matching(&|call| call.thread == thread)));
    }
    for phase in [Phase::After, Phase::Before] {
        edits.push(Edit::Drop(matching(&|call| call.phase == phase)));
    }
    edits.extend(burst_edits(scenario));
    edits.extend((0..count).rev().map(|index| Edit::Drop(1 << index)));
    for first in 0..count {
        edits.push(Edit::DropWithRoom(1 << first));
        // An `enq` and its `deq` often matter only together.
        let partners = (first + 1..count).filter(|_| count <= MOST_PAIRED);
        edits.extend(partners.map(|second| Edit::Drop(1 << first | 1 << second)));
    }
    for from in (0..threads).rev() {
        for into in (0..threads).filter(|into| *into != from) {
            edits.extend([false, true].map(|first| Edit::Merge { from, into, first }));
        }
        edits.push(Edit::RemoveThread(from));
    }
    for call in (0..count).filter(|call| scenario.calls[*call].burst.is_none()) {
        edits.extend([Phase::Before, Phase::After].map(|phase| Edit::Move { call, phase }));
    }
    edits.push(Edit::DropWithRoom(0));
    for (index, call) in scenario.calls.iter().enumerate() {
        for (position, arg) in call.args.into_iter().enumerate() {
            // Calls on one key must change it together.
            let alike: CallBits = matching(&|other| other.args[position] == arg);
            let leads = alike.trailing_zeros() as usize == index && alike != 1 << index;
            for calls in leads.then_some(alike).into_iter().chain([1 << index]) {
                // A long list of values is searched by halves.
                let leaps = (0..u8::BITS)
                    .rev()
                    .filter_map(|bit| arg.checked_sub(1 << bit));
                let leaps = leaps.filter(|value| usize::from(*value) >= SMALL_VALUES);
                let values = (0..arg).take(SMALL_VALUES).chain(leaps);
                edits.extend(values.map(|value| Edit::Lower {
                    calls,
                    position,
                    value,
                }));
            }
        }
    }
    edits
}

/// Each burst gone, cut to a fraction as a smaller threshold would have it, or a little shorter.
fn burst_edits(scenario: &Scenario) -> Vec<Edit> {
    let mut edits = Vec::new();
    for (first, body) in scenario.loops().filter(|(_, body)| body[0].burst.is_some()) {
        let rounds = body[0].rounds();
        edits.push(Edit::Drop(
            (first..first + body.len()).map(|it| 1 << it).sum(),
        ));
        let shifts = (1..=rounds.ilog2()).rev();
        let fractions = shifts.flat_map(|shift| [rounds >> shift, rounds.div_ceil(1 << shift)]);
        let shorter = (0..rounds.ilog2()).rev().map(|shift| rounds - (1 << shift));
        edits.extend(
            fractions
                .chain(shorter)
                .map(|rounds| Edit::Shorten { first, rounds }),
        );
        if rounds * body.len() <= MOST_UNROLLED {
            edits.push(Edit::Unroll { first, rounds });
        }
    }
    edits
}

/// The edit that shows the steps of the scenario's last calls, if they are in a burst.
pub(crate) fn last_round_unrolled(scenario: &Scenario) -> Option<Edit> {
    let (first, body) = scenario.loops().last()?;
    body[0].burst.map(|_| Edit::Unroll { first, rounds: 1 })
}

impl Edit {
    /// The edited scenario, if it is simpler and the target allows it.
    pub fn apply(self, original: &Scenario, target: &Target) -> Option<Simpler> {
        let mut setup = original.setup;
        // Each call keeps the index that it has in the original.
        let mut calls: Vec<(usize, Planned)> = original.calls.iter().copied().enumerate().collect();
        let has = |set: CallBits, index: usize| set >> index & 1 == 1;
        let body_at = |first: usize| {
            let mut loops = original.loops();
            let (_, body) = loops.find(|(start, _)| *start == first)?;
            Some(first..first + body.len())
        };
        match self {
            Self::Shorten { first, rounds } => {
                for (_, call) in &mut calls[body_at(first)?] {
                    *call = call.with_rounds(rounds);
                }
            }
            Self::Unroll { first, rounds } => {
                let (place, all) = (body_at(first)?, original.calls[first].rounds());
                let (body, kept) = (calls[place.clone()].to_vec(), all - rounds);
                let looped = body.iter().filter(|_| kept > 0);
                let looped = looped.map(|(index, call)| (*index, call.with_rounds(kept)));
                let plain = (kept..all).flat_map(|round| {
                    body.iter().map(move |(index, call)| {
                        let call = call.in_round(round, &target.interface);
                        (
                            *index,
                            Planned {
                                burst: None,
                                ..call
                            },
                        )
                    })
                });
                calls.splice(place, looped.chain(plain));
            }
            Self::Drop(dropped) => calls.retain(|(index, _)| !has(dropped, *index)),
            Self::DropWithRoom(dropped) => {
                calls.retain(|(index, _)| !has(dropped, *index));
                setup.size = setup.size.checked_sub(1)?;
            }
            Self::Merge { from, into, first } => {
                calls.sort_by_key(|(_, call)| {
                    call.phase == Phase::Parallel && (call.thread == from) != first
                });
                for (_, call) in calls.iter_mut().filter(|(_, call)| call.thread == from) {
                    call.thread = into;
                }
            }
            Self::RemoveThread(thread) => {
                setup.threads -= 1;
                calls.retain(|(_, call)| call.thread != thread);
                for (_, call) in &mut calls {
                    call.thread -= u8::from(call.thread > thread);
                }
            }
            Self::Move { call, phase } => calls[call].1.phase = phase,
            Self::Lower {
                calls: lowered,
                position,
                value,
            } => {
                for (_, call) in calls.iter_mut().filter(|(index, _)| has(lowered, *index)) {
                    // Large keys come with long bursts, which cost too much to try again and again.
                    let is_key = position == 0
                        && target.interface.methods[usize::from(call.method)].is_keyed;
                    if is_key && usize::from(value) >= SMALL_VALUES {
                        return None;
                    }
                    call.args[position] = value;
                }
            }
        }
        calls.sort_by_key(|(_, call)| call.rank());
        let scenario = Scenario {
            setup,
            endless: original.endless,
            calls: calls.iter().map(|(_, call)| *call).collect(),
        };
        if complexity(&scenario) >= complexity(original)
            || !scenario.obeys(&target.interface, &target.roles)
        {
            return None;
        }
        let mut indices = vec![None; original.calls.len()];
        for (index, (origin, _)) in (0..).zip(calls) {
            indices[origin].get_or_insert(index);
        }
        let numbers = |it: &Scenario| it.setup.threads.max(USUAL_THREADS);
        Some(Simpler {
            spare_numbers: numbers(original) - numbers(&scenario),
            scenario,
            indices,
        })
    }
}
