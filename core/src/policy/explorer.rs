//! Runs a finite scenario to its end, and keeps spin loops from hanging or wasting a strategy.

use linpoint_machine::{Choice, Policy, ThreadSet};

use crate::engine::{ScenarioDriver, State};

/// After so many fresh turns with no call completed, the threads may be in a livelock that the
/// strategy would keep up for ever, so chance takes over.
const MOST_TURNS_WITHOUT_RETURN: usize = 250;
/// The most fresh turns of one execution.
const MOST_TURNS: usize = 4000;
/// Both limits grow with the calls, by so many of the longest. A long call is no livelock, and
/// another thread must be able to stall for all of it.
const CALLS_WITHOUT_RETURN: usize = 2;
const MOST_LONG_CALLS: usize = 16;

/// The choices that are worth making now.
pub(crate) struct Offer<'a> {
    pub state: &'a State,
    /// The threads that can do something new. If there are none, the strategy may end the run.
    pub candidates: ThreadSet,
    pub spinning: ThreadSet,
    pub asleep: ThreadSet,
    /// The thread that took the latest turn.
    pub previous: Option<usize>,
    /// Whether that turn ended a call.
    pub has_completed: bool,
    /// Whether that thread is going round a loop to no effect, but may yet leave on its own.
    pub is_repeating: bool,
}

impl Offer<'_> {
    /// The thread that took the latest turn, if it can go on.
    pub fn incumbent(&self) -> Option<usize> {
        self.previous
            .filter(|thread| self.candidates.contains(*thread))
    }
}

/// Chooses among the choices that an [`Explorer`] offers.
pub(crate) trait Strategy {
    /// May answer `None` only if there are no candidates.
    fn choose(&mut self, offer: &Offer<'_>) -> Option<Choice>;

    /// As [`Policy::pick`].
    fn pick(&mut self, bound: usize) -> usize;

    /// As [`Policy::age`].
    fn age(&mut self) -> Option<usize> {
        None
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// The scenario was over, or the subject faulted.
    Finished,
    /// Every thread that is left is blocked or spinning.
    Stuck,
    /// The execution was too long.
    Cut,
}

pub(crate) struct Explorer<'a> {
    strategy: &'a mut dyn Strategy,
    pub ending: Ending,
    /// Set once chance has taken over from the strategy.
    takeover: Option<fastrand::Rng>,
    turns_without_return: usize,
    fresh_turns: usize,
    most_turns: usize,
    most_calls: usize,
}

impl<'a> Explorer<'a> {
    pub fn new(strategy: &'a mut dyn Strategy) -> Self {
        Self {
            strategy,
            ending: Ending::Finished,
            takeover: None,
            turns_without_return: 0,
            fresh_turns: 0,
            most_turns: MOST_TURNS,
            most_calls: usize::MAX,
        }
    }

    /// Cuts the execution off after so many calls, or so many fresh turns.
    #[must_use]
    pub fn at_most(self, most_calls: usize, most_turns: usize) -> Self {
        Self {
            most_turns,
            most_calls,
            ..self
        }
    }

    /// Whether the strategy made every choice that mattered.
    pub fn was_obeyed(&self) -> bool {
        self.takeover.is_none() && self.ending != Ending::Cut
    }
}

impl Policy<ScenarioDriver> for Explorer<'_> {
    fn next(&mut self, state: &State) -> Option<Choice> {
        let spinning = state.ready() & state.spins.spinning;
        let previous = state.previous();
        let has_completed = state
            .execution
            .turns
            .last()
            .is_some_and(|turn| turn.completes_call);
        let offer = Offer {
            candidates: state.ready() - spinning,
            spinning,
            asleep: state.asleep,
            state,
            previous,
            has_completed,
            is_repeating: previous.is_some_and(|thread| state.spins.is_repeating(thread)),
        };
        let fresh = usize::from(!offer.is_repeating);
        self.turns_without_return = if has_completed {
            0
        } else {
            self.turns_without_return + fresh
        };
        self.fresh_turns += fresh;
        let long_call = state.driver.longest_unhindered_call();
        if self.fresh_turns > self.most_turns + MOST_LONG_CALLS * long_call
            || state.execution.calls() > self.most_calls
        {
            self.ending = Ending::Cut;
            return None;
        }
        if self.turns_without_return > MOST_TURNS_WITHOUT_RETURN + CALLS_WITHOUT_RETURN * long_call
        {
            let seed = state.execution.turns.len() as u64;
            self.takeover
                .get_or_insert_with(|| fastrand::Rng::with_seed(seed));
        }
        if offer.candidates.is_empty()
            && let Some(thread) = spinning
                .iter()
                .find(|thread| !state.spins.is_exhausted(*thread))
        {
            return Some(Choice::run(thread));
        }
        let choice = match &mut self.takeover {
            Some(rng) => {
                let stays = offer.incumbent().filter(|_| rng.u8(..8) > 0);
                stays
                    .or_else(|| offer.candidates.pick(rng))
                    .map(Choice::run)
            }
            None => self.strategy.choose(&offer),
        };
        if choice.is_none() {
            self.ending = Ending::Stuck;
        }
        choice
    }

    fn pick(&mut self, bound: usize) -> usize {
        match &mut self.takeover {
            Some(rng) => rng.usize(..bound),
            None => self.strategy.pick(bound),
        }
    }

    fn age(&mut self) -> Option<usize> {
        self.takeover.is_none().then(|| self.strategy.age())?
    }
}
