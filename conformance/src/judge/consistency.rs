//! Puts a consistency checker's refutation into words.

use linpoint_spec::{History, Refutation};

use super::Violation;
use crate::report::words::{call_by, count, list};

/// How many of the calls placed before the culprit are named.
const PLACED_SHOWN: usize = 8;

pub(super) fn describe(history: &History, refutation: &Refutation) -> Violation {
    let operations = history.operations();
    let culprit = &operations[refutation.culprit];
    let answer = culprit
        .result()
        .map_or_else(|| "nothing".to_owned(), ToString::to_string);
    let cause = format!(
        "{} answered {answer}, which no order of the calls allows",
        call_by(culprit)
    );

    let hidden = refutation.placed.len().saturating_sub(PLACED_SHOWN);
    let mut placed: Vec<String> = refutation.placed[hidden..]
        .iter()
        .map(|index| call_by(&operations[*index]))
        .collect();
    if hidden > 0 {
        placed.insert(0, count(hidden, "earlier call"));
    }
    let when = if placed.is_empty() {
        "At the start".to_owned()
    } else {
        format!("After {}", placed.join(", then "))
    };
    let call = &culprit.call;
    let note = if refutation.allowed.is_empty() {
        format!("{when}, the spec makes {call} wait.")
    } else {
        format!(
            "{when}, the spec allows {call} to answer only {}.",
            list(&refutation.allowed, "or")
        )
    };
    Violation {
        cause,
        notes: vec![note],
        culprits: vec![refutation.culprit],
        refutation: Some(refutation.clone()),
    }
}
