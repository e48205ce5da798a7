//! A walk that looks for a lasso.
//!
//! The walk notes the [key](State::key) before every turn. When a key comes back, and the turns
//! between would refute an open claim if they went on for ever, the walk repeats them on the spot.
//! If they stop repeating, it walks on from there, so a bounded spin does not hide what follows.

mod scheduler;

use fastrand::Rng;
use linpoint_machine::{Choice, Policy, hash};
use linpoint_spec::Decision;
use rustc_hash::FxHashMap;

pub(crate) use scheduler::Scheduler;

use super::Replay;
use super::confirm::Repeater;
use crate::engine::{ScenarioDriver, State};
use crate::execution::Execution;
use crate::judge::progress::{LassoJudge, LatestTurns};
use crate::lasso::{Lasso, LatestRounds, TRIAL_ROUNDS};

/// How many earlier visits to a key are considered as a cycle's start.
const VISITS_CONSIDERED: usize = 10;
/// A cycle that has broken n times is tried once in n^3 times, up to this n.
const MOST_BREAKS: u32 = 16;
/// The most turns with no attempt, after a cycle that the spec excuses.
const LONGEST_QUIET: usize = 64;
/// Of the picks that would fail a weak compare-and-swap, one in so many does.
const ODD_PICKS_PER_SPURIOUS_FAILURE: u8 = 4;
/// A walk ends once it is this long, with the cycles that it tried.
const MOST_TURNS: usize = 20_000;

/// How often each cycle has passed its trial and then broken. It outlasts the walk, so that a
/// bounded loop does not use up the search.
pub(crate) type BrokenCycles = FxHashMap<u64, u32>;

struct Visit {
    key: u64,
    memory: u64,
    /// The previous turn that started from the same key.
    earlier: Option<u32>,
}

pub(crate) struct Walk<'a> {
    judge: &'a LassoJudge<'a>,
    broken_cycles: &'a mut BrokenCycles,
    repeats: usize,
    start: Replay<'a>,
    has_started: bool,
    scheduler: Scheduler,
    rng: Rng,
    /// One for each turn so far, and one for the turn to come.
    visits: Vec<Visit>,
    latest_visit: FxHashMap<u64, u32>,
    latest_turns: LatestTurns,
    /// No cycle is tried before this turn, so that walks also get past the easy cycles.
    quiet_until: usize,
    /// The cycle being tried, and the hash of its keys.
    attempt: Option<(Repeater, u64)>,
    /// The execution after the attempt's trial rounds, while it is too costly to judge yet.
    postponed: Option<(Execution, LatestRounds)>,
    pub found: Option<Lasso>,
    /// Whether the scheduler still had turns to take when the walk became too long.
    pub was_cut: bool,
    /// Whether the latest cycle that was judged is a wait that the spec orders.
    pub excuse: Option<Decision>,
}

impl<'a> Walk<'a> {
    /// Follows `start`, and then `scheduler`.
    pub fn new(
        judge: &'a LassoJudge<'a>,
        broken_cycles: &'a mut BrokenCycles,
        repeats: usize,
        start: &'a [Choice],
        scheduler: Scheduler,
        mut rng: Rng,
    ) -> Self {
        Self {
            judge,
            broken_cycles,
            repeats,
            start: Replay::new(start),
            has_started: false,
            quiet_until: scheduler.quiet_turns(&mut rng),
            scheduler,
            rng,
            visits: Vec::with_capacity(128),
            latest_visit: FxHashMap::with_capacity_and_hasher(64, Default::default()),
            latest_turns: LatestTurns::default(),
            attempt: None,
            postponed: None,
            found: None,
            was_cut: false,
            excuse: None,
        }
    }

    /// The lasso that was being tried when the execution ended, and its complete rounds.
    pub fn interrupted_attempt(&self) -> Option<(&Lasso, usize)> {
        let (repeater, _) = self.attempt.as_ref()?;
        Some((&repeater.lasso, repeater.rounds))
    }

    fn is_too_long(&self) -> bool {
        self.visits.len() > MOST_TURNS + 8 * self.repeats
    }

    fn note_visit(&mut self, state: &State) {
        let turns = &state.execution.turns;
        if let Some(turn) = turns.last() {
            self.latest_turns.add(turns.len() - 1, turn);
        }
        self.visits.push(Visit {
            key: state.key(),
            memory: state.memory,
            earlier: None,
        });
    }

    /// Links the latest visit to the previous one with its key. Those inside an attempt are left
    /// out: they are known already, and a long attempt would flood the table.
    fn link_visit(&mut self) {
        let turn = self.visits.len() - 1;
        self.visits[turn].earlier = self.latest_visit.insert(self.visits[turn].key, turn as u32);
    }

    /// The turn at which a promising cycle started. One that also restores the memory comes first.
    fn cycle_start(&mut self, state: &State) -> Option<usize> {
        let earlier = |turn: usize| self.visits[turn].earlier.map(|turn| turn as usize);
        let starts = std::iter::successors(earlier(self.visits.len() - 1), |turn| earlier(*turn));
        let (mut chosen, mut seen) = (None, 0);
        for start in starts.take(VISITS_CONSIDERED) {
            if self
                .judge
                .is_promising(&self.latest_turns.since(start), &state.execution)
            {
                if self.visits[start].memory == state.memory && self.rng.u8(..8) > 0 {
                    return Some(start);
                }
                seen += 1;
                chosen = if self.rng.usize(..seen) == 0 {
                    Some(start)
                } else {
                    chosen
                };
            }
        }
        // Trying a cycle takes the walk over, so leave room for a longer one to close.
        chosen.filter(|_| self.rng.bool())
    }

