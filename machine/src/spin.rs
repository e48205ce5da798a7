//! Finding spin loops, with no hint from the subject.
//!
//! A thread that comes back to the same step, on the same variable, while nothing that it looked
//! at has changed, is probably waiting: more turns for it would only repeat. But it may be counting
//! its tries. So each line is first run until it either leaves its loop, which shows how often
//! it tries, or has gone round as often as an endless cycle must, which shows that it waits.
//!
//! All this only steers the search. No verdict rests on it.

use rustc_hash::FxHashMap;

use crate::hash::mix;
use crate::per_thread::PerThread;
use crate::thread_set::ThreadSet;

/// The longest loop that is recognised, in steps.
const LONGEST_LOOP: usize = 96;
/// How many more rounds the spinners get when nobody else can run.
const GRACE_ROUNDS: usize = 2;

/// What is known about the loops through one line.
#[derive(Clone, Copy, Default)]
struct LoopProfile {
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
struct RecentSteps {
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
    /// How many rounds the thread has made past the most that its line is known to make.
    excess_rounds: usize,
}

impl RecentSteps {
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

/// The loops that the threads are in.
pub struct Spins {
    repeats: usize,
    profiles: FxHashMap<u64, LoopProfile>,
    revisions: u64,
    threads: PerThread<RecentSteps>,
    /// The threads whose turns would only repeat.
    pub spinning: ThreadSet,
}

impl Spins {
    pub(crate) fn new(repeats: usize) -> Self {
        Self {
            repeats,
            profiles: FxHashMap::default(),
            revisions: 0,
            threads: Default::default(),
            spinning: ThreadSet::EMPTY,
        }
    }

    /// How often a loop's profile has changed, and with it who counts as spinning.
    pub fn revisions(&self) -> u64 {
        self.revisions
    }

    pub(crate) fn reset(&mut self) {
        self.threads.iter_mut().for_each(RecentSteps::clear);
        self.spinning = ThreadSet::EMPTY;
    }

    /// Whether the thread's next step is one that it has made before, to no effect.
    #[inline]
    pub fn is_repeating(&self, thread: usize) -> bool {
        let recent = &self.threads[thread];
        recent.has_returns && !recent.sees_change()
    }

    /// Whether a spinning thread has had its last rounds to leave on its own.
    pub fn is_exhausted(&self, thread: usize) -> bool {
        self.spinning.contains(thread) && self.threads[thread].excess_rounds > GRACE_ROUNDS
    }

    /// The thread is about to take a step at `line`.
    pub(crate) fn announce(&mut self, thread: usize, line: u64, variable: u32) {
        let recent = &mut self.threads[thread];
        let point = recent.point(line, variable);
        let Some(index) = recent.visits.iter().rposition(|visit| visit.point == point) else {
            if recent.has_returns || recent.visits.len() == LONGEST_LOOP {
                self.leave_loop(thread);
            }
            self.threads[thread].visit(line, variable);
            return;
        };
        recent.current = index;
        recent.has_returns = true;
        recent.visits[index].returns += 1;
        let returns = recent.visits[index].returns;
        let profile = self.profiles.entry(line).or_default();
        if !profile.waits && returns >= self.repeats.max(profile.leaves_after + 1) {
            profile.waits = true;
            self.revisions += 1;
        }
        if profile.waits && returns > profile.leaves_after {
            recent.excess_rounds = recent.excess_rounds.max(returns - profile.leaves_after);
            if !self.spinning.contains(thread) {
                let in_loop = recent.visits.iter().skip_while(|visit| visit.returns == 0);
                recent.watched = in_loop.fold(0, |bits, visit| bits | bit(visit.variable));
                self.spinning.set(thread, true);
            }
        }
    }

    /// The thread takes the step that it announced.
    pub(crate) fn proceed(&mut self, thread: usize) {
        let recent = &mut self.threads[thread];
        if recent.sees_change() {
            let current = recent.visits.get(recent.current).copied();
            recent.clear();
            if let Some(Visit { line, variable, .. }) = current {
                recent.visit(line, variable);
            }
        }
    }

    /// What the thread has seen so far says nothing about whether it waits.
    pub(crate) fn forget(&mut self, thread: usize) {
        self.threads[thread].clear();
        self.spinning.set(thread, false);
    }

    /// The thread's call returns.
    pub(crate) fn finish(&mut self, thread: usize) {
        self.leave_loop(thread);
        self.threads[thread].clear();
    }

    /// `writer` changes a variable. An `opaque` change is to data that the machine cannot compare,
    /// so it never counts as undone. Answers the change as a hash.
    pub(crate) fn change(
        &mut self,
        writer: usize,
        variable: u32,
        old: u64,
        new: u64,
        opaque: bool,
    ) -> u64 {
        let change = mix(variable.into(), old) ^ mix(variable.into(), new);
        for (thread, recent) in self.threads.iter_mut().enumerate() {
            if thread == writer {
                recent.own_changes ^= change;
            } else if recent.watched & bit(variable) != 0 {
                recent.foreign_changes ^= change;
                recent.is_disturbed |= opaque;
                self.spinning
                    .set(thread, recent.excess_rounds > 0 && !recent.sees_change());
            }
        }
        change
    }

    /// The thread does something new, though nothing has changed for it.
    fn leave_loop(&mut self, thread: usize) {
        let recent = &mut self.threads[thread];
        for visit in recent.visits.iter_mut().filter(|visit| visit.returns > 0) {
            let profile = self.profiles.entry(visit.line).or_default();
            if visit.returns > profile.leaves_after {
                profile.leaves_after = visit.returns;
                self.revisions += u64::from(profile.waits);
            }
            visit.returns = 0;
        }
        if recent.visits.len() == LONGEST_LOOP {
            recent.clear();
        }
        recent.watched = recent
            .visits
            .iter()
            .fold(0, |bits, visit| bits | bit(visit.variable));
        recent.has_returns = false;
        recent.excess_rounds = 0;
        self.spinning.set(thread, false);
    }
}
