//! One graph has many executions, which differ in which calls overlap. One of them may be
//! linearizable and another not.

use std::hash::BuildHasher;

use linpoint_machine::Causality;
use linpoint_spec::{History, Order, Verdict};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::erased::AnyChecker;
use crate::graph::{Clocks, Edge, Graph, Id, NONE};
use crate::policy::unfold::{Span, Unfolding};

/// So many calls fit a [`Relation`].
pub(super) const MOST_CALLS: usize = 11;

/// How many sets of answers have their linearizations remembered.
const MOST_REMEMBERED: usize = 1 << 14;

/// What the checker costs, in turns, and the most that one graph may cost.
const CHECK_EFFORT: usize = 60;
const MOST_EFFORT: usize = 1_000_000;

/// A bit for each pair of calls, the first of which comes before the second.
type Relation = u128;

fn pair(earlier: usize, later: usize) -> Relation {
    1 << (earlier * MOST_CALLS + later)
}

fn pairs(mut relation: Relation) -> impl Iterator<Item = (usize, usize)> {
    std::iter::from_fn(move || {
        let bit = (relation != 0).then(|| relation.trailing_zeros() as usize)?;
        relation &= relation - 1;
        Some((bit / MOST_CALLS, bit % MOST_CALLS))
    })
}

/// The history's calls by their threads, which is the same order in every execution of a client.
pub(super) fn by_thread(history: &History) -> Vec<usize> {
    let mut calls = Vec::from_iter(0..history.operations().len());
    calls.sort_by_key(|call| history.operations()[*call].thread);
    calls
}

/// A hash of the calls' answers, in that order.
pub(super) fn answers(history: &History, calls: &[usize]) -> u64 {
    let operations = calls.iter().map(|call| &history.operations()[*call]);
    FxBuildHasher.hash_one(Vec::from_iter(
        operations.map(|it| (it.thread, it.result())),
    ))
}

/// What a graph leaves open about the order of its calls, which are numbered [by thread](by_thread).
pub(super) struct Freedom {
    /// The first call returns before the second begins: in every execution, and in some.
    forced: Relation,
    possible: Relation,
    /// The first call begins before the second returns, in every execution.
    touching: Relation,
}

impl Freedom {
    fn new(calls: usize, mut relate: impl FnMut(usize, usize) -> [bool; 3]) -> Self {
        let mut relations = [0; 3];
        for (earlier, later) in (0..calls).flat_map(|it| (0..calls).map(move |other| (it, other))) {
            for (relation, holds) in relations.iter_mut().zip(relate(earlier, later)) {
                *relation |= if holds { pair(earlier, later) } else { 0 };
            }
        }
        let [forced, possible, touching] = relations;
        Self {
            forced,
            possible,
            touching,
        }
    }

    /// If the memory is weak, `causality` says what is forced, and another client could order more.
    pub fn of(
        run: &Unfolding<'_>,
        clocks: &Clocks,
        calls: &[usize],
        causality: Option<&Causality>,
    ) -> Self {
        let (graph, span) = (&run.graph, |call: usize| run.spans[calls[call]]);
        let touches = |first: Span, second: Span| clocks.leads_to(graph, first.first, second.last);
        Self::new(calls.len(), |earlier, later| {
            let (first, second) = (span(earlier), span(later));
            let is_possible = first.last != NONE && earlier != later && !touches(second, first);
            let is_forced = match causality {
                Some(causality) => causality.precedes(calls[earlier], calls[later]),
                None => {
                    is_possible && clocks.leads_to(graph, head_of(graph, first.last), second.first)
                }
            };
            [is_forced, is_possible, touches(first, second)]
        })
    }

    /// For a graph on weak memory that is not all `SeqCst`. A call can be made to happen before another
    /// unless coherence forbids that. The order of `SeqCst` operations may forbid more.
    pub fn by_coherence(
        run: &Unfolding<'_>,
        clocks: &Clocks,
        calls: &[usize],
        causality: &Causality,
        callers: usize,
    ) -> Self {
        let (graph, span) = (&run.graph, |call: usize| run.spans[calls[call]]);
        let knows = |later: Id, earlier: Id| {
            let (later, earlier) = (head_of(graph, later), head_of(graph, earlier));
            let (thread, row) = (
                usize::from(graph[earlier].thread),
                usize::from(later) * callers,
            );
            let time = run.knowledge.get(row + thread).filter(|_| thread < callers);
            time.is_some_and(|time| *time > run.facts[usize::from(earlier)].time)
        };
        // For each call and variable, the first place that follows its start, and the last before its end.
        let variables = graph.extent().1;
        let mut places = vec![(u32::MAX, 0); calls.len() * variables];
        for (id, node) in graph
            .iter()
            .filter(|(_, it)| it.is_access() && !it.flags.is_strong)
        {
            for call in 0..calls.len() {
                let (first, last) = &mut places[call * variables + usize::from(node.variable)];
                if knows(id, span(call).start) {
                    *first = graph.position(node).min(*first);
                }
                if span(call).last != NONE && knows(span(call).last, id) {
                    *last = graph.position(node).max(*last);
                }
            }
        }
        let row = |call: usize| &places[call * variables..][..variables];
        Self::new(calls.len(), |earlier, later| {
            let (first, second) = (span(earlier), span(later));
            let is_possible = first.last != NONE
                && earlier != later
                && !clocks.leads_to(graph, second.start, first.last)
                && (row(later).iter().zip(row(earlier))).all(|(after, before)| after.0 >= before.1);
            let touches = second.last != NONE && knows(second.last, first.start);
            [
                causality.precedes(calls[earlier], calls[later]),
                is_possible,
                touches,
            ]
        })
    }

