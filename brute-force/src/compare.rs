//! Holds every answer of the checkers against brute force.

use crate::Coverage;
use crate::judge::{Judge, Precedes};
use crate::run::{self, Dice};
use linpoint_spec::{Checker, Decision, History, Operation, Property, Refutation, Spec, Verdict};

/// Compares the verdicts on `history` under each condition, in real time or a random partial order.
pub(super) fn all<S: Spec>(
    initial: &S,
    history: &History,
    conditions: &[Property],
    dice: &mut Dice<'_>,
    coverage: &mut Coverage,
) {
    let rows = dice.one_in(5).then(|| run::happens_before(history, dice));
    let by_rows = rows
        .as_ref()
        .map(|rows| |earlier: usize, later: usize| rows[later] >> earlier & 1 == 1);
    let given = by_rows.as_ref().map(|by_rows| by_rows as Precedes<'_>);
    let mut verdicts = Vec::new();
    for condition in conditions.iter().copied() {
        let judge = Judge {
            initial,
            history,
            given,
            condition,
        };
        let holds = judge.holds();
        let checker = Checker::new(initial.clone()).condition(condition);
        for checker in [
            checker.clone(),
            checker.clone().as_if_long(),
            checker.clone().as_if_hard(),
            checker.shrink(false),
        ] {
            if let Err(fault) = one(&checker, &judge, holds, dice) {
                panic!("{fault}\n{checker:?}\n{rows:?}\n{}", listing(history));
            }
        }
        coverage.verdicts[usize::from(holds)] += 1;
        verdicts.push((condition, holds));
    }
    assert_implications(&verdicts, history);
    let without_search = Checker::new(initial.clone())
        .as_if_hard()
        .max_states(0)
        .decide(history);
    coverage.histories += 1;
    coverage.by_monitor += usize::from(without_search != Ok(Decision::Undecided));
}

fn assert_implications(verdicts: &[(Property, bool)], history: &History) {
    for (strong, _) in verdicts.iter().filter(|(_, holds)| *holds) {
        for (weak, holds) in verdicts {
            assert!(
                *holds || !strong.implies(*weak),
                "{strong} holds, and must imply {weak}\n{}",
                listing(history)
            );
        }
    }
}

fn listing(history: &History) -> String {
    let line = |(index, operation): (usize, &Operation)| {
        let (thread, at, call) = (operation.thread, operation.invoked, &operation.call);
        let response = operation.response.as_ref().map(|end| (end.at, &end.result));
        format!("{index}: thread {thread} at {at} {call} {response:?}\n")
    };
    history.operations().iter().enumerate().map(line).collect()
}

/// Says what is wrong with the verdict of one checker, or with its reasons.
fn one<S: Spec>(
    checker: &Checker<S>,
    judge: &Judge<'_, S>,
    holds: bool,
    dice: &mut Dice<'_>,
) -> Result<(), String> {
    let (decision, verdict) = match judge.given {
        Some(given) => (
            checker.decide_ordered(judge.history, given),
            checker.check_ordered(judge.history, given),
        ),
        None => (checker.decide(judge.history), checker.check(judge.history)),
    };
    let verdict = verdict.map_err(|error| error.to_string())?;
    let wanted = if holds { Decision::Yes } else { Decision::No };
    let is_weak = matches!(judge.condition, Property::Regular | Property::Safe);
    let fault = match &verdict {
        _ if decision != Ok(wanted) || verdict.decision() != wanted => {
            Some("brute force disagrees")
        }
        Verdict::Yes(order) if !is_weak && !judge.accepts(order) => Some("the order is wrong"),
        Verdict::Yes(order)
            if judge.given.is_none() && checker.verify(judge.history, order) != Ok(true) =>
        {
            Some("the order does not verify")
        }
        Verdict::No(refutation) => fault_of(refutation, judge, dice),
        _ => None,
    };
    match fault {
        Some(fault) => Err(format!("{fault}: {decision:?}, {verdict:?}")),
        None => Ok(()),
    }
}

fn fault_of<S: Spec>(
    refutation: &Refutation,
    judge: &Judge<'_, S>,
    dice: &mut Dice<'_>,
) -> Option<&'static str> {
    let Refutation {
        culprit,
        placed,
        allowed,
        calls,
        unanswered,
        ..
    } = refutation;
    let operations = judge.history.operations();
    let mut more: Vec<_> = (0..operations.len()).collect();
    more.retain(|call| calls.contains(call) || dice.roll(2) == 0);
    let is_in_more = |call: &Operation| more.iter().any(|kept| operations[*kept] == *call);
    let mut named = placed.iter().chain(unanswered).chain([culprit]);
    let answer = operations[*culprit].result();

    if !calls.is_sorted() || !named.all(|call| calls.contains(call)) {
        Some("it names a call outside its sub-history")
    } else if placed.contains(culprit)
        || unanswered.contains(culprit)
        || answer.is_none_or(|answer| allowed.contains(answer))
    {
        Some("the culprit is innocent")
    } else if excerpt_holds(judge, &refutation.sub_history(judge.history), calls) {
        Some("the sub-history does not fail")
    } else if excerpt_holds(judge, &judge.history.project(is_in_more), &more) {
        Some("calls that are left out can save the sub-history")
    } else {
        None
    }
}

/// Whether `excerpt`, which has these `calls` of the judge's history, meets its condition.
fn excerpt_holds<S: Spec>(judge: &Judge<'_, S>, excerpt: &History, calls: &[usize]) -> bool {
    let renumbered = judge
        .given
        .map(|given| move |earlier: usize, later: usize| given(calls[earlier], calls[later]));
    let judge = Judge {
        history: excerpt,
        given: renumbered.as_ref().map(|given| given as Precedes<'_>),
        ..*judge
    };
    judge.holds()
}
