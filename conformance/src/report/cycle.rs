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
    let threads = (0..MAX_THREADS).filter_map(|thread| cycle.part_of(thread));
    Violation {
        cause: cycle.cause(claim, victims),
        notes: threads.collect(),
        refutation: None,
        culprits: victims
            .iter()
            .filter_map(|thread| execution.stances[thread].operation)
            .collect(),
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
    fn cause(&self, claim: Claim, victims: ThreadSet) -> String {
        let Shape {
            stepped,
            moved,
            completed,
            acquired,
            ..
        } = *self.shape;
        let operations = self.execution.history.operations();
        let pending = victims
            .iter()
            .filter_map(|thread| self.execution.stances[thread].operation);
        let calls = list(
            pending.map(|operation| call_by(&operations[operation])),
            "and",
        );
        let halted = ThreadSet::matching(|thread| self.is_engaged(thread)) - stepped;
        if claim.property.needs_doorway() {
            let is_past_doorway = |thread| {
                self.execution
                    .pending(thread)
                    .is_some_and(|call| call.doorway_end.is_some())
            };
            let waiting = victims & ThreadSet::matching(is_past_doorway);
            return if waiting.is_empty() || acquired.is_empty() {
                format!("the doorway is not bounded, since {calls} can stay in it for ever")
            } else {
                let (is, enters) = (
                    verb(waiting, "is", "are"),
                    verb(acquired, "enters", "enter"),
                );
                format!(
                    "{} {is} through the doorway, yet {} {enters} first, again and again",
                    names(waiting),
                    names(acquired)
                )
            };
        }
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
        let call = stance
            .operation
            .map(|operation| &self.execution.history.operations()[operation].call);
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
        let Some(call) = call else {
            return stance
                .holds
                .then(|| format!("{name} is halted while it holds the object."));
        };
        let last = self.steps_of(thread).last();
        Some(match last.filter(|_| !self.shape.moved.contains(thread)) {
            None if last.is_none() => format!(
                "{name} is halted in {call}, before {}.",
                place(stance.site?)
            ),
            None => format!(
                "{name} starves in {call}: it loops at {}.",
                self.lines_of(thread)
            ),
            Some(step) if step.action == Action::BlockedOnMutex => {
                let holder = thread_name(step.read as usize);
                format!(
                    "{name} starves in {call}: it waits at {} for a mutex that {holder} holds.",
                    place(step.site)
                )
            }
            Some(step) => format!(
                "{name} starves in {call}: it sleeps at {}, and nobody wakes it.",
                place(step.site)
            ),
        })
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
