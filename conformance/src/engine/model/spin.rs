//! Finding spin loops, with no hint from the subject.
//!
//! A thread that comes back to the same step, on the same variable, while nothing that it looked
//! at has changed, is probably waiting: more turns for it would only repeat. But it may be counting
//! its tries. So each line is first run until it either leaves its loop, which teaches how patient
//! it is, or has gone round as often as a lasso must, which teaches that it waits.
//!
//! All this only steers the search. No verdict rests on it.

use rustc_hash::FxHashMap;

use crate::hash::mix;
use crate::thread_set::{MAX_THREADS, ThreadSet};

/// The longest loop that is recognised, in steps.
const LONGEST_LOOP: usize = 96;
/// How many more rounds the spinners get when nobody else can run.
const GRACE_ROUNDS: usize = 2;

/// What is known about the loops through one line.
#[derive(Clone, Copy, Default)]
struct Patience {
    /// The most rounds after which a thread has left on its own.
    leaves_after: usize,
    waits: bool,
}

#[derive(Clone, Copy)]
struct Visit {
    /// The line, the variable and the thread's own changes so far.
    point: u64,
    line: u64,
    variable: u32,
    returns: usize,
}

/// What one thread has done since its call began, or since it last saw a change.
#[derive(Default)]
struct Trail {
    visits: Vec<Visit>,
    /// The index of the visit that the thread is about to make.
    current: usize,
    has_returns: bool,
    /// A bit for each variable, modulo 64, whose change could get the thread out.
    watched: u64,
    /// The changes as a hash in which a change and its undoing cancel.
    own_changes: u64,
    foreign_changes: u64,
    is_disturbed: bool,
    /// How many rounds the thread has made past its line's patience.
    excess_rounds: usize,
}

impl Trail {
    #[inline]
    fn sees_change(&self) -> bool {
        self.is_disturbed || self.foreign_changes != 0
    }

    fn clear(&mut self) {
        let mut visits = std::mem::take(&mut self.visits);
        visits.clear();
        *self = Self {
            visits,
            ..Self::default()
        };
    }

    fn visit(&mut self, line: u64, variable: u32) {
        let point = self.point(line, variable);
        self.current = self.visits.len();
        self.visits.push(Visit {
            point,
            line,
            variable,
            returns: 0,
        });
        self.watched |= bit(variable);
    }

    #[inline]
    fn point(&self, line: u64, variable: u32) -> u64 {
        line ^ u64::from(variable).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ self.own_changes
    }
}

fn bit(variable: u32) -> u64 {
    1 << (variable % 64)
}

pub(crate) struct Spins {
    repeats: usize,
    patience: FxHashMap<u64, Patience>,
    lessons: u64,
    trails: [Trail; MAX_THREADS],
    /// The threads whose turns would only repeat.
    pub spinning: ThreadSet,
}

impl Spins {
    pub fn new(repeats: usize) -> Self {
        Self {
            repeats,
            patience: FxHashMap::default(),
            lessons: 0,
            trails: Default::default(),
            spinning: ThreadSet::EMPTY,
        }
    }

    pub fn lessons(&self) -> u64 {
        self.lessons
    }

    pub fn reset(&mut self) {
        self.trails.iter_mut().for_each(Trail::clear);
        self.spinning = ThreadSet::EMPTY;
    }

    /// Whether the thread's next step is one that it has made before, to no effect.
    #[inline]
    pub fn is_repeating(&self, thread: usize) -> bool {
        let trail = &self.trails[thread];
        trail.has_returns && !trail.sees_change()
    }

    /// Whether a spinning thread has had its last rounds to leave on its own.
    pub fn is_exhausted(&self, thread: usize) -> bool {
        self.spinning.contains(thread) && self.trails[thread].excess_rounds > GRACE_ROUNDS
    }

    /// The thread is about to take a step at `line`.
    pub fn announce(&mut self, thread: usize, line: u64, variable: u32) {
        let trail = &mut self.trails[thread];
        let point = trail.point(line, variable);
        let Some(index) = trail.visits.iter().rposition(|visit| visit.point == point) else {
            if trail.has_returns || trail.visits.len() == LONGEST_LOOP {
                self.leave_loop(thread);
            }
            self.trails[thread].visit(line, variable);
            return;
        };
        trail.current = index;
        trail.has_returns = true;
        trail.visits[index].returns += 1;
        let returns = trail.visits[index].returns;
        let patience = self.patience.entry(line).or_default();
        if !patience.waits && returns >= self.repeats.max(patience.leaves_after + 1) {
            patience.waits = true;
            self.lessons += 1;
        }
        if patience.waits && returns > patience.leaves_after {
            trail.excess_rounds = trail.excess_rounds.max(returns - patience.leaves_after);
            if !self.spinning.contains(thread) {
                let in_loop = trail.visits.iter().skip_while(|visit| visit.returns == 0);
                trail.watched = in_loop.fold(0, |bits, visit| bits | bit(visit.variable));
                self.spinning.set(thread, true);
            }
        }
    }

    /// The thread takes the step that it announced.
    pub fn proceed(&mut self, thread: usize) {
        let trail = &mut self.trails[thread];
        if trail.sees_change() {
            let current = trail.visits.get(trail.current).copied();
            trail.clear();
            if let Some(Visit { line, variable, .. }) = current {
                trail.visit(line, variable);
            }
        }
    }

    /// What the thread has seen so far says nothing about whether it waits.
    pub fn forget(&mut self, thread: usize) {
        self.trails[thread].clear();
        self.spinning.set(thread, false);
    }

    /// The thread's call returns.
    pub fn finish(&mut self, thread: usize) {
        self.leave_loop(thread);
        self.trails[thread].clear();
    }

    /// `writer` changes a variable. An `opaque` change is to data that the engine cannot compare,
    /// so it never counts as undone. Answers the change as a hash.
    pub fn change(
        &mut self,
        writer: usize,
        variable: u32,
        old: u64,
        new: u64,
        opaque: bool,
    ) -> u64 {
        let change = mix(variable.into(), old) ^ mix(variable.into(), new);
        for (thread, trail) in self.trails.iter_mut().enumerate() {
            if thread == writer {
                trail.own_changes ^= change;
            } else if trail.watched & bit(variable) != 0 {
                trail.foreign_changes ^= change;
                trail.is_disturbed |= opaque;
                self.spinning
                    .set(thread, trail.excess_rounds > 0 && !trail.sees_change());
            }
        }
        change
    }

    /// The thread does something new, though nothing has changed for it.
    fn leave_loop(&mut self, thread: usize) {
        let trail = &mut self.trails[thread];
        for visit in trail.visits.iter_mut().filter(|visit| visit.returns > 0) {
            let patience = self.patience.entry(visit.line).or_default();
            if visit.returns > patience.leaves_after {
                patience.leaves_after = visit.returns;
                self.lessons += u64::from(patience.waits);
            }
            visit.returns = 0;
        }
        if trail.visits.len() == LONGEST_LOOP {
            trail.clear();
        }
        trail.watched = trail
            .visits
            .iter()
            .fold(0, |bits, visit| bits | bit(visit.variable));
        trail.has_returns = false;
        trail.excess_rounds = 0;
        self.spinning.set(thread, false);
    }
}
