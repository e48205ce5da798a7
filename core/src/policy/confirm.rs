//! Confirming a lasso on the real code.

use std::cell::OnceCell;

use linpoint_machine::{Arrival, Choice, Policy, ThreadSet};

use super::Replay;
use crate::engine::{ScenarioDriver, State};
use crate::lasso::{Lasso, LatestRounds, TRIAL_ROUNDS};

/// The most turns that a thread may take to come back to a cycle.
const LONGEST_DETOUR: usize = 400;

/// In a cycle that grows, a detour may be so much longer than twice the longest so far.
const DETOUR_GROWTH: usize = 12;

/// Repeats a cycle for as long as every turn starts from the same [key](State::key) as in the first
/// round. Equal keys mean the same lines, so the same calls complete in every round.
///
/// Published code does chores now and then: it adds a segment, or collects garbage. So there, once
/// the trial is over, a thread that completes calls may make a detour and come back to the same key.
/// A thread that starves never may, unless the lasso [grows](Lasso::grows). Then any thread may from the
/// start, as long as the same threads complete calls in every round.
pub(super) struct Repeater {
    pub lasso: Lasso,
    /// The rounds that the lasso's prefix asks for. It takes long to count them, so that is put off.
    owed_rounds: OnceCell<usize>,
    /// The key before each turn. It is filled in during the first round.
    keys: Vec<u64>,
    /// How many choices of this round are made.
    position: usize,
    turn: usize,
    /// How many rounds are complete.
    pub rounds: usize,
    /// The threads that complete a call in each round.
    finishers: ThreadSet,
    /// The thread that is on a detour, and how many turns it has had there.
    detour: Option<(usize, usize)>,
    longest_detour: usize,
    /// The threads that have completed a call in this round.
    completed: ThreadSet,
    /// The turns at which the latest three rounds began, the latest last.
    starts: [usize; 3],
}

impl Repeater {
    /// Starts at the first round, or at the second if the first one's `keys` are given.
    pub fn new(lasso: Lasso, keys: Vec<u64>) -> Self {
        let rounds = usize::from(!keys.is_empty());
        Self {
            lasso,
            owed_rounds: OnceCell::new(),
            keys,
            position: 0,
            turn: 0,
            rounds,
            finishers: ThreadSet::EMPTY,
            detour: None,
            longest_detour: 0,
            completed: ThreadSet::EMPTY,
            starts: [0; 3],
        }
    }

    /// Checks the state before a turn. Answers `false` if the cycle is broken.
    pub fn arrive(&mut self, state: &State) -> bool {
        if self.lasso.grows {
            return self.arrive_in_growing(state);
        }
        if self.position == self.lasso.cycle.len() {
            (self.position, self.turn) = (0, 0);
            self.rounds += 1;
        }
        if self.rounds == 0 {
            self.keys.push(state.key());
        }
        let is_on_course = self.keys.get(self.turn) == Some(&state.key());
        let turns = self.detour.take().map_or(0, |(_, turns)| turns);
        let Some(latest) = state.execution.turns.last() else {
            return is_on_course;
        };
        let thread = usize::from(latest.thread);
        if self.rounds == 2 && is_on_course && latest.completes_call {
            self.finishers.set(thread, true);
        }
        let may_stray = || {
            state.config.arrival == Arrival::Instrumented
                && self.rounds > TRIAL_ROUNDS
                && (self.finishers & state.ready()).contains(thread)
        };
        if !is_on_course && turns < LONGEST_DETOUR && may_stray() {
            self.detour = Some((thread, turns + 1));
        }
        is_on_course || self.detour.is_some()
    }

