//! The general search: Wing and Gong's walk through the orders, with Lowe's table of nodes.
//!
//! A node is a set of placed calls with a state. Four rules keep the nodes few, and lose no order:
//!
//! - A call that only observes is placed as soon as it fits, with no alternative.
//! - Of equal calls with equal answers, only the one that returns first is tried.
//! - Pending calls are tried last, and a node is skipped if its like has spent fewer of them.
//! - A node enters the table only when it fails, so a search that goes straight hashes nothing.

mod frontier;
mod memory;
mod path;
mod seen;
mod walk;

use super::Limit;
use super::budget::Budget;
use super::problem::Problem;
use super::replay::{Placed, Step};
use super::solve::{Answer, Failure};
use super::timeline::{Rule, Span};
pub(super) use path::Path;
pub(super) use walk::{Ops, walk};

pub(super) fn run(
    problem: &Problem<'_>,
    spans: &[Span],
    rule: Rule<'_>,
    budget: &mut Budget<'_>,
) -> Result<Answer, Limit> {
    let mut path = Path::new(problem, spans, rule, false);
    let has_order = problem.spec.walk(&mut path, budget)?;
    Ok(answer(&path, has_order))
}

/// How a search with a limit on stalling ends.
pub(super) enum Attempt {
    Answered(Answer),
    /// It cannot get past this time.
    StuckAt(u32),
}

/// As [`run`] with one clock, but stops after `stall_limit` nodes that bring it no further.
pub(super) fn run_until_stuck(
    problem: &Problem<'_>,
    spans: &[Span],
    stall_limit: u64,
    budget: &mut Budget<'_>,
) -> Result<Attempt, Limit> {
    let mut path = Path::new(problem, spans, Rule::ONE_CLOCK, false);
    path.stall_limit = stall_limit;
    match problem.spec.walk(&mut path, budget) {
        Err(_) if path.is_stuck() => Ok(Attempt::StuckAt(path.furthest_deadline)),
        has_order => Ok(Attempt::Answered(answer(&path, has_order?))),
    }
}

fn answer(path: &Path<'_>, has_order: bool) -> Answer {
    match has_order {
        true if path.problem.wants_reasons => {
            Answer::Yes(path.steps().into_iter().map(Placed::from).collect())
        }
        true => Answer::Yes(Vec::new()),
        false => Answer::No(Failure::new(path.spans.to_vec(), path.furthest_deadline)),
    }
}

/// Whether there is an order, and the deepest path that has failed, even at a limit.
pub(super) fn deepest(
    problem: &Problem<'_>,
    spans: &[Span],
    rule: Rule<'_>,
    budget: &mut Budget<'_>,
) -> (Result<bool, Limit>, Option<Vec<Step>>) {
    let mut path = Path::new(problem, spans, rule, true);
    let has_order = problem.spec.walk(&mut path, budget);
    (has_order, path.deepest_steps())
}
