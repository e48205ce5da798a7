//! A violation may only mean that a flag is missing. Each hint is tried before it is given.

use std::time::{Duration, Instant};

use linpoint_formats::{Model, Recording};
use linpoint_spec::objects::register::NilRead;
use linpoint_spec::{Refutation, Value, Verdict};

use super::question::Question;
use super::{decide, text};

/// The verdict is in hand, and a hint must not keep it back for long.
const PATIENCE: Duration = Duration::from_secs(2);

/// The flags that make the history pass, within the time of the check that began at `start`.
pub(super) fn find(
    question: &Question,
    recording: &Recording,
    refutation: &Refutation,
    start: Instant,
) -> Vec<String> {
    let operations = recording.history().operations();
    let patience = PATIENCE.max(start.elapsed());
    let passes_with = |init: Option<&Value>, nil_read: NilRead| {
        let other = Question {
            init: init.cloned(),
            nil_read,
            timeout: patience.min(question.timeout.saturating_sub(start.elapsed())),
            ..question.clone()
        };
        matches!(
            decide::verdict(&other, recording, None),
            Ok(Verdict::Yes(_))
        )
    };
    let mut answers = refutation
        .calls
        .iter()
        .filter_map(|&index| operations[index].result());

    let mut hints = Vec::new();
    if question.reads_registers()
        && question.nil_read == NilRead::Value
        && answers.any(has_nil)
        && passes_with(question.init.as_ref(), NilRead::Unknown)
    {
        hints.push(
            "only reads of nil fail. If nil stands for a value that was not recorded, as in \
             Knossos, the history passes: use --nil-read unknown"
                .to_owned(),
        );
    }
    let culprit = &operations[refutation.culprit];
    let needed = culprit.call.args().first().or(culprit.result());
    if let (Model::Register | Model::Counter, None, Some(needed)) =
        (question.model, &question.init, needed)
        && refutation.placed.is_empty()
        && passes_with(Some(needed), question.nil_read)
    {
        let (model, value) = (question.model, text::short(needed));
        hints.push(format!(
            "if the {model} starts at {value}, the history passes: use --init {value}"
        ));
    }
    hints
}

fn has_nil(answer: &Value) -> bool {
    let reads = answer.as_list().unwrap_or(std::slice::from_ref(answer));
    reads.contains(&Value::Nil)
}
