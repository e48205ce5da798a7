//! A spec with a history's calls in its own terms.
//!
//! All else sees it as an [`ErasedSpec`], so that little code is compiled anew for each spec.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::budget::Budget;
use super::problem::{PerCall, Problem};
use super::replay::{Step, Steps};
use super::search::{self, Ops, Path};
use super::timeline::Span;
use super::{CheckError, Limit};
use crate::view::View;
use crate::{Effect, History, Operation, Outcome, Spec, Value};

/// The methods of [`Spec`] for the calls of one history, and the two things that need its states.
pub(super) trait ErasedSpec {
    fn fits(&self, span: Span, allowed: &Value, answered: &Value) -> bool;
    fn effect(&self, span: Span, answer: Option<&Value>) -> Effect;
    fn key(&self, span: Span) -> Option<Value>;
    fn object(&self, span: Span) -> Option<&str>;
    fn ignores_threads(&self) -> bool;
    fn view(&self, span: Span) -> Option<View<'_>>;
    fn shows_state(&self, answer: &Value) -> bool;

    /// Whether `path` can be led on until it has every call that returned.
    fn walk(&self, path: &mut Path<'_>, budget: &mut Budget<'_>) -> Result<bool, Limit>;

    /// What `next` may answer after `steps`, or `None` if they are not legal.
    fn replay(
        &self,
        problem: &Problem<'_>,
        steps: Steps<'_>,
        next: Option<Span>,
    ) -> Option<Vec<Value>>;
}

pub(super) struct Decoded<'a, S: Spec> {
    initial: &'a S,
    operations: &'a [Operation],
    /// Empty if the calls are decoded again at each use.
    ops: PerCall<S::Op>,
}

impl<'a, S: Spec> Decoded<'a, S> {
    pub fn new(initial: &'a S, history: &'a History) -> Self {
        Self {
            initial,
            operations: history.operations(),
            ops: PerCall::new(),
        }
    }

    /// Decodes every call. Of more than `most_kept` it keeps none, since they would take a third as
    /// much memory again as the history. Calls that name objects are kept, to lend their names.
    pub fn decode(&mut self, most_kept: usize) -> Result<(), CheckError> {
        let initial = self.initial;
        let is_plain = |Operation { thread, call, .. }: &Operation| {
            let op = initial.decode(*thread, call);
            op.is_some_and(|op| initial.object(&op).is_none())
        };
        if self.operations.len() > most_kept && self.operations.iter().all(is_plain) {
            return Ok(());
        }
        self.ops.reserve_exact(self.operations.len());
        for (index, Operation { thread, call, .. }) in self.operations.iter().enumerate() {
            let op = initial.decode(*thread, call);
            self.ops
                .push(op.ok_or_else(|| CheckError::UnknownCall(index, call.clone()))?);
        }
        Ok(())
    }

    #[inline(never)]
    fn decode_again(&self, span: Span) -> S::Op {
        let Operation { thread, call, .. } = &self.operations[span.index()];
        let op = self.initial.decode(*thread, call);
        op.expect("the spec has decoded this call before")
    }

    #[inline]
    fn with_op<T>(&self, span: Span, ask: impl FnOnce(&S::Op) -> T) -> T {
        let own;
        ask(match self.ops.get(span.index()) {
            Some(op) => op,
            None => {
                own = self.decode_again(span);
                &own
            }
        })
    }

    #[inline]
    fn first_state(&self, problem: &Problem<'_>) -> Cow<'a, S> {
        let shown = problem
            .baseline
            .and_then(|answer| self.initial.shown_by(answer));
        shown.map_or(Cow::Borrowed(self.initial), Cow::Owned)
    }
}

impl<S: Spec> ErasedSpec for Decoded<'_, S> {
    fn fits(&self, span: Span, allowed: &Value, answered: &Value) -> bool {
        self.with_op(span, |op| self.initial.fits(op, allowed, answered))
    }

    fn effect(&self, span: Span, answer: Option<&Value>) -> Effect {
        self.with_op(span, |op| self.initial.effect(op, answer))
    }

    fn key(&self, span: Span) -> Option<Value> {
        self.with_op(span, |op| self.initial.key(op))
    }

    fn object(&self, span: Span) -> Option<&str> {
        self.initial.object(self.ops.get(span.index())?)
    }

    fn ignores_threads(&self) -> bool {
        self.initial.ignores_threads()
    }

    fn view(&self, span: Span) -> Option<View<'_>> {
        let (method, args) = self.operations[span.index()].call.parts();
        self.initial.view(method, args)
    }

    fn shows_state(&self, answer: &Value) -> bool {
        self.initial.shown_by(answer).is_some()
    }

    fn walk(&self, path: &mut Path<'_>, budget: &mut Budget<'_>) -> Result<bool, Limit> {
        let own: Vec<_>;
        let ops = if self.ops.is_empty() {
            own = Vec::from_iter(path.spans.iter().map(|span| self.decode_again(*span)));
            Ops::OfPath(&own)
        } else {
            Ops::OfHistory(&self.ops)
        };
        search::walk(&*self.first_state(path.problem), ops, path, budget)
    }

    fn replay(
        &self,
        problem: &Problem<'_>,
        steps: Steps<'_>,
        next: Option<Span>,
    ) -> Option<Vec<Value>> {
        // A nondeterministic spec may be in several states.
        let mut states = SmallVec::<[S; 1]>::from_buf([self.first_state(problem).into_owned()]);
        let mut after = SmallVec::<[S; 1]>::new();
        for at in 0..steps.count {
            problem.fetch_ahead(at, steps.count, |at| (steps.get)(at).span);
            let Step { span, arrives } = (steps.get)(at);
            let answer = problem.answer(span);
            self.with_op(span, |op| {
                while let Some(state) = states.pop() {
                    let mut outcomes = state.step(op);
                    while let Some(Outcome { result, state }) = outcomes.pop() {
                        let is_this_step = match &result {
                            Some(result) => {
                                !arrives
                                    && answer
                                        .is_none_or(|answer| self.initial.fits(op, result, answer))
                            }
                            None => arrives,
                        };
                        if is_this_step && !after.contains(&state) {
                            after.push(state);
                        }
                    }
                }
            });
            std::mem::swap(&mut states, &mut after);
        }
        if states.is_empty() {
            return None;
        }
        let mut allowed = Vec::new();
        while let (Some(state), Some(next)) = (states.pop(), next) {
            let mut outcomes = self.with_op(next, |op| state.step(op));
            while let Some(outcome) = outcomes.pop() {
                allowed.extend(outcome.result);
            }
        }
        Some(allowed)
    }
}
