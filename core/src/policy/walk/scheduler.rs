//! Whose turn is next in a walk, while no cycle is being tried.

use fastrand::Rng;
use linpoint_machine::{Choice, PerThread, ThreadSet};

use crate::engine::State;
use crate::execution::Calls;
use crate::judge::progress::LassoJudge;
use crate::policy::random::draw;

/// The mean turns until the threads' profiles are drawn again: from within one call to most of a walk.
const PERIODS: [u32; 4] = [10, 25, 60, 200];
/// The shares of the turns. A starving thread is often the slowest one.
const WEIGHTS: [u32; 3] = [1, 2, 4];
/// The mean turns in a row. A long stretch fits a whole call between two steps of a victim.
const STRETCHES: [u32; 4] = [1, 1, 3, 8];
/// The profiles are drawn again after so many idle turns for each live thread.
const IDLE_TURNS_PER_THREAD: usize = 12;
/// One turn in so many is a spurious wake-up, in a walk that has any.
const TURNS_PER_SPURIOUS_WAKE: u8 = 24;

/// When a thread halts, until the profiles are drawn again.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Halts {
    Never,
    AtOnce,
    /// Once it is between calls and holds nothing.
    WhenDone,
    WhenHolding,
}

impl Halts {
    /// Most threads must run, or there would be no cycle.
    fn draw(rng: &mut Rng) -> Self {
        match rng.u8(..20) {
            0..2 => Self::AtOnce,
            2..5 => Self::WhenDone,
            5 => Self::WhenHolding,
            _ => Self::Never,
        }
    }
}

/// How one thread is scheduled.
#[derive(Clone, Copy, Debug)]
struct Profile {
    halts: Halts,
    /// Its share of the turns.
    weight: u32,
    /// It keeps running for about so many turns in a row.
    stretch: u32,
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            halts: Halts::Never,
            weight: 1,
            stretch: 2,
        }
    }
}

pub(crate) struct Scheduler {
    profiles: PerThread<Profile>,
    /// The thread that runs alone until its call returns, if this is a solo run.
    soloist: Option<usize>,
    has_moved: bool,
    turns_left: usize,
    /// The profiles are drawn again once in so many turns. With `None` they never are.
    period: Option<u32>,
    /// How many turns in a row nobody who may run could do anything new.
    idle_turns: usize,
    /// Whether there are spurious wake-ups, and picks other than the plain one.
    makes_odd_choices: bool,
    /// Whether the walk looks for a lasso that [grows](crate::lasso::Lasso::grows).
    pub lets_rounds_grow: bool,
}

impl Scheduler {
    /// Every other thread is halted, and `thread` runs until its call returns.
    pub fn solo(thread: usize) -> Self {
        Self {
            soloist: Some(thread),
            ..Self::fair(usize::MAX)
        }
    }

    /// Every thread runs, for so many turns.
    pub fn fair(turns: usize) -> Self {
        Self {
            profiles: PerThread::default(),
            soloist: None,
            has_moved: false,
            turns_left: turns,
            period: None,
            idle_turns: 0,
            makes_odd_choices: false,
            lets_rounds_grow: false,
        }
    }

    /// The `threads` speed up, slow down and halt at random, for at most `longest` turns.
    pub fn random(longest: usize, threads: usize, rng: &mut Rng) -> Self {
        let mut scheduler = Self::fair(rng.usize(longest / 8..=longest));
        scheduler.period = Some(draw(&PERIODS, rng));
        scheduler.makes_odd_choices = rng.bool();
        scheduler.draw_profiles(threads, rng);
        scheduler
    }

    pub fn is_solo(&self) -> bool {
        self.soloist.is_some()
    }

    /// How many turns to take before trying any cycle. A third of the random walks wait, so that
    /// they also find the cycles that lie behind the easy ones.
    pub(super) fn quiet_turns(&self, rng: &mut Rng) -> usize {
        if self.period.is_some() && rng.u8(..3) == 0 {
            rng.usize(..=self.turns_left / 2)
        } else {
            0
        }
    }

