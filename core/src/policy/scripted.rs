//! Follows a script: a schedule in which every list of moves makes sense, as a fuzzer needs.
//!
//! The calls before the parallel ones run first. Then come the script's moves, then its loop again
//! and again, and last, in a finite scenario, each thread in turn until all are done. Nothing here
//! depends on chance or on what the machine has learned, so a stored script keeps its meaning.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::LazyLock;

use linpoint_machine::{CONTROLLER, Choice, Policy};

use crate::engine::{ScenarioDriver, State};
use crate::scenario::{Phase, Scenario};

/// The most turns that [`Move::Finish`] gives to one call. Many loops' lengths divide it, so a thread
/// that spins is soon left at a point where it was left before.
const LONGEST_CALL: usize = 24;
/// The most turns of the calls before, of the moves, of the loop, and of the rest, each.
const LONGEST_PART: usize = 600;

/// A thread that cannot move is passed over. One that is blocked takes one turn, with no effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    Step {
        thread: u8,
        turns: u8,
    },
    /// The thread runs until so many calls have returned.
    Finish {
        thread: u8,
        calls: u8,
    },
    /// The thread wakes, though nobody notified it.
    Wake {
        thread: u8,
    },
    /// Answers in a row go to the next choices, and the last one to all that follow.
    Answer(u8),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Script {
    pub moves: Vec<Move>,
    /// The moves from this one on are the loop.
    pub loop_start: Option<usize>,
}

/// Each thread in turn.
static ROUND_ROBIN: LazyLock<Vec<Move>> = LazyLock::new(|| {
    let finish = |thread| Move::Finish { thread, calls: 1 };
    (0..CONTROLLER as u8).map(finish).collect()
});

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Before,
    Moves,
    Loop,
    Rest,
    Over,
}

pub(crate) struct Scripted<'a> {
    script: &'a Script,
    threads: u8,
    is_endless: bool,
    part: Part,
    /// The number of turns before this part.
    part_start: usize,
    /// What is left of this round of the part, the current move first.
    moves: &'a [Move],
    /// How many turns the current move has taken, and how many calls it has seen return.
    turns: usize,
    calls: usize,
    /// The thread that makes the current move.
    mover: u8,
    answers: VecDeque<u8>,
    /// Whether a turn has come since the latest answer.
    are_answers_old: bool,
    /// The turn and the [key](State::key) at the start of each round of this part.
    rounds: Vec<(usize, u64)>,
    /// Stretches of turns that ended where they began, twice in a row.
    pub cycles: Vec<Range<usize>>,
}

impl<'a> Scripted<'a> {
    pub fn new(script: &'a Script, scenario: &Scenario) -> Self {
        Self {
            script,
            threads: scenario.setup.threads as u8,
            is_endless: scenario.endless,
            part: Part::Before,
            part_start: 0,
            moves: &script.moves[..script.loop_start.unwrap_or(script.moves.len())],
            turns: 0,
            calls: 0,
            mover: 0,
            answers: VecDeque::new(),
            are_answers_old: false,
            rounds: Vec::new(),
            cycles: Vec::new(),
        }
    }

    fn take_answers(&mut self) {
        while let [Move::Answer(answer), rest @ ..] = self.moves {
            if std::mem::take(&mut self.are_answers_old) {
                self.answers.clear();
            }
            self.answers.push_back(*answer);
            self.moves = rest;
        }
    }

    /// A move can name only a few threads. So once any was spawned, it counts through the live ones,
    /// from the one after the latest to run.
    fn named_by(&self, number: u8, state: &State) -> u8 {
        if state.execution.spawned.is_empty() {
            return number % self.threads;
        } else if self.part == Part::Rest {
            return number;
        }
        let after = |thread: &usize| state.alive.next_after(*thread);
        let mut threads = std::iter::successors(state.previous().or(Some(0)), after);
        threads.nth(usize::from(number) + 1).unwrap_or(0) as u8
    }

