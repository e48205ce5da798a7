//! The questions that are asked of a subject's spec.

use std::sync::Arc;
use std::time::Duration;

use linpoint_machine::panics;
use linpoint_spec::{Decision, History, Operation, Property, Refutation, Spec, Verdict};
use rustc_hash::FxHashSet;

use crate::erased::{AnyChecker, AnySpec, LongCheck, Question};
use crate::heartbeat::Heartbeat;
use crate::lenient::Lenient;
use crate::object::Setup;
use crate::scenario::{Cursor, MAX_CALLS, Program};

/// The most states that one history may cost. A count, unlike a time limit, is the same every run.
pub(crate) const MOST_STATES: u64 = 2_000_000;
/// A history with more calls is long. Its states are large, so it gets only a few for each call.
const SHORT_HISTORY: usize = 2 * MAX_CALLS;
const LONG_HISTORY_STATES_PER_CALL: u64 = 16;
/// The most states in which a program is tried for an endless wait.
const MOST_PROGRAM_STATES: usize = 20_000;
/// The limits on checking the long run of real threads.
const STATES_PER_CALL: u64 = 4;
const LONG_CHECK_BYTES: u64 = 256 << 20;
const LONG_CHECK_TIME: Duration = Duration::from_secs(120);

pub(crate) fn is_long(history: &History) -> bool {
    history.operations().len() > SHORT_HISTORY
}

/// The most states that the history may cost.
pub(crate) fn most_states(history: &History) -> u64 {
    if is_long(history) {
        LONG_HISTORY_STATES_PER_CALL * history.operations().len() as u64
    } else {
        MOST_STATES
    }
}

/// Whether the history, from the state `first` on, meets a consistency condition.
pub(crate) fn decide_from(first: AnySpec, condition: Property, history: &History) -> Decision {
    let decide = || checker_for(first, condition, history).decide(history, None);
    let decision = if is_long(history) {
        // A spec that was written for short histories may overflow in a long one.
        panics::catch(decide).ok()
    } else {
        Some(decide())
    };
    decision.and_then(Result::ok).unwrap_or(Decision::Undecided)
}

/// Why the history, from the state `first` on, fails a consistency condition, if it does.
pub(crate) fn refute_from(
    first: AnySpec,
    condition: Property,
    history: &History,
) -> Option<Refutation> {
    match checker_for(first, condition, history).check(history, None) {
        Ok(Verdict::No(refutation)) => Some(refutation),
        _ => None,
    }
}

/// Checks such a history from the state `first` on.
pub(crate) fn checker_for(
    first: AnySpec,
    condition: Property,
    history: &History,
) -> Box<dyn AnyChecker> {
    first.checker(Question {
        condition,
        most_states: most_states(history),
        long: None,
    })
}

#[derive(Clone)]
pub(crate) struct Oracle(Arc<dyn Fn(&Setup) -> AnySpec + Send + Sync>);

impl Oracle {
    pub fn new<S: Spec + 'static>(spec: Arc<dyn Fn(&Setup) -> S + Send + Sync>) -> Self {
        Self(Arc::new(move |setup| AnySpec::new(spec(setup))))
    }

    /// The same spec, for histories that have been [relaxed](crate::lenient::relax).
    pub fn lenient(self) -> Self {
        Self(Arc::new(move |setup| {
            AnySpec::new(Lenient(self.first_state(setup)))
        }))
    }

    pub fn first_state(&self, setup: &Setup) -> AnySpec {
        self.0(setup)
    }

    /// Whether a long history is linearizable, unless that is too hard to say.
    pub fn check_long(
        &self,
        setup: &Setup,
        history: &History,
        heartbeat: &Heartbeat,
    ) -> Option<Verdict> {
        let heartbeat = heartbeat.clone();
        let checker = self.first_state(setup).checker(Question {
            condition: Property::Linearizable,
            most_states: STATES_PER_CALL * history.operations().len() as u64,
            long: Some(LongCheck {
                most_bytes: LONG_CHECK_BYTES,
                timeout: LONG_CHECK_TIME,
                on_progress: Box::new(move || heartbeat.beat()),
            }),
        });
        checker.check(history, None).ok()
    }

    /// Whether the spec lets these acquiring calls succeed one after another, with no release.
    pub fn admits_together(&self, setup: &Setup, acquisitions: &[&Operation]) -> bool {
        let acquire = |state: AnySpec, operation: &&Operation| {
            let op = state.decode(operation.thread, &operation.call)?;
            let mut outcomes = state.step(&op).into_iter();
            let granted = outcomes.find(|outcome| outcome.result.as_ref() == operation.result());
            granted.map(|outcome| outcome.state)
        };
        let first = self.first_state(setup);
        acquisitions.iter().try_fold(first, acquire).is_some()
    }

    /// A call of a finite program that the spec may leave waiting for ever, by its planned index. A
    /// program with too many orders to try counts as having one.
    pub fn endless_wait(&self, program: &Program) -> Option<usize> {
        let mut seen = FxHashSet::default();
        let mut frontier = vec![(Cursor::default(), self.first_state(program.setup()))];
        while let Some((cursor, state)) = frontier.pop() {
            let (mut waiting, mut can_move) = (None, false);
            for thread in 0..program.setup().threads {
                let Some(entry) = cursor.peek(program, thread) else {
                    continue;
                };
                waiting = Some(usize::from(entry.planned));
                for outcome in state.clone().step(&state.decode(thread, &entry.call)?) {
                    can_move = true;
                    let mut cursor = cursor;
                    if let Some(result) = &outcome.result {
                        cursor.advance(program, thread, result);
                    }
                    if seen.insert((cursor, outcome.state.clone())) {
                        frontier.push((cursor, outcome.state));
                    }
                }
            }
            if waiting.is_some() && (!can_move || seen.len() > MOST_PROGRAM_STATES) {
                return waiting;
            }
        }
        None
    }
}
