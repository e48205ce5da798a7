//! A search's conclusion in words.

use linpoint_machine::{Arrival, WeakMemory};

use super::fault::fault_in_words;
use super::finding::Finding;
use super::orderings::Access;
use super::proof;
use super::witness::Witness;
use crate::preset::Preset;
use crate::search::{Bound, Conclusion, Depth, Doubt, Gap, Lack, Outcome, Scenarios};
use crate::target::Target;
use crate::words::{count, number, scenario_in_words};

/// The finding that users get.
pub(crate) fn finding(target: &Target, preset: Preset, conclusion: Conclusion) -> Finding {
    let claim = conclusion.claim;
    let finding = match conclusion.outcome {
        Outcome::Survived(bounds) => {
            let words = Vec::from_iter(bounds.iter().map(bound).filter(|it| !it.is_empty()));
            let proof = bounds.iter().find_map(|bound| match bound {
                Bound::Proof(proved) => Some(proved),
                _ => None,
            });
            let is_alone = bounds
                .iter()
                .all(|it| !matches!(it, Bound::Schedules { .. }));
            Finding {
                is_exhaustive: is_alone && proof.is_some_and(|it| it.is_whole),
                proved_calls: proof
                    .filter(|it| !it.is_closure && it.calls > 0)
                    .map(|it| it.calls),
                ..Finding::holds(claim, words.join("; "))
            }
        }
        Outcome::Refuted(counterexample) => {
            Finding::violated(claim, Witness::new(target, preset, claim, *counterexample))
        }
        Outcome::Undecided(doubt) => Finding {
            is_applicable: !matches!(doubt, Doubt::NothingToMeasure(_)),
            has_hung: matches!(doubt, Doubt::Hung(..)),
            is_stale: matches!(doubt, Doubt::StaleToken),
            ..Finding::undecided(claim, reason(target, doubt))
        },
    };
    Finding {
        executions: conclusion.executions,
        time: conclusion.time,
        accesses: conclusion
            .operations
            .iter()
            .map(Access::as_written)
            .collect(),
        most_steps: conclusion.most_steps,
        overlapped_calls: conclusion.overlapped_calls,
        ..finding
    }
}

fn scenarios(all: &Scenarios) -> String {
    format!(
        "{} of up to {} threads and {} calls",
        count(all.count, "scenario"),
        all.most_threads,
        all.most_calls
    )
}

fn exhausted(all: &Scenarios) -> String {
    format!(
        "{} of them in every schedule with up to {} preemptions",
        number(all.exhausted),
        all.preemptions
    )
}

fn deep(depth: Depth) -> String {
    let keys = match depth.keys {
        None => String::new(),
        Some((keys, false)) => format!(" and {}", count(keys, "key")),
        Some((keys, true)) => format!(
            " and {} (one thread alone fails with more keys, or larger ones)",
            count(keys, "key")
        ),
    };
    let scenarios = count(depth.scenarios, "deep scenario");
    format!(
        "{scenarios} of up to {}{keys}",
        count(depth.most_calls, "call")
    )
}

fn on_weak_memory() -> String {
    format!(
        "on weak memory, with up to {} stale accesses in a call, each up to {} stores back",
        WeakMemory::MOST_STALE,
        WeakMemory::OLDEST_AGE
    )
}

fn bound(bound: &Bound) -> String {
    match *bound {
        Bound::Proof(proved) => proof::describe(&proved),
        Bound::Sequential(all) => format!("{}, {}", scenarios(&all), exhausted(&all)),
        Bound::Weak {
            scenarios: all,
            chosen_by_loom: None,
        } => {
            format!(
                "{} {}, {}",
                scenarios(&all),
                on_weak_memory(),
                exhausted(&all)
            )
        }
        Bound::Weak {
            scenarios: all,
            chosen_by_loom: Some(chosen),
        } => format!(
            "{} {}; loom chose {}, and explored {} of the scenarios to the end with up \
             to {} preemptions",
            scenarios(&all),
            on_weak_memory(),
            count(chosen, "execution"),
            number(all.exhausted),
            all.preemptions,
        ),
        Bound::Cycles {
            repeats,
            solo_runs,
            walks,
            most_threads,
            most_turns,
        } => format!(
            "no cycle that repeats {} times, in {} and {} of up to {most_threads} threads and \
             {most_turns} steps",
            number(repeats as u64),
            count(solo_runs, "solo run"),
            count(walks, "walk"),
        ),
        Bound::WeakWaits(all) => {
            format!(
                "no wait that never ends, in {} on weak memory",
                scenarios(&all)
            )
        }
        Bound::Schedules {
            is_weak,
            most_threads,
            preemptions,
            cycles,
        } => {
            let threads = count(most_threads, "thread");
            let cycle = |(repeats, walks)| {
                let (repeats, walks) = (number(repeats as u64), count(walks, "walk"));
                format!("no cycle that repeats {repeats} times, in those and in {walks}")
            };
            let clauses = [
                Some(format!("sampled schedules of up to {threads}")),
                is_weak.then(on_weak_memory),
                preemptions.map(|it| format!("and all with up to {}", count(it, "preemption"))),
                cycles.map(cycle),
            ];
            Vec::from_iter(clauses.into_iter().flatten()).join(", ")
        }
        Bound::Deep(depth) => deep(depth),
        Bound::NewThreads => "all on new threads, since thread-locals matter to it".to_owned(),
        Bound::WholePolls => {
            "each poll and each call ran whole, since the model saw no step inside \
            one: to interleave them too, run `linpoint test`"
                .to_owned()
        }
        Bound::LeftOut(gap, executions) => {
            let fate = match gap {
                Gap::CutOff => "cut off for length",
                Gap::LongHistory => "with a history too hard to judge",
                Gap::StuckRun => "stuck, and not shown to wait rightly or wrongly",
                Gap::LeftThread => "for leaks, since a spawned thread never ended",
            };
            format!("leaving out {} {fate}", count(executions, "execution"))
        }
        Bound::RealThreads {
            scenarios,
            calls,
            overlapped,
            long_run,
        } => {
            let long_run =
                long_run.map(|calls| format!(" and one run of {}", count(calls, "call")));
            format!(
                "{}{}; {} of {} really overlapped",
                count(scenarios, "scenario"),
                long_run.unwrap_or_default(),
                number(overlapped),
                count(calls, "call"),
            )
        }
        Bound::Replayed => "the token's schedule".to_owned(),
    }
}

