//! The part of the search that handles a spec's states.

use smallvec::SmallVec;

use super::memory::MemoryEstimate;
use super::path::{Move, Path};
use super::seen::Seen;
use crate::check::Limit;
use crate::check::budget::Budget;
use crate::{Outcome, Spec, Value};

/// A node on the path that has alternatives left.
struct Fork<S> {
    /// `None` if only its children are left.
    state: Option<S>,
    /// The lengths of the path and of the two stacks, below this node's own entries.
    moves: u32,
    candidates: u32,
    children: u32,
}

struct Child<S> {
    step: Move,
    state: S,
    /// Whether the table has this node already, which must not count as covering it.
    is_in_table: bool,
}

/// Decoded calls: all of the history's, or one for each of the path's spans.
pub(in crate::check) enum Ops<'a, Op> {
    OfHistory(&'a [Op]),
    OfPath(&'a [Op]),
}

struct Walk<'a, 'p, S: Spec> {
    initial: &'a S,
    ops: Ops<'a, S::Op>,
    path: &'a mut Path<'p>,
    seen: Seen<S>,
    forks: SmallVec<[Fork<S>; 8]>,
    children: SmallVec<[Child<S>; 2]>,
}

/// Whether `path` can be led on until it has every call that returned.
pub(in crate::check) fn walk<S: Spec>(
    initial: &S,
    ops: Ops<'_, S::Op>,
    path: &mut Path<'_>,
    budget: &mut Budget<'_>,
) -> Result<bool, Limit> {
    let mut walk = Walk {
        initial,
        ops,
        path,
        seen: Seen::new(),
        forks: SmallVec::new(),
        children: SmallVec::new(),
    };
    let mut memory = budget.needs_polling().then(MemoryEstimate::default);
    let (mut state, mut is_in_table) = (initial.clone(), false);
    loop {
        budget.spend(1)?;
        if walk.path.is_stuck() {
            return Err(Limit::States);
        }
        if let Some(memory) = &mut memory
            && memory.is_due(walk.path.breadth)
        {
            let heap = memory.sample(
                &state,
                walk.seen.len() + walk.forks.len() + walk.children.len(),
            );
            budget.poll(walk.path.most_placed, heap + walk.own_bytes() as u64)?;
        }
        let from = walk.path.candidates.len();
        if walk.place_observers(&state, from) {
            // That made it another node.
            is_in_table = false;
        }
        if walk.path.placed_count == walk.path.goal {
            return Ok(true);
        }
        walk.open(state, from, is_in_table);
        let Some(child) = walk.next_child() else {
            return Ok(false);
        };
        walk.path.push(child.step);
        (state, is_in_table) = (child.state, child.is_in_table);
    }
}

impl<'a, S: Spec> Walk<'a, '_, S> {
    fn own_bytes(&self) -> usize {
        self.seen.bytes()
            + self.forks.capacity() * size_of::<Fork<S>>()
            + self.children.capacity() * size_of::<Child<S>>()
            + self.path.candidates.capacity() * size_of::<u32>()
    }

    #[inline]
    fn op(&self, call: u32) -> &'a S::Op {
        match self.ops {
            Ops::OfHistory(ops) => &ops[self.path.spans[call as usize].index()],
            Ops::OfPath(ops) => &ops[call as usize],
        }
    }

    fn fits(&self, call: u32, allowed: &Value) -> bool {
        let answer = self.path.problem.answer(self.path.spans[call as usize]);
        answer.is_none_or(|answer| self.initial.fits(self.op(call), allowed, answer))
    }

    /// Places every observer that fits, and answers whether there was one. The other calls that can
    /// go next become the candidates from `from` on.
    fn place_observers(&mut self, state: &S, from: usize) -> bool {
        let before = self.path.placed_count;
        loop {
            let placed = self.path.placed_count;
            self.path.scan(from);
            while let Some(call) = self.path.observers.pop() {
                let mut outcomes = state.clone().step(self.op(call));
                while let Some(outcome) = outcomes.pop() {
                    if outcome
                        .result
                        .is_some_and(|result| self.fits(call, &result))
                    {
                        self.path.push(Move::Place(call));
                        break;
                    }
                }
            }
            if placed == self.path.placed_count {
                return placed > before;
            }
        }
    }

    /// Makes a fork of the current node, whose candidates start at `from`, unless it is covered.
    fn open(&mut self, state: S, from: usize, is_in_table: bool) {
        let mut fork = Fork {
            state: None,
            moves: self.path.moves.len() as u32,
            candidates: from as u32,
            children: self.children.len() as u32,
        };
        if self.path.candidates.len() <= from + 1 && !self.path.has_ready_pending() {
            // With no choice to come back to, the state needs no copy and the table no entry.
            if let Some(call) = self.path.candidates.get(from).copied() {
                self.path.candidates.truncate(from);
                self.try_call(state, call, Move::Place(call), false);
            }
        } else {
            let node = (self.path.placed, state);
            if !is_in_table && self.seen.covers(&node, &self.path.spent) {
                self.path.candidates.truncate(from);
                return;
            }
            fork.state = Some(node.1);
            self.path.rank_candidates(from);
        }
        self.forks.push(fork);
    }

    /// Pushes a child for each thing that `call` can do in `state`.
    fn try_call(&mut self, state: S, call: u32, effect: Move, is_pending: bool) {
        let mut outcomes = state.step(self.op(call));
        let has_siblings = is_pending || outcomes.len() > 1;
        while let Some(Outcome { result, state }) = outcomes.pop() {
            let step = match &result {
                Some(result) if self.fits(call, result) => effect,
                Some(_) => continue,
                None => Move::Arrive(call),
            };
            // Entering these now keeps each from being reached through a sibling, or through itself.
            let is_in_table = has_siblings || result.is_none();
            if !is_in_table || self.enter(step, state.clone()) {
                self.children.push(Child {
                    step,
                    state,
                    is_in_table,
                });
            }
        }
    }

    /// Enters the node after `step` in the table, and answers whether it was not covered yet.
    fn enter(&mut self, step: Move, state: S) -> bool {
        self.path.toggle(step);
        let is_new = self
            .seen
            .insert((self.path.placed, state), &self.path.spent);
        self.path.toggle(step);
        is_new
    }

    /// Goes back to the latest fork that has a child left. A fork tries its candidates one by one,
    /// then enters the table, and then tries the pending calls.
    fn next_child(&mut self) -> Option<Child<S>> {
        loop {
            let Some(fork) = self.forks.last_mut() else {
                self.path.retreat(0);
                return None;
            };
            if self.path.moves.len() > fork.moves as usize {
                self.path.retreat(fork.moves as usize);
            }
            if self.children.len() > fork.children as usize {
                if fork.state.is_none() && self.children.len() == fork.children as usize + 1 {
                    self.forks.pop();
                }
                return self.children.pop();
            }
            if self.path.candidates.len() > fork.candidates as usize {
                let call = self.path.candidates.pop().expect("there is a candidate");
                let state = fork
                    .state
                    .clone()
                    .expect("a fork with candidates has its state");
                self.try_call(state, call, Move::Place(call), false);
            } else if let Some(state) = fork.state.take() {
                self.seen
                    .insert((self.path.placed, state.clone()), &self.path.spent);
                for (call, step) in self.path.spendable() {
                    self.try_call(state.clone(), call, step, true);
                }
            } else {
                self.forks.pop();
            }
        }
    }
}
