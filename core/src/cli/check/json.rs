//! The result of a check, for scripts. Fields may be added, but never changed or removed.

use linpoint_formats::Recording;
use linpoint_spec::objects::register::NilRead;
use linpoint_spec::{Limit, Refutation, Verdict};
use serde::Serialize;

use super::Finding;

#[derive(Serialize)]
struct Report<'a> {
    format: u32,
    file: &'a str,
    notation: String,
    model: String,
    init: Option<String>,
    capacity: Option<usize>,
    nil_read: &'a str,
    consistency: String,
    verdict: &'a str,
    calls: usize,
    pending: usize,
    failed: usize,
    threads: usize,
    seconds: f64,
    notes: &'a [String],
    hints: &'a [String],
    limit: Option<&'a str>,
    witness: Option<Witness<'a>>,
    order: Option<Vec<Place>>,
}

/// A file may have many calls on one line, so the line alone does not name a call.
#[derive(Serialize)]
struct Place {
    index: usize,
    line: u32,
}

#[derive(Serialize)]
struct Witness<'a> {
    calls: Vec<Call<'a>>,
    culprit: usize,
    placed: &'a [usize],
    unanswered: &'a [usize],
    allowed: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    baseline: Option<usize>,
}

#[derive(Serialize)]
struct Call<'a> {
    index: usize,
    line: u32,
    response_line: Option<u32>,
    thread: &'a str,
    call: String,
    result: Option<String>,
}

pub(super) fn document(finding: &Finding) -> impl Serialize {
    let (question, recording) = (&finding.question, &finding.recording);
    let place = |&index: &usize| Place {
        index,
        line: recording.lines()[index].invoked,
    };
    let (mut order, mut witness, mut limit) = (None, None, None);
    let verdict = match &finding.verdict {
        Some(Verdict::Yes(found)) => {
            order = Some(found.operations.iter().map(place).collect());
            "holds"
        }
        Some(Verdict::No(refutation)) => {
            witness = Some(Witness::new(recording, refutation));
            "violated"
        }
        Some(Verdict::Undecided(reached)) => {
            limit = Some(match reached {
                Limit::Time => "time",
                Limit::Memory => "memory",
                _ => "states",
            });
            "undecided"
        }
        None => "undecided",
    };
    Report {
        format: 1,
        file: &finding.source,
        notation: recording.format().to_string(),
        model: question.model.to_string(),
        init: question.init.as_ref().map(ToString::to_string),
        capacity: question.capacity,
        nil_read: match question.nil_read {
            NilRead::Value => "value",
            NilRead::Unknown => "unknown",
        },
        consistency: question.condition.to_string(),
        verdict,
        calls: recording.history().operations().len(),
        pending: finding.pending(),
        failed: recording.failed(),
        threads: recording.threads().len(),
        seconds: finding.elapsed.as_secs_f64(),
        notes: &finding.notes,
        hints: &finding.hints,
        limit,
        witness,
        order,
    }
}

impl<'a> Witness<'a> {
    fn new(recording: &'a Recording, refutation: &'a Refutation) -> Self {
        let call = |&index: &usize| {
            let operation = &recording.history().operations()[index];
            let lines = recording.lines()[index];
            Call {
                index,
                line: lines.invoked,
                response_line: lines.returned,
                thread: &recording.threads()[operation.thread],
                call: operation.call.to_string(),
                result: operation.result().map(ToString::to_string),
            }
        };
        Self {
            calls: refutation.calls.iter().map(call).collect(),
            culprit: refutation.culprit,
            placed: &refutation.placed,
            unanswered: &refutation.unanswered,
            baseline: refutation.baseline,
            allowed: refutation.allowed.iter().map(ToString::to_string).collect(),
        }
    }
}
