//! The steps from the start of a search to its current node.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::frontier::Frontier;
use super::seen::{Placed, Spent};
use crate::check::problem::{PerCall, Problem};
use crate::check::replay::Step;
use crate::check::sort;
use crate::check::timeline::{Rule, Span};

/// How far apart two candidates may be and still be compared. It keeps a node's cost linear.
const SYMMETRY_WINDOW: usize = 16;

/// One step. Calls are given by their positions in the list of spans.
#[derive(Clone, Copy)]
pub(super) enum Move {
    /// A call that has returned takes effect.
    Place(u32),
    /// The pending call of this rank takes effect.
    Spend(u32),
    /// A call changes the state, and has yet to answer.
    Arrive(u32),
}

#[derive(Clone, Copy)]
struct Pending {
    call: u32,
    /// The rank of the last earlier pending call that means the same.
    symmetric: Option<u32>,
}

/// More calls placed, then more arrivals, then fewer steps.
type Depth = (usize, usize, Reverse<usize>);

/// The deepest path that has failed.
#[derive(Default)]
struct Deepest {
    /// `None` until one has.
    depth: Option<Depth>,
    moves: Vec<Move>,
    /// How many moves the current path is known to share with it.
    shared: usize,
}

pub(in crate::check) struct Path<'a> {
    pub problem: &'a Problem<'a>,
    pub spans: &'a [Span],
    observes: PerCall<bool>,
    /// Whether equal calls in one lane differ only by when they end.
    has_symmetry: bool,
    /// The calls that the forks have yet to try, the first to return on top.
    pub(super) candidates: SmallVec<[u32; 32]>,
    /// The observers that could go next at the last scan.
    pub(super) observers: SmallVec<[u32; 8]>,
    /// How many calls the last node had to look at.
    pub(super) breadth: usize,
    /// The latest time that any node has reached, in the first lane.
    pub(super) furthest_deadline: u32,
    pub(super) most_placed: usize,
    /// How many scans there have been since the furthest deadline moved, and how many there may be.
    idle_scans: u64,
    pub(super) stall_limit: u64,
    frontier: Frontier<'a>,
    /// The pending calls that can change the state. The others may as well never happen.
    pending: SmallVec<[Pending; 4]>,
    pub(super) moves: PerCall<Move>,
    pub(super) placed: Placed,
    pub(super) spent: Spent,
    pub(super) placed_count: usize,
    /// How many calls have returned, and so must be placed.
    pub(super) goal: usize,
    arrivals: usize,
    /// `None` unless it is wanted.
    deepest: Option<Deepest>,
}

impl<'a> Path<'a> {
    #[inline]
    pub(super) fn new(
        problem: &'a Problem<'a>,
        spans: &'a [Span],
        rule: Rule<'_>,
        keeps_deepest: bool,
    ) -> Self {
        let observes: PerCall<_> = spans.iter().map(|span| problem.observes(*span)).collect();
        let ignores_threads = problem.spec.ignores_threads();
        let (mut pending, mut goal) = (SmallVec::<[Pending; 4]>::new(), spans.len());
        for (_, call) in spans.iter().zip(0..).filter(|(span, _)| span.is_pending()) {
            goal -= 1;
            if !observes[call as usize] {
                pending.push(Pending {
                    call,
                    symmetric: None,
                });
            }
        }
        if pending.len() > 2 && ignores_threads {
            let mut last = FxHashMap::default();
            for (Pending { call, symmetric }, rank) in pending.iter_mut().zip(0..) {
                *symmetric = last.insert(&problem.operation(spans[*call as usize]).call, rank);
            }
        }
        Self {
            spans,
            frontier: Frontier::new(spans, rule),
            problem,
            observes,
            has_symmetry: ignores_threads && matches!(rule, Rule::Lanes(_)),
            candidates: SmallVec::new(),
            observers: SmallVec::new(),
            breadth: 0,
            furthest_deadline: 0,
            most_placed: 0,
            idle_scans: 0,
            stall_limit: u64::MAX,
            spent: Spent::none_of(pending.len()),
            pending,
            moves: PerCall::new(),
            placed: Placed::default(),
            placed_count: 0,
            goal,
            arrivals: 0,
            deepest: keeps_deepest.then(Deepest::default),
        }
    }

    /// Finds the calls that can go next: the observers, and the others as candidates from `from` on.
    pub(super) fn scan(&mut self, from: usize) {
        self.candidates.truncate(from);
        self.observers.clear();
        self.frontier
            .scan(|call| match self.observes[call as usize] {
                true => self.observers.push(call),
                false => self.candidates.push(call),
            });
        self.breadth = self.candidates.len() - from + self.observers.len() + self.pending.len();
        self.most_placed = self.most_placed.max(self.placed_count);
        self.idle_scans += 1;
        if self.frontier.deadline() > self.furthest_deadline {
            self.furthest_deadline = self.frontier.deadline();
            self.idle_scans = 0;
        }
    }

