//! What follows a prelude. Its calls come one at a time, so the spec need only be taken through
//! them once, and the checker starts from the state that they leave.

use std::borrow::Cow;

use linpoint_machine::panics;
use linpoint_spec::{History, Operation, Refutation, Spec};

use crate::erased::AnySpec;
use crate::execution::{CallNote, Execution};
use crate::scenario::Phase;

pub(crate) struct Sequel<'a> {
    /// How many calls come before it.
    pub skipped: usize,
    pub first: AnySpec,
    pub history: Cow<'a, History>,
}

impl<'a> Sequel<'a> {
    /// The sequel starts at the first call that is observed, or wrong, or leaves the state open.
    pub fn of(initial: AnySpec, execution: &'a Execution) -> Self {
        let whole = &execution.log.history;
        let operations = whole.operations();
        let is_prelude = |note: &&CallNote| note.is_unobserved && note.phase == Phase::Before;
        let mut skipped = execution.log.notes.iter().take_while(is_prelude).count();
        let first = loop {
            // A step uses the state up. Starting again costs less than a copy of every state.
            let mut made = 0;
            let make = |state, operation| after(&initial, state, operation).inspect(|_| made += 1);
            let prelude = || operations[..skipped].iter().try_fold(initial.clone(), make);
            match panics::catch(prelude) {
                Ok(Some(state)) => break state,
                _ => skipped = made,
            }
        };
        let start = operations.get(skipped).map_or(usize::MAX, |it| it.invoked);
        Self {
            skipped,
            first,
            history: match skipped {
                0 => Cow::Borrowed(whole),
                _ => Cow::Owned(whole.project(|operation| operation.invoked >= start)),
            },
        }
    }

    /// The refutation of the sequel, as one of the whole history.
    pub fn in_whole(&self, mut refutation: Refutation) -> Refutation {
        renumber(&mut refutation, &|index| index + self.skipped);
        refutation.placed.splice(..0, 0..self.skipped);
        refutation
    }
}

/// Gives each of the refutation's calls the index that it has in a longer history.
pub(super) fn renumber(refutation: &mut Refutation, in_whole: &dyn Fn(usize) -> usize) {
    let indices = (refutation.placed.iter_mut())
        .chain(&mut refutation.calls)
        .chain(&mut refutation.unanswered)
        .chain([&mut refutation.culprit]);
    indices.for_each(|index| *index = in_whole(*index));
}

/// The one state that the call can lead to, given its answer.
fn after(decoder: &AnySpec, state: AnySpec, operation: &Operation) -> Option<AnySpec> {
    let op = decoder.decode(operation.thread, &operation.call)?;
    let answered = operation.result()?;
    let mut fitting = state.step(&op).into_iter().filter(|outcome| {
        (outcome.result.as_ref()).is_some_and(|allowed| decoder.fits(&op, allowed, answered))
    });
    let only = fitting.next().filter(|_| fitting.next().is_none())?;
    Some(only.state)
}
