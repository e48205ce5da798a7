//! Executions on weak memory that begin with a prelude. All of it happens before the other calls,
//! so those are judged by themselves, from the state that it leaves.

use linpoint_machine::Causality;
use linpoint_spec::{Decision, Property};

use super::{TooHard, consistency, exclusion};
use crate::execution::{CallLog, Execution};
use crate::judge::{Judge, Sequel, Violation};
use crate::object::Condition;
use crate::oracle::checker_for;

pub(super) fn judge(
    judge: &Judge<'_>,
    property: Property,
    execution: &Execution,
    causality: &Causality,
) -> Result<Option<Violation>, TooHard> {
    let (oracle, setup) = (&judge.target.oracle, &judge.setup);
    let sequel = Sequel::of(oracle.first_state(setup), execution);
    let skipped = sequel.skipped;
    match judge.condition(property) {
        // Only real time can order the calls of a prelude that is wrong, or leaves the state open.
        Some(Condition::Consistency) if skipped < causality.unobserved => {
            match judge.decide_consistency(property, execution) {
                Decision::Yes => Ok(None),
                Decision::No if causality.stale.is_empty() => {
                    let refutation = judge.refute_consistency(property, execution);
                    Ok(Some(Violation::Inconsistent(refutation.ok_or(TooHard)?)))
                }
                _ => Err(TooHard),
            }
        }
        Some(Condition::Consistency) => {
            let checker = checker_for(sequel.first.clone(), property, &sequel.history);
            let is_totally_ordered = judge.target.interface.is_totally_ordered;
            let (first, history) = (&sequel.first, &sequel.history);
            match consistency::refute(&*checker, first, history, causality, is_totally_ordered)? {
                // A weaker condition may still be met by an order that mixes the prelude in.
                Some(_) if property != Property::Linearizable => Err(TooHard),
                found => Ok(found.map(|it| Violation::Inconsistent(sequel.in_whole(it)))),
            }
        }
        Some(Condition::Exclusion) if skipped == causality.unobserved => {
            let rest = Execution {
                log: CallLog {
                    history: sequel.history.into_owned(),
                    notes: execution.log.notes[skipped..].to_vec(),
                },
                ..Execution::default()
            };
            let unordered = || match exclusion::judge(oracle, setup, &rest, causality)? {
                Violation::UnorderedHolds { holders, newcomer } => {
                    Some(Violation::UnorderedHolds {
                        holders: holders.iter().map(|call| call + skipped).collect(),
                        newcomer: newcomer + skipped,
                    })
                }
                other => Some(other),
            };
            Ok(crate::judge::exclusion::judge(oracle, setup, execution).or_else(unordered))
        }
        // A rule reads the whole history, which has too many other timings to try.
        Some(Condition::Rule(rule)) if rule(setup, &execution.log.history).is_none() => Ok(None),
        _ => Err(TooHard),
    }
}