    /// `order` with one more pair and all that follows from it, if that is possible.
    fn extend(
        &self,
        mut order: Relation,
        mut new: Relation,
        excluded: Relation,
    ) -> Option<Relation> {
        while let Some((first, second)) = pairs(new).next() {
            order |= pair(first, second);
            for (third, fourth) in pairs(order) {
                let follows = |from, to| self.touching & pair(from, to) != 0;
                new |= if follows(second, third) {
                    pair(first, fourth)
                } else {
                    0
                };
                new |= if follows(fourth, first) {
                    pair(third, second)
                } else {
                    0
                };
            }
            if new & !order & (excluded | !self.possible) != 0 {
                return None;
            }
            new &= !order;
        }
        Some(order)
    }
}

/// The node with which this one's turn begins.
pub(super) fn head_of(graph: &Graph, mut id: Id) -> Id {
    while !graph[id].flags.is_turn {
        id = graph[id].previous;
    }
    id
}

/// The linearizations that are known for one client, each as the pairs that it does not respect.
pub(super) struct Linearizations {
    by_answers: FxHashMap<u64, Vec<Relation>>,
    /// Whether it is all one to the spec which thread makes a call.
    is_anonymous: bool,
    /// What the latest cover has cost, in turns.
    pub effort: usize,
}

impl Linearizations {
    pub fn new(is_anonymous: bool) -> Self {
        Self {
            by_answers: FxHashMap::default(),
            is_anonymous,
            effort: 0,
        }
    }

    /// Whether the calls are linearizable in every order that they can have. If not, the error has the
    /// edges of an order in which they are not, or at which the search has given up.
    pub fn cover(
        &mut self,
        checker: &dyn AnyChecker,
        history: &History,
        run: &Unfolding<'_>,
        calls: &[usize],
        freedom: &Freedom,
    ) -> Result<(), Vec<Edge>> {
        if self.by_answers.len() > MOST_REMEMBERED {
            self.by_answers.clear();
        }
        let mut cover = Cover {
            known: self.by_answers.entry(answers(history, calls)).or_default(),
            checker,
            history,
            calls,
            freedom,
            is_anonymous: self.is_anonymous,
            effort: 0,
        };
        let span = |call: usize| run.spans[calls[call]];
        let edges = |order| {
            pairs(order)
                .map(|(it, later)| (span(it).last, span(later).start))
                .collect()
        };
        let outcome = cover.all_from(freedom.forced, 0);
        self.effort = cover.effort;
        outcome.map_err(edges)
    }
}

struct Cover<'a> {
    known: &'a mut Vec<Relation>,
    checker: &'a dyn AnyChecker,
    history: &'a History,
    calls: &'a [usize],
    freedom: &'a Freedom,
    is_anonymous: bool,
    effort: usize,
}

impl Cover<'_> {
    /// An order that spoils a linearization has one of the pairs that it does not respect, so only
    /// those are added. Orders with an `excluded` pair are covered already.
    fn all_from(&mut self, order: Relation, mut excluded: Relation) -> Result<(), Relation> {
        self.effort += 1 + self.known.len() / 32;
        if self.effort > MOST_EFFORT {
            return Err(order);
        }
        let open = self.freedom.possible & !order & !excluded;
        let fitting = self.known.iter().copied().filter(|it| it & order == 0);
        let best = fitting.min_by_key(|it| (it & open).count_ones());
        let spoilers = best.or_else(|| self.linearize(order)).ok_or(order)?;
        for (earlier, later) in pairs(spoilers & open) {
            if let Some(longer) = self.freedom.extend(order, pair(earlier, later), excluded) {
                self.all_from(longer, excluded)?;
            }
            excluded |= pair(earlier, later);
        }
        Ok(())
    }

    fn linearize(&mut self, order: Relation) -> Option<Relation> {
        self.effort += CHECK_EFFORT;
        let mut numbers = [0; MOST_CALLS];
        (0..)
            .zip(self.calls)
            .for_each(|(number, call)| numbers[*call] = number);
        let precedes =
            |earlier: usize, later: usize| order & pair(numbers[earlier], numbers[later]) != 0;
        let Ok(Verdict::Yes(Order {
            operations,
            arrivals,
            ..
        })) = self.checker.check(self.history, Some(&precedes))
        else {
            return None;
        };
        let points = (operations.iter().enumerate()).map(|(place, call)| (place, *call));
        // Two equal calls with equal answers can change places, in whichever order they must come.
        let deed = |call: usize| {
            self.history
                .operations()
                .get(call)
                .map(|it| (&it.call, it.result()))
        };
        let may_swap = self.is_anonymous && arrivals.is_empty();
        let can_swap = |first: usize, second: usize| {
            first == second || may_swap && deed(first) == deed(second)
        };
        let spoil = |(place, call): (usize, usize)| {
            let later = operations[place..]
                .iter()
                .filter(|it| !can_swap(**it, call));
            later.fold(0, |spoilers, it| {
                spoilers | pair(numbers[*it], numbers[call])
            })
        };
        // Calls on different keys come in no one order, and need none.
        let spoilers = points
            .chain(arrivals.iter().copied())
            .map(spoil)
            .fold(0, |all, it| all | it);
        self.known.push(spoilers);
        Some(spoilers)
    }
}