fn reason(target: &Target, doubt: Doubt) -> String {
    let text = match doubt {
        Doubt::OutOfTime(Some((waves, required))) => {
            return format!("the time budget ran out after {waves} of {required} waves");
        }
        Doubt::NoProof(obstacle, calls) => {
            let obstacle = proof::obstacle(obstacle);
            return match calls {
                Some(calls @ 1..) => format!(
                    "it is proved only for up to {}, since {obstacle}",
                    count(calls, "call")
                ),
                _ => format!("not every execution was tried, since {obstacle}"),
            };
        }
        Doubt::CutShort(fault) => {
            return format!("executions were cut short: {}", fault_in_words(&fault));
        }
        Doubt::UnreachedMark { mark, executions } => {
            let executions = count(executions, "execution");
            return format!("the mark {mark:?} was never reached in {executions}");
        }
        Doubt::EndlessSoloRun(turns) => {
            let steps = count(turns, "step");
            return format!(
                "a call ran alone for {steps}, and neither returned nor repeated itself"
            );
        }
        Doubt::Hung(time, scenario) => {
            let scenario = scenario.map(|scenario| scenario_in_words(scenario, &target.interface));
            let place = scenario.map_or(" in a long run".to_owned(), |it| format!(", in: {it}"));
            return format!("the subject hung for {} s{place}", time.as_secs());
        }
        Doubt::NothingToMeasure(Lack::Overlap(calls)) => {
            let calls = count(calls, "call");
            return format!("none of {calls} overlapped another, so nothing concurrent was tested");
        }
        Doubt::NothingToMeasure(Lack::Doorway) => {
            "the subject marks no doorway: call `linpoint_sync::mark::doorway()`"
        }
        Doubt::NothingToMeasure(Lack::Heap) => {
            "the model saw no node from `linpoint_sync::node` and no `Tracked` item"
        }
        Doubt::NothingToMeasure(Lack::PlainMemory) => {
            "the model saw no `linpoint_sync::cell::UnsafeCell` and no node in use"
        }
        Doubt::NothingToMeasure(Lack::Walks) => {
            "weak memory is searched only for a wait that never ends"
        }
        Doubt::NothingToMeasure(Lack::Cancellation) => {
            "no future was ever pending, so none could be dropped"
        }
        Doubt::NothingToMeasure(Lack::Orderings) => {
            "the model saw no step inside a poll: use the types of linpoint_sync, or run \
             `linpoint test`"
        }
        Doubt::ForeignThread => {
            "a thread that the model does not schedule uses its atomics: spawn it with \
             `linpoint_sync::thread`, or run `linpoint test`"
        }
        Doubt::NoStep(Arrival::Facade) if target.interface.is_closure() => {
            "the model saw no step: use the threads and types of linpoint_sync, or run `linpoint test`"
        }
        Doubt::NoStep(Arrival::Facade) => {
            "the model saw no instrumented step: use the types of linpoint_sync, run `linpoint \
             test`, or say that the subject is `uninstrumented`"
        }
        Doubt::NoStep(Arrival::Instrumented) => {
            "the subject made no atomic operation and no wait in Rust code"
        }
        Doubt::OutOfTime(None) => "the time budget ran out",
        Doubt::HistoryTooHard => "the checker could not decide a history",
        Doubt::UnexplainedHistory => "the checker could not explain a failing history",
        Doubt::UnexplainedLongRun => "the checker could not explain a failing long run",
        Doubt::FailureDidNotReplay => {
            "a failure did not replay, so the subject is not deterministic"
        }
        Doubt::CycleDidNotReplay => "a cycle did not replay, so the subject is not deterministic",
        Doubt::NotReproduced => {
            "the token has a scenario but no schedule, and the failure did not come back"
        }
        Doubt::StaleToken => "the token no longer fits the code",
    };
    text.to_owned()
}
