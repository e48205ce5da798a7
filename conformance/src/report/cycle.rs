//! A cycle in words: who starves, who runs, who is halted, and who waits for whom.

use linpoint_spec::{Claim, Property};

use super::source::place;
use super::words::{call_by, count, list, thread_name};
use crate::execution::{Action, Execution, Step};
use crate::judge::Violation;
use crate::judge::progress::Shape;
use crate::thread_set::{MAX_THREADS, ThreadSet};

/// `execution` ends with one round of the cycle, which has `cycle_turns` turns.
pub(crate) fn describe(
    claim: Claim,
    shape: &Shape,
    victims: ThreadSet,
    execution: &Execution,
    cycle_turns: usize,
) -> Violation {
    let cycle = Cycle {
        shape,
        execution,
        start: execution.turns.len() - cycle_turns,
    };
    let culprits: Vec<usize> = victims
        .iter()
        .filter_map(|thread| execution.stances[thread].operation)
        .collect();
    let operations = execution.history.operations();
    let calls = list(
        culprits.iter().map(|call| call_by(&operations[*call])),
        "and",
    );
    let cause = if claim.property.needs_doorway() {
        cycle.overtaking(victims, &calls)
    } else {
        cycle.starvation(claim, victims, &calls)
    };
    let notes = (0..MAX_THREADS).filter_map(|thread| cycle.part_of(thread));
    Violation {
        cause,
        notes: notes.collect(),
        refutation: None,
        culprits,
    }
}

struct Cycle<'a> {
    shape: &'a Shape,
    execution: &'a Execution,
    /// The cycle's first turn.
    start: usize,
}

fn names(threads: ThreadSet) -> String {
    list(threads.iter().map(thread_name), "and")
}

/// The form of a verb that suits so many threads.
fn verb<'a>(threads: ThreadSet, one: &'a str, many: &'a str) -> &'a str {
    if threads.len() == 1 { one } else { many }
}

impl Cycle<'_> {
    /// Why the cycle refutes a claim about a doorway. `calls` names those of the `victims`.
    fn overtaking(&self, victims: ThreadSet, calls: &str) -> String {
        let is_past_doorway = |thread| {
            let pending = self.execution.pending(thread);
            pending.is_some_and(|call| call.doorway_end.is_some())
        };
        let waiting = victims & ThreadSet::matching(is_past_doorway);
        let acquired = self.shape.acquired;
        if waiting.is_empty() || acquired.is_empty() {
            return format!("the doorway is not bounded, since {calls} can stay in it for ever");
        }
        format!(
            "{} {} through the doorway, yet {} {} first, again and again",
            names(waiting),
            verb(waiting, "is", "are"),
            names(acquired),
            verb(acquired, "enters", "enter")
        )
    }

    /// Why the cycle refutes a progress guarantee. `calls` names those of the `victims`.
    fn starvation(&self, claim: Claim, victims: ThreadSet, calls: &str) -> String {
        let Shape {
            stepped,
            moved,
            completed,
            ..
        } = *self.shape;
        let halted = ThreadSet::matching(|thread| self.is_engaged(thread)) - stepped;
        let never = format!("{calls} never {}", verb(victims, "returns", "return"));
        if !completed.is_empty() {
            format!(
                "{never}, while {} {} completing calls",
                names(completed),
                verb(completed, "keeps", "keep")
            )
        } else if !halted.is_empty() {
            format!("with {} halted, {never}", names(halted))
        } else if moved.is_empty() {
            format!("{never}, since every pending call is blocked")
        } else if stepped.len() == 1 || claim.property == Property::ObstructionFree {
            format!("{never}, though it runs alone")
        } else {
            format!("{never}, though {} keep taking steps", names(stepped))
        }
    }

    fn is_engaged(&self, thread: usize) -> bool {
        let stance = &self.execution.stances[thread];
        stance.operation.is_some() || stance.holds
    }

    fn steps_of(&self, thread: usize) -> impl Iterator<Item = &Step> {
        let turns = self.start..self.execution.turns.len();
        let own =
            turns.filter(move |index| usize::from(self.execution.turns[*index].thread) == thread);
        own.flat_map(|index| self.execution.steps_of(index))
    }

    /// One sentence on what the thread does in the cycle, unless it has no part in it.
    fn part_of(&self, thread: usize) -> Option<String> {
        let (name, stance) = (thread_name(thread), &self.execution.stances[thread]);
        if self.shape.completed.contains(thread) {
            let turns = self.execution.turns[self.start..].iter();
            let calls = turns
                .filter(|turn| usize::from(turn.thread) == thread && turn.completes_call)
                .count();
            return Some(format!(
                "{name} runs, and completes {} in each round.",
                count(calls, "call")
            ));
        }
        let Some(operation) = stance.operation else {
            return stance
                .holds
                .then(|| format!("{name} is halted while it holds the object."));
        };
        let call = &self.execution.history.operations()[operation].call;
        let Some(last) = self.steps_of(thread).last() else {
            let next = place(stance.site?);
            return Some(format!("{name} is halted in {call}, before {next}."));
        };
        let at = place(last.site);
        let plight = if self.shape.moved.contains(thread) {
            format!("loops at {}", self.lines_of(thread))
        } else if last.action == Action::BlockedOnMutex {
            let holder = thread_name(last.read as usize);
            format!("waits at {at} for a mutex that {holder} holds")
        } else {
            format!("sleeps at {at}, and nobody wakes it")
        };
        Some(format!("{name} starves in {call}: it {plight}."))
    }

    /// As in `flaky.rs:20, 21 and 24`.
    fn lines_of(&self, thread: usize) -> String {
        let mut sites: Vec<_> = self.steps_of(thread).map(|step| step.site).collect();
        sites.sort_by_key(|site| (site.file(), site.line()));
        sites.dedup_by_key(|site| (site.file(), site.line()));
        let mut file = "";
        let places = sites.into_iter().map(|site| {
            if std::mem::replace(&mut file, site.file()) == site.file() {
                site.line().to_string()
            } else {
                place(site)
            }
        });
        list(places, "and")
    }
}