    fn begin_attempt(&mut self, state: &State) -> Option<()> {
        let start = self.cycle_start(state)?;
        let turns = &self.visits[start..self.visits.len() - 1];
        let keys: Vec<u64> = turns.iter().map(|visit| visit.key).collect();
        let signature = keys
            .iter()
            .fold(0_u64, |sum, key| sum.wrapping_add(hash::mix(0, *key)));
        // The same lines may loop for good in another state, so a break only makes tries rarer.
        let breaks = self.broken_cycles.get(&signature).copied().unwrap_or(0);
        if !self.scheduler.is_solo() && self.rng.u32(..=breaks.min(MOST_BREAKS).pow(3)) > 0 {
            return None;
        }
        let (prefix, cycle) = state
            .execution
            .schedule
            .split_at(state.execution.choice_of(start));
        let lasso = Lasso {
            prefix: prefix.to_vec(),
            cycle: cycle.to_vec(),
            grows: self.scheduler.lets_rounds_grow,
        };
        self.attempt = Some((Repeater::new(lasso, keys), signature));
        Some(())
    }

    /// The attempt's next choice. With none, the attempt is over, one way or the other.
    fn go_on_with_attempt(&mut self, state: &State) -> Option<Choice> {
        let (repeater, signature) = self.attempt.as_mut()?;
        if repeater.arrive(state) {
            let rounds = repeater.is_between_rounds().then_some(repeater.rounds);
            let latest = repeater.latest_rounds();
            let ruling = match rounds {
                Some(TRIAL_ROUNDS) if self.judge.is_costly(&state.execution) => {
                    self.postponed = Some((state.execution.clone(), latest));
                    None
                }
                Some(TRIAL_ROUNDS) => Some(self.judge.rule(&state.execution, latest)),
                // A scan of all that the calls have built is over by then, and needs no judging.
                Some(rounds) => (self.postponed)
                    .take_if(|(trial, _)| rounds >= self.repeats.min(2 * trial.log.notes.len()))
                    .map(|(trial, latest)| self.judge.rule(&trial, latest)),
                None => None,
            };
            if let Some(ruling) = ruling.filter(|ruling| ruling.refuted.is_empty()) {
                self.excuse = ruling.excuse;
                if ruling.excuse.is_some() {
                    self.scheduler.excuse();
                }
                if rounds != Some(TRIAL_ROUNDS) {
                    // A cycle around all these rounds would be long, and show nothing more.
                    self.latest_visit.clear();
                }
                self.quiet_until = self.visits.len() + self.rng.usize(..LONGEST_QUIET);
            } else if rounds.is_some() && repeater.has_confirmed(self.repeats) {
                self.found = Some(repeater.lasso.clone());
            } else if let Some(choice) = repeater.next(state) {
                return Some(choice);
            }
        } else if repeater.rounds > TRIAL_ROUNDS {
            *self.broken_cycles.entry(*signature).or_default() += 1;
        }
        (self.attempt, self.postponed) = (None, None);
        None
    }
}

impl Policy<ScenarioDriver> for Walk<'_> {
    fn next(&mut self, state: &State) -> Option<Choice> {
        self.has_started = self.start.is_done();
        if self.is_off_the_record() {
            // Only the attempt is left, and the walk ends with it.
            let choice = self.go_on_with_attempt(state);
            self.was_cut = choice.is_none()
                && self.found.is_none()
                && !self.scheduler.is_over(state, self.judge);
            return choice;
        }
        self.note_visit(state);
        if !self.has_started {
            return self.start.next(state);
        }
        if let Some(choice) = self.go_on_with_attempt(state) {
            return Some(choice);
        }
        if self.found.is_some() || self.scheduler.is_over(state, self.judge) {
            return None;
        }
        // Where an inner loop has just ended, an outer one may close.
        self.link_visit();
        if self.visits.len() > self.quiet_until
            && !self.is_too_long()
            && let Some(choice) = self
                .begin_attempt(state)
                .and_then(|()| self.go_on_with_attempt(state))
        {
            return Some(choice);
        }
        self.was_cut = self.is_too_long();
        if self.was_cut {
            None
        } else {
            self.scheduler.next(state, &mut self.rng)
        }
    }

    fn pick(&mut self, bound: usize) -> usize {
        match &mut self.attempt {
            Some((repeater, _)) => repeater.pick(bound),
            None if self.has_started => self.scheduler.pick(bound, &mut self.rng),
            None => self.start.pick(bound),
        }
    }

    fn age(&mut self) -> Option<usize> {
        self.start.age()
    }

    /// Never in a cycle that is being tried, and seldom elsewhere, so that cycles can close.
    fn fails_spuriously(&mut self) -> bool {
        self.pick(2) == 1
            && self.attempt.is_none()
            && (!self.has_started || self.rng.u8(..ODD_PICKS_PER_SPURIOUS_FAILURE) == 0)
    }

    fn is_off_the_record(&self) -> bool {
        let is_past_trial = |(repeater, _): &(Repeater, _)| repeater.rounds > TRIAL_ROUNDS;
        self.is_too_long() && self.attempt.as_ref().is_some_and(is_past_trial)
    }
}