    fn arrive_in_growing(&mut self, state: &State) -> bool {
        let has_begun = self.position > 0;
        let latest = state.execution.turns.last().filter(|_| has_begun);
        let finisher = latest
            .filter(|it| it.completes_call)
            .map(|it| it.thread.into());
        self.completed = self.completed | finisher.into_iter().collect();
        let is_last = self.position == self.lasso.cycle.len();
        if self.rounds == 0 && !is_last {
            self.keys.push(state.key());
        }
        let turns = self.detour.take().map_or(0, |(_, turns)| turns);
        if self.keys.get(if is_last { 0 } else { self.turn }) != Some(&state.key()) {
            let thread = latest.map(|it| usize::from(it.thread));
            let may_go_on = self.rounds > 0 && turns < 2 * self.longest_detour + DETOUR_GROWTH;
            let thread = thread.filter(|it| may_go_on && state.ready().contains(*it));
            self.detour = thread.map(|thread| (thread, turns + 1));
            return self.detour.is_some();
        }
        self.longest_detour = self.longest_detour.max(turns);
        if !is_last {
            return true;
        }
        (self.position, self.turn, self.rounds) = (0, 0, self.rounds + 1);
        self.starts = [self.starts[1], self.starts[2], state.execution.turns.len()];
        let completed = std::mem::take(&mut self.completed);
        if self.finishers.is_empty() {
            self.finishers = completed;
        }
        // With no call completed, nothing could make the rounds longer.
        completed == self.finishers && !completed.is_empty()
    }

    /// Whether the complete rounds [confirm](Lasso::rounds) the lasso.
    pub fn has_confirmed(&self, repeats: usize) -> bool {
        self.rounds >= repeats
            && self.rounds >= *self.owed_rounds.get_or_init(|| self.lasso.rounds(0))
    }

    /// Whether a round has just ended.
    pub fn is_between_rounds(&self) -> bool {
        self.position == 0
    }

    /// The rounds that have just ended the trial.
    pub fn latest_rounds(&self) -> LatestRounds {
        let [before, last, end] = self.starts;
        match self.lasso.grows {
            // Off the record, turns are forgotten and nobody reads this.
            true => LatestRounds {
                last: end.saturating_sub(last),
                last_two: end.saturating_sub(before),
            },
            false => LatestRounds::of(self.lasso.cycle_turns()),
        }
    }

    pub fn next(&mut self, state: &State) -> Option<Choice> {
        if let Some((thread, _)) = self.detour {
            return Some(Choice::run(thread));
        }
        self.turn += 1;
        self.follow(|replay| replay.next(state))
    }

    pub fn pick(&mut self, bound: usize) -> usize {
        if self.detour.is_some() {
            return 0;
        }
        self.follow(|replay| replay.pick(bound))
    }

    fn follow<R>(&mut self, step: impl FnOnce(&mut Replay<'_>) -> R) -> R {
        let mut replay = Replay::new(&self.lasso.cycle[self.position..]);
        let answer = step(&mut replay);
        self.position = self.lasso.cycle.len() - replay.remaining();
        answer
    }
}

/// Runs a lasso's prefix and then so many rounds of its cycle.
pub(crate) struct Confirm<'a> {
    prefix: Replay<'a>,
    repeater: Repeater,
    rounds: usize,
    is_in_cycle: bool,
    /// Whether the rounds after the trial are recorded too.
    pub keeps_record: bool,
    pub is_confirmed: bool,
}

impl<'a> Confirm<'a> {
    pub fn new(lasso: &'a Lasso, rounds: usize) -> Self {
        Self {
            prefix: Replay::new(&lasso.prefix),
            repeater: Repeater::new(lasso.clone(), Vec::new()),
            rounds,
            is_in_cycle: false,
            keeps_record: false,
            is_confirmed: false,
        }
    }

    pub fn latest_rounds(&self) -> LatestRounds {
        self.repeater.latest_rounds()
    }
}

impl Policy<ScenarioDriver> for Confirm<'_> {
    fn next(&mut self, state: &State) -> Option<Choice> {
        if !self.prefix.is_done() {
            return self.prefix.next(state);
        }
        self.is_in_cycle = true;
        if self.repeater.lasso.cycle.is_empty() || !self.repeater.arrive(state) {
            return None;
        }
        self.is_confirmed = self.repeater.rounds == self.rounds;
        if self.is_confirmed {
            None
        } else {
            self.repeater.next(state)
        }
    }

    fn pick(&mut self, bound: usize) -> usize {
        if self.is_in_cycle {
            self.repeater.pick(bound)
        } else {
            self.prefix.pick(bound)
        }
    }

    fn age(&mut self) -> Option<usize> {
        (!self.is_in_cycle).then(|| self.prefix.age())?
    }

    /// Never in a cycle, even if a pick that was meant for something else says so.
    fn fails_spuriously(&mut self) -> bool {
        self.pick(2) == 1 && !self.is_in_cycle
    }

    fn is_off_the_record(&self) -> bool {
        !self.keeps_record && self.repeater.rounds > TRIAL_ROUNDS
    }
}
