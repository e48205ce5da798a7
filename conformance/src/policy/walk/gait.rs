//! Whose turn is next in a walk, while no cycle is being tried.

use fastrand::Rng;

use crate::engine::model::State;
use crate::execution::Decision;
use crate::judge::progress::LassoJudge;
use crate::thread_set::{MAX_THREADS, ThreadSet};

/// How a thread behaves for a stretch of a walk.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Mood {
    Running,
    /// It stays where it is.
    Halted,
    /// It stops for good once it is between calls and holds nothing.
    Retiring,
    /// It stops once it holds the object.
    Squatting,
}

#[derive(Clone, Copy, Debug)]
struct Manner {
    mood: Mood,
    /// Its share of the turns.
    weight: u32,
    /// It keeps running for about so many turns in a row.
    stretch: u32,
}

pub(crate) struct Gait {
    manners: [Manner; MAX_THREADS],
    /// The thread that runs alone until its call returns, if this is a solo run.
    soloist: Option<usize>,
    has_moved: bool,
    turns_left: usize,
    /// The manners change once in so many turns. With `None` they never do.
    season: Option<u32>,
    /// How many turns in a row nobody who may run could do anything new.
    lull: usize,
    is_bold: bool,
}

impl Gait {
    /// Every other thread is halted, and `thread` runs until its call returns.
    pub fn solo(thread: usize) -> Self {
        let mut gait = Self::fair(usize::MAX);
        gait.soloist = Some(thread);
        gait
    }

    /// Every thread runs, for so many turns.
    pub fn fair(turns: usize) -> Self {
        Self {
            manners: [Manner {
                mood: Mood::Running,
                weight: 1,
                stretch: 2,
            }; MAX_THREADS],
            soloist: None,
            has_moved: false,
            turns_left: turns,
            season: None,
            lull: 0,
            is_bold: false,
        }
    }

    /// Threads hurry, dawdle, halt and retire at random, for at most `longest` turns.
    pub fn random(longest: usize, rng: &mut Rng) -> Self {
        let mut gait = Self::fair(rng.usize(longest / 8..=longest));
        gait.season = Some([10, 25, 60, 200][rng.usize(..4)]);
        gait.is_bold = rng.bool();
        gait.change_manners(rng);
        gait
    }

    pub fn is_solo(&self) -> bool {
        self.soloist.is_some()
    }

    /// How many turns to take before trying any cycle.
    pub(super) fn quiet_turns(&self, rng: &mut Rng) -> usize {
        if self.season.is_some() && rng.u8(..3) == 0 {
            rng.usize(..=self.turns_left / 2)
        } else {
            0
        }
    }

    /// The spec tells the threads that repeat to wait. Unless others can join in, that is the end.
    pub(super) fn excuse(&mut self) {
        self.lull = usize::MAX / 2;
        if self.season.is_none() {
            self.turns_left = 0;
        }
    }

    /// A solo run ends with its call, or at once if no open claim is about that method.
    pub(super) fn is_over(&self, state: &State, judge: &LassoJudge<'_>) -> bool {
        let is_done = |thread| {
            state
                .execution
                .pending(thread)
                .is_none_or(|call| !judge.must_finish_alone(call.method))
        };
        self.turns_left == 0 || self.has_moved && self.soloist.is_some_and(is_done)
    }

    pub(super) fn next(&mut self, state: &State, rng: &mut Rng) -> Option<Decision> {
        self.turns_left -= 1;
        self.has_moved = true;
        if let Some(thread) = self.soloist {
            return state.alive.contains(thread).then(|| Decision::run(thread));
        }
        if self
            .season
            .is_some_and(|season| self.lull > 12 * state.alive.len() || rng.u32(..season) == 0)
        {
            self.change_manners(rng);
        }
        let mut willing =
            state.alive & ThreadSet::matching(|thread| self.is_willing(state, thread));
        if willing.is_empty() {
            self.change_manners(rng);
            willing = state.alive;
        }
        let lively = willing - state.blocked - state.spins.spinning;
        self.lull = if lively.is_empty() { self.lull + 1 } else { 0 };
        if self.is_bold && !state.asleep.is_empty() && rng.u8(..24) == 0 {
            return state
                .asleep
                .pick(rng)
                .map(|thread| Decision::Wake(thread as u8));
        }
        let incumbent = state.previous().filter(|thread| lively.contains(*thread));
        if let Some(thread) =
            incumbent.filter(|thread| rng.u32(..self.manners[*thread].stretch) > 0)
        {
            return Some(Decision::run(thread));
        }
        let mut ticket = rng.u32(
            ..willing
                .iter()
                .map(|thread| self.manners[thread].weight)
                .sum::<u32>(),
        );
        let winner = willing.iter().find(|thread| {
            let rest = ticket.checked_sub(self.manners[*thread].weight);
            ticket = rest.unwrap_or(0);
            rest.is_none()
        });
        winner.map(Decision::run)
    }

    pub(super) fn pick(&self, bound: usize, rng: &mut Rng) -> usize {
        if self.is_bold { rng.usize(..bound) } else { 0 }
    }

    fn is_willing(&self, state: &State, thread: usize) -> bool {
        let stance = &state.execution.stances[thread];
        match self.manners[thread].mood {
            Mood::Running => true,
            Mood::Halted => false,
            Mood::Retiring => stance.operation.is_some() || stance.holds,
            Mood::Squatting => !stance.holds,
        }
    }

    fn change_manners(&mut self, rng: &mut Rng) {
        // Some cycles need lockstep, and others need whole calls between a victim's steps.
        let is_even = rng.u8(..3) == 0;
        self.lull = 0;
        self.manners = std::array::from_fn(|_| Manner {
            mood: match rng.u8(..20) {
                0..2 => Mood::Halted,
                2..5 => Mood::Retiring,
                5 => Mood::Squatting,
                _ => Mood::Running,
            },
            weight: if is_even {
                1
            } else {
                [1, 2, 4][rng.usize(..3)]
            },
            stretch: if is_even {
                1
            } else {
                [1, 1, 3, 8][rng.usize(..4)]
            },
        });
    }
}
