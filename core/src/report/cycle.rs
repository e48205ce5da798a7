//! A cycle in words: who starves, who runs, who is halted, and who waits for whom.

use linpoint_machine::{Action, Step, ThreadSet};
use linpoint_spec::{Claim, Property};
use linpoint_sync::model::Passage;

use super::account::Account;
use super::steps::Work;
use crate::execution::Execution;
use crate::judge::progress::Shape;
use crate::source::place;
use crate::words::{call_by, count, list, thread_name};

/// `execution` ends with one round of the cycle, which has `cycle_turns` turns.
pub(super) fn describe(
    claim: Claim,
    victims: ThreadSet,
    execution: &Execution,
    cycle_turns: usize,
) -> Account {
    let cycle = Cycle {
        shape: &Shape::of_last(execution, cycle_turns),
        execution,
        start: execution.turns.len() - cycle_turns,
    };
    let culprits: Vec<usize> = victims
        .iter()
        .filter_map(|thread| execution.threads[thread].operation)
        .collect();
    let operations = execution.log.history.operations();
    let work = |thread: usize| match execution.threads[thread].operation {
        Some(call) => call_by(&operations[call]),
        None if execution.hosts.contains(thread) => {
            format!("the {}", Work::of_host(execution, thread))
        }
        None => thread_name(thread),
    };
    let calls = list(victims.iter().map(work), "and");
    let cause = if claim.property.needs_doorway() {
        cycle.overtaking(victims, &calls)
    } else {
        cycle.starvation(claim, victims, &calls)
    };
    let notes = (0..execution.threads.count()).filter_map(|thread| cycle.part_of(thread));
    Account {
        cause,
        notes: notes.collect(),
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
        let waiting = victims & self.execution.past_doorway();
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
        let halted = (self.execution.unfinished() | self.execution.holding()) - stepped;
        let never = format!("{calls} never {}", verb(victims, "returns", "return"));
        if !completed.is_empty() {
            format!(
                "{never}, while {} {} completing calls",
                names(completed),
                verb(completed, "keeps", "keep")
            )
        } else if !halted.is_empty() {
            format!("with {} halted, {never}", names(halted))
        } else if moved.is_empty() && !self.execution.spawned.is_empty() {
            format!("{never}, since every thread is blocked")
        } else if moved.is_empty() {
            format!("{never}, since every pending call is blocked")
        } else if stepped.len() == 1 || claim.property == Property::ObstructionFree {
            format!("{never}, though it runs alone")
        } else {
            format!("{never}, though {} keep taking steps", names(stepped))
        }
    }

    fn steps_of(&self, thread: usize) -> impl Iterator<Item = &Step> {
        let turns = self.start..self.execution.turns.len();
        let own =
            turns.filter(move |index| usize::from(self.execution.turns[*index].thread) == thread);
        own.flat_map(|index| self.execution.steps_of(index))
    }

    /// One sentence on what the thread does in the cycle, unless it has no part in it.
    fn part_of(&self, thread: usize) -> Option<String> {
        let (name, status) = (thread_name(thread), &self.execution.threads[thread]);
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
        if !self.execution.unfinished().contains(thread) {
            return status
                .holds
                .then(|| format!("{name} is halted while it holds the object."));
        }
        let calls = self.execution.log.history.operations();
        let call =
            (status.operation).map_or_else(String::new, |it| format!(" in {}", calls[it].call));
        let Some(last) = self.steps_of(thread).last() else {
            let next = place(status.site?);
            return Some(format!("{name} is halted{call}, before {next}."));
        };
        let at = place(last.site);
        let plight = if self.shape.moved.contains(thread) {
            format!("loops at {}", self.lines_of(thread))
        } else if last.action == Action::BlockedOnMutex {
            let holder = thread_name(last.read as usize);
            format!("waits at {at} for a mutex that {holder} holds")
        } else if last.action == Action::BlockedOnGate && last.name == Passage::OF_EXECUTOR {
            "is pending, and nobody wakes its latest waker".to_owned()
        } else if last.action == Action::BlockedOnGate {
            format!("is blocked at {at}")
        } else {
            format!("sleeps at {at}, and nobody wakes it")
        };
        Some(match status.operation {
            Some(_) => format!("{name} starves{call}: it {plight}."),
            None => format!("{name} {plight}."),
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
