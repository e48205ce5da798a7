//! Deciding whether a history meets a consistency condition. `docs/checking.md` has the method.
//!
//! A condition becomes a [`timeline`]: which call must take effect before which. [`solve`] looks
//! for a legal order of the timeline: by a [`monitor`], by a method that is [`specialised`] to the
//! kind of object, or by the general [`search`]. [`explain`] turns a failure into a small one.
//! Regular and safe registers, which need no single order, are left to [`weak`].

mod budget;
mod decoded;
mod explain;
mod monitor;
mod necessary;
mod numbers;
mod problem;
mod replay;
mod search;
mod solve;
mod sort;
mod specialised;
mod sweep;
mod timeline;
mod verdict;
mod versions;
mod weak;

use std::sync::Arc;
use std::time::Duration;

pub use budget::Progress;
pub use verdict::{CheckError, Decision, Limit, Order, Refutation, Verdict};

use crate::{History, Property, Spec};
use budget::{Limits, Reporter};
use decoded::Decoded;
use problem::Problem;
use solve::Answer;
use timeline::{Precedes, Timeline};

/// Up to so many calls, a plain search is over before a monitor has set itself up.
const FEW_CALLS: usize = 12;
/// From so many calls on, the methods for one kind of object go before the general search.
const MANY_CALLS: usize = 500;
/// The calls of a longer history are not kept in decoded form.
const MOST_DECODED: usize = 1 << 16;
/// How many nodes a sweep carries until it meets a dead end.
const BEAM_WIDTH: usize = 8;
/// After so many nodes that bring it no further, a search counts as stuck.
const STALL_LIMIT: u64 = 10_000;

/// Checks histories against one spec and one consistency condition.
///
/// ```
/// use linpoint_spec::objects::register::RegisterSpec;
/// use linpoint_spec::{Call, Checker, Decision, History, Property};
///
/// let mut history = History::new();
/// let write = history.invoke(0, Call::new("write", [1.into()]));
/// history.respond(write, ());
/// let stale_read = history.invoke(1, Call::new("read", []));
/// history.respond(stale_read, 0);
///
/// let checker = Checker::new(RegisterSpec::new(0));
/// assert_eq!(checker.decide(&history)?, Decision::No);
/// let checker = checker.condition(Property::SequentiallyConsistent);
/// assert_eq!(checker.decide(&history)?, Decision::Yes);
/// # Ok::<(), linpoint_spec::CheckError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Checker<S> {
    initial: S,
    settings: Settings,
}

#[derive(Clone, Debug)]
struct Settings {
    condition: Property,
    limits: Limits,
    shrinks: bool,
    few_calls: usize,
    many_calls: usize,
    most_decoded: usize,
    beam_width: usize,
    stall_limit: u64,
}

impl<S: Spec> Checker<S> {
    /// Checks linearizability, with no limit, for an object that starts in the state `initial`.
    pub fn new(initial: S) -> Self {
        Self {
            initial,
            settings: Settings {
                condition: Property::Linearizable,
                limits: Limits::NONE,
                shrinks: true,
                few_calls: FEW_CALLS,
                many_calls: MANY_CALLS,
                most_decoded: MOST_DECODED,
                beam_width: BEAM_WIDTH,
                stall_limit: STALL_LIMIT,
            },
        }
    }

    /// Checks another consistency condition.
    pub fn condition(mut self, condition: Property) -> Self {
        self.settings.condition = condition;
        self
    }

    /// Gives up once the search has visited so many states. This limit is the same in every run.
    pub fn max_states(mut self, states: u64) -> Self {
        self.settings.limits.states = states;
        self
    }

    /// Gives up once the search has run for so long.
    pub fn timeout(mut self, time: Duration) -> Self {
        self.settings.limits.time = Some(time);
        self
    }

