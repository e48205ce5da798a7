//! A spec with a history's calls in its own terms.
//!
//! All else sees it as an [`ErasedSpec`], so that little code is compiled anew for each spec.

use smallvec::SmallVec;

use super::budget::Budget;
use super::problem::{PerCall, Problem};
use super::replay::Step;
use super::search::{self, Path};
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

    /// Whether `path` can be led on until it has every call that returned.
    fn walk(&self, path: &mut Path<'_>, budget: &mut Budget<'_>) -> Result<bool, Limit>;

    /// What `next` may answer after `steps`, or `None` if they are not legal.
    fn replay(
        &self,
        problem: &Problem<'_>,
        steps: &[Step],
        next: Option<Span>,
    ) -> Option<Vec<Value>>;
}

pub(super) struct Decoded<'a, S: Spec> {
    initial: &'a S,
    ops: PerCall<S::Op>,
}

impl<'a, S: Spec> Decoded<'a, S> {
    pub fn new(initial: &'a S) -> Self {
        Self {
            initial,
            ops: PerCall::new(),
        }
    }

    pub fn extend(&mut self, history: &History) -> Result<(), CheckError> {
        self.ops.reserve_exact(history.operations().len());
        for (index, Operation { thread, call, .. }) in history.operations().iter().enumerate() {
            let op = self.initial.decode(*thread, call);
            self.ops
                .push(op.ok_or_else(|| CheckError::UnknownCall(index, call.clone()))?);
        }
        Ok(())
    }
}

impl<S: Spec> ErasedSpec for Decoded<'_, S> {
    fn fits(&self, span: Span, allowed: &Value, answered: &Value) -> bool {
        self.initial
            .fits(&self.ops[span.index()], allowed, answered)
    }

    fn effect(&self, span: Span, answer: Option<&Value>) -> Effect {
        self.initial.effect(&self.ops[span.index()], answer)
    }

    fn key(&self, span: Span) -> Option<Value> {
        self.initial.key(&self.ops[span.index()])
    }

    fn object(&self, span: Span) -> Option<&str> {
        self.initial.object(&self.ops[span.index()])
    }

    fn ignores_threads(&self) -> bool {
        self.initial.ignores_threads()
    }

    fn view(&self, span: Span) -> Option<View<'_>> {
        self.initial.view(&self.ops[span.index()])
    }

    fn walk(&self, path: &mut Path<'_>, budget: &mut Budget<'_>) -> Result<bool, Limit> {
        search::walk(self.initial, &self.ops, path, budget)
    }

    fn replay(
        &self,
        problem: &Problem<'_>,
        steps: &[Step],
        next: Option<Span>,
    ) -> Option<Vec<Value>> {
        // A nondeterministic spec may be in several states.
        let mut states = SmallVec::<[S; 1]>::from_buf([self.initial.clone()]);
        let mut after = SmallVec::<[S; 1]>::new();
        for Step { span, arrives } in steps.iter().copied() {
            while let Some(state) = states.pop() {
                let mut outcomes = state.step(&self.ops[span.index()]);
                while let Some(Outcome { result, state }) = outcomes.pop() {
                    let is_this_step = match result {
                        Some(result) => !arrives && problem.fits(span, &result),
                        None => arrives,
                    };
                    if is_this_step && !after.contains(&state) {
                        after.push(state);
                    }
                }
            }
            std::mem::swap(&mut states, &mut after);
        }
        if states.is_empty() {
            return None;
        }
        let mut allowed = Vec::new();
        while let (Some(state), Some(next)) = (states.pop(), next) {
            let mut outcomes = state.step(&self.ops[next.index()]);
            while let Some(outcome) = outcomes.pop() {
                allowed.extend(outcome.result);
            }
        }
        Some(allowed)
    }
}
