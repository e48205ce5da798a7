//! A proof in words: what it covers, what it assumes, and why it goes no further.

use crate::search::{Obstacle, Proved};
use crate::source::place;
use crate::words::{count, list};

/// A clause for a bound. It is empty if there is nothing to say.
pub(super) fn describe(proved: &Proved) -> String {
    let obstacle = proved.obstacle.map(obstacle);
    if proved.calls == 0 {
        return obstacle.map_or_else(String::new, |it| format!("not proved, since {it}"));
    }
    let memory = if proved.is_weak { "weak" } else { "sequential" };
    let executions = count(proved.executions, "execution");
    let mut text = match proved.is_closure {
        true => format!("proved on {memory} memory, in {executions}"),
        false => format!(
            "proved for up to {} on {memory} memory, with the argument values of its methods, in {executions} of {}",
            count(proved.calls, "call"),
            count(proved.clients, "client"),
        ),
    };
    let omissions = proved.omissions;
    let assumptions = [
        (
            omissions.rounds,
            "a loop's round which changed nothing in a trial never does",
        ),
        (
            omissions.spurious_events,
            "a call has at most 1 spurious wake-up and 3 spurious failures",
        ),
        (
            omissions.asides && !proved.is_native,
            "no freed address is reused",
        ),
        (
            proved.is_native,
            "no freed address is reused, and plain accesses do not race",
        ),
        (
            proved.has_like_items,
            "one fresh item is as good as another",
        ),
        (
            proved.reads_clock,
            "no thread compares its readings of the clock with another's",
        ),
    ];
    let assumptions = Vec::from_iter(
        assumptions
            .into_iter()
            .filter_map(|(is_made, it)| is_made.then_some(it)),
    );
    if !assumptions.is_empty() {
        text += &format!(", assuming that {}", list(assumptions, "and that"));
    }
    text + &obstacle.map_or_else(String::new, |it| format!("; not for more, since {it}"))
}

/// A clause that can follow "since".
pub(super) fn obstacle(obstacle: Obstacle) -> String {
    let text = match obstacle {
        Obstacle::Loop(Some(site)) => {
            return format!("a loop through {} could not be cut", place(site));
        }
        Obstacle::Loop(None) => "a loop could not be cut",
        Obstacle::Effort => "that would take more than its share of the search",
        Obstacle::Time => "the time budget ran out",
        Obstacle::Clients => "there are too many clients",
        Obstacle::Divergence => {
            "the same choices led to other steps, so something is out of the model's sight"
        }
        Obstacle::Unmodelled(what) => what,
        Obstacle::Guards => "what an epoch guard protects depends on more than who reads from whom",
        Obstacle::Race => "plain memory is raced on",
        Obstacle::HardHistory => "a history is too hard to judge",
        Obstacle::Failure => "another claim's failure hides what follows it",
    };
    text.to_owned()
}