    /// Gives up once the search holds about so many bytes, not counting the history.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.settings.limits.bytes = Some(bytes);
        self
    }

    /// Calls `report` about ten times a second while a search runs.
    pub fn on_progress(mut self, report: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        self.settings.limits.reporter = Some(Reporter(Arc::new(report)));
        self
    }

    /// Whether a [`Refutation`] is about a small sub-history, which is the default. Turn this off
    /// for a history that is small already, and will be shown whole.
    pub fn shrink(mut self, shrinks: bool) -> Self {
        self.settings.shrinks = shrinks;
        self
    }

    /// Treats the shortest history as a long one, so that tests reach the monitors and shortcuts.
    #[doc(hidden)]
    pub fn as_if_long(mut self) -> Self {
        self.settings.few_calls = 0;
        self.settings.most_decoded = 0;
        self.settings.stall_limit = 0;
        self
    }

    /// As [`Self::as_if_long`], with no first attempt by the general search, and with a beam so
    /// narrow that a sweep often meets a dead end.
    #[doc(hidden)]
    pub fn as_if_hard(mut self) -> Self {
        self.settings.many_calls = 0;
        self.settings.beam_width = 1;
        self.as_if_long()
    }

    /// Whether the history meets the condition. This is cheaper than [`Self::check`].
    pub fn decide(&self, history: &History) -> Result<Decision, CheckError> {
        self.with_problem(history, |problem| decide(problem, None))
    }

    /// As [`Self::decide`], with the order of [`Self::check_ordered`].
    pub fn decide_ordered(
        &self,
        history: &History,
        precedes: &dyn Fn(usize, usize) -> bool,
    ) -> Result<Decision, CheckError> {
        self.with_problem(history, |problem| decide(problem, Some(precedes)))
    }

    /// Whether the history meets the condition, and why.
    pub fn check(&self, history: &History) -> Result<Verdict, CheckError> {
        self.with_problem(history, |problem| check(problem, None))
    }

    /// As [`Self::check`], but `precedes` says which call comes before which, in place of real
    /// time. It is a strict partial order on the calls' indices, such as happens-before. A pending
    /// call precedes nothing. Sequential consistency and serializability do not look at it.
    pub fn check_ordered(
        &self,
        history: &History,
        precedes: &dyn Fn(usize, usize) -> bool,
    ) -> Result<Verdict, CheckError> {
        self.with_problem(history, |problem| check(problem, Some(precedes)))
    }

    /// Whether `order` shows that the history meets the condition. This replays it, with no search.
    pub fn verify(&self, history: &History, order: &Order) -> Result<bool, CheckError> {
        self.with_problem(history, |problem| verify(problem, order))
    }

    fn with_problem<T>(
        &self,
        history: &History,
        ask: impl FnOnce(Problem<'_>) -> Result<T, CheckError>,
    ) -> Result<T, CheckError> {
        let mut decoded = Decoded::new(&self.initial, history);
        decoded.decode(self.settings.most_decoded)?;
        ask(Problem::new(&self.settings, history, &decoded))
    }
}

impl History {
    /// Whether the history is sequential, and one that an object in the state `initial` can have.
    pub fn is_legal<S: Spec>(&self, initial: S) -> bool {
        self.is_sequential() && Checker::new(initial).decide(self) == Ok(Decision::Yes)
    }
}

fn decide(problem: Problem<'_>, given: Option<Precedes<'_>>) -> Result<Decision, CheckError> {
    let timeline = Timeline::new(&problem, given)?;
    if problem.is_regular_or_safe() {
        return Ok(weak::check(&problem, &timeline)?.decision());
    }
    let answer = solve::solve(&problem, &timeline, &mut problem.budget());
    Ok(match answer {
        Ok(Answer::Yes(_)) => Decision::Yes,
        Ok(Answer::No(_)) => Decision::No,
        Err(_) => Decision::Undecided,
    })
}

fn check(mut problem: Problem<'_>, given: Option<Precedes<'_>>) -> Result<Verdict, CheckError> {
    problem.wants_reasons = true;
    let timeline = Timeline::new(&problem, given)?;
    if problem.is_regular_or_safe() {
        return weak::check(&problem, &timeline);
    }
    let mut budget = problem.budget();
    Ok(match solve::solve(&problem, &timeline, &mut budget) {
        Ok(Answer::Yes(steps)) => Verdict::Yes(replay::order(&steps)),
        Ok(Answer::No(failure)) => explain::explain(&problem, &timeline, failure, &budget),
        Err(limit) => Verdict::Undecided(limit),
    })
}

fn verify(problem: Problem<'_>, order: &Order) -> Result<bool, CheckError> {
    let timeline = Timeline::new(&problem, None)?;
    if problem.is_regular_or_safe() {
        return weak::verify(&problem, &timeline, order);
    }
    Ok(replay::verify(&problem, &timeline, order))
}