    /// The next choice of the move, unless it is over.
    fn go_on_with(&mut self, current: Move, state: &State) -> Option<Choice> {
        let latest = state.execution.turns.last().filter(|_| self.turns > 0);
        self.calls += usize::from(latest.is_some_and(|turn| turn.completes_call));
        if let Move::Step { thread, .. } | Move::Finish { thread, .. } | Move::Wake { thread } =
            current
            && self.turns == 0
        {
            self.mover = self.named_by(thread, state);
        }
        let (choice, is_over) = match current {
            Move::Step { turns, .. } => (Choice::Run(self.mover), self.turns == usize::from(turns)),
            Move::Finish { calls, .. } => (
                Choice::Run(self.mover),
                self.calls == usize::from(calls) || self.turns == LONGEST_CALL * usize::from(calls),
            ),
            Move::Wake { .. } => (Choice::Wake(self.mover), self.turns == 1),
            Move::Answer(_) => return None,
        };
        let goes_on = !is_over && !latest.is_some_and(|turn| turn.is_idle);
        (goes_on && state.permits(choice)).then_some(choice)
    }

    /// Whether another round of this part could show something new.
    fn is_worth_a_round(&mut self, state: &State) -> bool {
        let (now, key) = (state.execution.turns.len(), state.key());
        if self.rounds.last().is_some_and(|(turn, _)| *turn == now) {
            return false;
        }
        let back = |rounds: usize| self.rounds[self.rounds.len() - rounds];
        let cycle = (1..=self.rounds.len() / 2).find_map(|period| {
            let ((first, first_key), (second, second_key)) = (back(2 * period), back(period));
            let repeats = (first_key, second_key) == (key, key) && second - first == now - second;
            repeats.then_some(second..now)
        });
        self.rounds.push((now, key));
        self.cycles.extend(cycle.clone());
        cycle.is_none()
    }

    fn begin_next_part(&mut self, state: &State) {
        self.part = match self.part {
            Part::Before => Part::Moves,
            Part::Moves => Part::Loop,
            // Unless the loop never got going, an endless run has shown what it can.
            Part::Loop if !self.is_endless || self.rounds.len() < 2 => Part::Rest,
            _ => Part::Over,
        };
        if self.part != Part::Moves {
            self.moves = &[];
        }
        self.part_start = state.execution.turns.len();
        (self.turns, self.calls) = (0, 0);
        self.rounds.clear();
    }

    /// The next choice of this part, unless it is over.
    fn go_on_with_part(&mut self, state: &State) -> Option<Choice> {
        if state.execution.turns.len() - self.part_start >= LONGEST_PART {
            return None;
        }
        loop {
            self.take_answers();
            if self.part == Part::Before {
                let latest = state.execution.log.notes.last();
                let is_alone = state.alive.len() == 1;
                let is_early = latest.is_none_or(|call| call.phase == Phase::Before)
                    && state.execution.spawned.is_empty();
                let thread = state.ready().first().filter(|_| is_alone && is_early);
                return thread.map(Choice::run);
            }
            if let Some(&current) = self.moves.first() {
                if let Some(choice) = self.go_on_with(current, state) {
                    self.turns += 1;
                    return Some(choice);
                }
                (self.moves, self.turns, self.calls) = (&self.moves[1..], 0, 0);
                continue;
            }
            let round = match self.part {
                Part::Loop => &self.script.moves[self.script.loop_start?..],
                Part::Rest if state.execution.spawned.is_empty() => {
                    &ROUND_ROBIN[..self.threads.into()]
                }
                Part::Rest => &ROUND_ROBIN[..state.thread_count()],
                _ => return None,
            };
            self.moves = self.is_worth_a_round(state).then_some(round)?;
        }
    }
}

impl Policy<ScenarioDriver> for Scripted<'_> {
    fn next(&mut self, state: &State) -> Option<Choice> {
        while self.part != Part::Over {
            if let Some(choice) = self.go_on_with_part(state) {
                self.are_answers_old = true;
                return Some(choice);
            }
            self.begin_next_part(state);
        }
        None
    }

    fn pick(&mut self, bound: usize) -> usize {
        let answer = self.answers.front().copied().unwrap_or(0);
        if bound > 1 && self.answers.len() > 1 {
            self.answers.pop_front();
        }
        usize::from(answer) % bound
    }

    /// The last answer stays for good, and would keep a retry loop from ever ending.
    fn fails_spuriously(&mut self) -> bool {
        self.answers.len() > 1 && self.pick(2) == 1
    }
}