    /// The spec tells the threads that repeat to wait. Unless others can join in, that is the end.
    pub(super) fn excuse(&mut self) {
        self.idle_turns = usize::MAX / 2;
        if self.period.is_none() {
            self.turns_left = 0;
        }
    }

    /// A solo run ends with its call, or at once if no open claim is about that method.
    pub(super) fn is_over(&self, state: &State, judge: &LassoJudge<'_>) -> bool {
        let is_done = |thread| {
            let call = state.execution.pending(thread);
            call.is_none_or(|call| !judge.must_finish_alone(call.method))
        };
        self.turns_left == 0 || self.has_moved && self.soloist.is_some_and(is_done)
    }

    pub(super) fn next(&mut self, state: &State, rng: &mut Rng) -> Option<Choice> {
        self.turns_left -= 1;
        self.has_moved = true;
        if let Some(thread) = self.soloist {
            return state.alive.contains(thread).then(|| Choice::run(thread));
        }
        let is_stuck = self.idle_turns > IDLE_TURNS_PER_THREAD * state.alive.len();
        if (self.period).is_some_and(|period| is_stuck || rng.u32(..period) == 0) {
            self.draw_profiles(state.thread_count(), rng);
        }
        let mut running = state.alive.filter(|thread| !self.is_halted(state, thread));
        if running.is_empty() {
            self.draw_profiles(state.thread_count(), rng);
            running = state.alive;
        }
        let busy = running - state.blocked - state.spins.spinning;
        self.idle_turns = if busy.is_empty() {
            self.idle_turns + 1
        } else {
            0
        };
        let may_wake = self.makes_odd_choices && !state.asleep.is_empty();
        if may_wake && rng.u8(..TURNS_PER_SPURIOUS_WAKE) == 0 {
            let sleeper = state.asleep.pick(rng);
            return sleeper.map(|thread| Choice::Wake(thread as u8));
        }
        // A timed sleeper's turn is its time-out. Without odd choices that waits for the others.
        let awake = running - (state.asleep - state.blocked);
        if !self.makes_odd_choices && awake != running && !(awake & state.busy()).is_empty() {
            running = awake;
        }
        let incumbent = state
            .previous()
            .filter(|thread| (busy & running).contains(*thread));
        let stays = incumbent.filter(|thread| rng.u32(..self.profiles[*thread].stretch) > 0);
        (stays.or_else(|| self.by_weight(running, rng))).map(Choice::run)
    }

    pub(super) fn pick(&self, bound: usize, rng: &mut Rng) -> usize {
        if self.makes_odd_choices {
            rng.usize(..bound)
        } else {
            0
        }
    }

    fn by_weight(&self, threads: ThreadSet, rng: &mut Rng) -> Option<usize> {
        let weight = |thread: usize| self.profiles[thread].weight;
        let mut ticket = rng.u32(..threads.iter().map(weight).sum::<u32>());
        threads.iter().find(|thread| {
            let rest = ticket.checked_sub(weight(*thread));
            ticket = rest.unwrap_or(0);
            rest.is_none()
        })
    }

    fn is_halted(&self, state: &State, thread: usize) -> bool {
        let status = &state.execution.threads[thread];
        match self.profiles[thread].halts {
            Halts::Never => false,
            Halts::AtOnce => true,
            Halts::WhenDone if state.execution.running.contains(thread) => false,
            Halts::WhenDone => status.operation.is_none() && !status.holds,
            Halts::WhenHolding => status.holds,
        }
    }

    fn draw_profiles(&mut self, threads: usize, rng: &mut Rng) {
        // Some cycles need lockstep, and others need whole calls between a victim's steps.
        let is_even = rng.u8(..3) == 0;
        self.idle_turns = 0;
        self.profiles = PerThread::from_fn(threads, |_| Profile {
            halts: Halts::draw(rng),
            weight: if is_even { 1 } else { draw(&WEIGHTS, rng) },
            stretch: if is_even { 1 } else { draw(&STRETCHES, rng) },
        });
    }
}