    #[inline]
    pub(super) fn is_stuck(&self) -> bool {
        self.idle_scans > self.stall_limit
    }

    /// Sorts the candidates from `from` on, and keeps only the first to return of equal ones.
    pub(super) fn rank_candidates(&mut self, from: usize) {
        let (problem, spans) = (self.problem, self.spans);
        let own = &mut self.candidates[from..];
        sort::by_number(own, |call| {
            u32::MAX - problem.returned(spans[*call as usize])
        });
        if !self.has_symmetry {
            return;
        }
        let are_symmetric = |one: u32, other: u32| {
            let (one, other) = (spans[one as usize], spans[other as usize]);
            one.lane == other.lane
                && problem.answer(one) == problem.answer(other)
                && problem.operation(one).call == problem.operation(other).call
        };
        let mut kept = 0;
        for next in 0..own.len() {
            let mut sooner = own[next + 1..].iter().take(SYMMETRY_WINDOW);
            if !sooner.any(|sooner| are_symmetric(own[next], *sooner)) {
                own[kept] = own[next];
                kept += 1;
            }
        }
        self.candidates.truncate(from + kept);
    }

    /// Whether a pending call could take effect at the last scan.
    pub(super) fn has_ready_pending(&self) -> bool {
        (0..self.pending.len() as u32).any(|rank| self.is_ready(rank))
    }

    /// The pending calls that can take effect, but only the first of several equal ones.
    pub(super) fn spendable(&mut self) -> SmallVec<[(u32, Move); 16]> {
        self.frontier.scan(|_| {});
        let ready = self.pending.iter().zip(0..).filter(|(pending, rank)| {
            self.is_ready(*rank)
                && !pending
                    .symmetric
                    .is_some_and(|symmetric| self.is_ready(symmetric))
        });
        ready
            .map(|(pending, rank)| (pending.call, Move::Spend(rank)))
            .collect()
    }

    /// Whether the pending call of this rank can take effect, as of the frontier's last scan.
    fn is_ready(&self, rank: u32) -> bool {
        !self.spent.has(rank) && self.frontier.admits(self.pending[rank as usize].call)
    }

    /// Changes what the table knows a node by, and nothing else. Doing so twice undoes it.
    #[inline]
    pub(super) fn toggle(&mut self, step: Move) {
        match step {
            Move::Place(call) => self.placed.toggle(call),
            Move::Spend(rank) => self.spent.toggle(rank),
            Move::Arrive(_) => {}
        }
    }

    #[inline]
    pub(super) fn push(&mut self, step: Move) {
        self.toggle(step);
        self.moves.push(step);
        match step {
            Move::Place(call) => {
                self.frontier.place(call);
                self.placed_count += 1;
            }
            Move::Arrive(_) => self.arrivals += 1,
            Move::Spend(_) => {}
        }
    }

    /// Gives up the current node, and goes back until `length` moves are left.
    pub(super) fn retreat(&mut self, length: usize) {
        if let Some(deepest) = &mut self.deepest {
            let depth = Some((self.placed_count, self.arrivals, Reverse(self.moves.len())));
            if deepest.depth < depth {
                deepest.depth = depth;
                deepest.moves.truncate(deepest.shared);
                deepest.moves.extend(&self.moves[deepest.shared..]);
                deepest.shared = self.moves.len();
            }
            deepest.shared = deepest.shared.min(length);
        }
        while self.moves.len() > length {
            let step = self.moves.pop().expect("there is a move");
            self.toggle(step);
            match step {
                Move::Place(call) => {
                    self.frontier.unplace(call);
                    self.placed_count -= 1;
                }
                Move::Arrive(_) => self.arrivals -= 1,
                Move::Spend(_) => {}
            }
        }
    }

    pub(super) fn steps(&self) -> Vec<Step> {
        self.as_steps(&self.moves)
    }

    pub(super) fn deepest_steps(&self) -> Option<Vec<Step>> {
        let deepest = self.deepest.as_ref()?;
        deepest.depth.map(|_| self.as_steps(&deepest.moves))
    }

    fn as_steps(&self, moves: &[Move]) -> Vec<Step> {
        let step = |step: &Move| {
            let call = match *step {
                Move::Place(call) | Move::Arrive(call) => call,
                Move::Spend(rank) => self.pending[rank as usize].call,
            };
            Step {
                span: self.spans[call as usize],
                arrives: matches!(step, Move::Arrive(_)),
            }
        };
        moves.iter().map(step).collect()
    }
}
