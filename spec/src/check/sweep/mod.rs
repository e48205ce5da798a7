//! A search that moves through time, for registers, counters and containers whose values repeat.
//!
//! This is Lowe's just-in-time linearization. A call takes effect only when some call is about to
//! return, and the sweep carries the set of nodes that the history so far can be in. Each kind of
//! object offers only the moves that lead somewhere, and equal pending calls are counted as one
//! [`pool`].
//!
//! The set is cut down to the most promising nodes, as in a beam search. If none is left, the sweep
//! goes back and tries a wider beam. It refutes a history only if it has never cut a node.

mod counter;
mod items;
mod node;
mod pool;
mod prices;
mod queue;
mod register;
mod retry;
mod round;
mod stack;
mod stacks;
mod sums;
mod values;

use super::Limit;
use super::budget::Budget;
use super::problem::Problem;
use super::solve::{Answer, Failure};
use super::timeline::Span;
use super::{monitor, replay};
use crate::view::{Use, View};
use node::{Beam, Node, Object, Trail};
use retry::{Obstacles, Retry, widened};
use round::{Rounds, Window};

/// A checkpoint is kept every so many rounds.
const CHECKPOINT_ROUNDS: usize = 16;
/// How many steps wider the beam of a relaxed object is, which is of no use once it cuts a node.
const RELAXED_WIDENINGS: u32 = 3;

/// Where a sweep has run out of nodes.
#[derive(Clone, Copy)]
pub(super) struct DeadEnd {
    pub time: u32,
    /// How many steps wider than at first the next beam is.
    pub widenings: u32,
}

/// Looks for a cheaper refutation than that of a wider beam.
pub(super) type Refuter<'a> =
    &'a mut dyn FnMut(DeadEnd, &mut Budget<'_>) -> Result<Option<Failure>, Limit>;

/// The answer for the calls on one object or key under one clock, if a sweep can take them.
pub(super) fn run(
    problem: &Problem<'_>,
    spans: &[Span],
    budget: &mut Budget<'_>,
    refuter: Refuter<'_>,
) -> Result<Option<Answer>, Limit> {
    let view = spans.first().and_then(|first| problem.view(*first));
    let Some((view, rounds)) =
        view.and_then(|view| Some((view, Rounds::new(spans, problem.settings.beam_width)?)))
    else {
        return Ok(None);
    };
    let ending = match view {
        View::Register(cell, _) => {
            let register = || register::Register::new(problem, spans, cell);
            let appends = |span: &Span| {
                matches!(problem.view(*span), Some(View::Register(_, Use::Append(_))))
            };
            let relaxed = spans
                .iter()
                .any(appends)
                .then(|| register()?.relaxed())
                .flatten();
            match refute_relaxed(relaxed, &rounds, RELAXED_WIDENINGS, budget)? {
                Some(failure) => Ok(Ending::Fails(failure)),
                None => sweep(register(), &rounds, budget, refuter),
            }
        }
        View::Container(container, _) => match items::Items::new(problem, spans, container) {
            Some(items) if container.is_fifo => {
                sweep(Some(queue::Fifo::new(items)), &rounds, budget, refuter)
            }
            items => sweep(items.map(stack::Lifo::new), &rounds, budget, refuter),
        },
        View::Counter(first, _) => {
            let first = problem
                .baseline
                .and_then(|shown| shown.as_int())
                .unwrap_or(first);
            let counter = || counter::Counter::new(problem, spans, first);
            let mut refuter = |dead_end: DeadEnd, budget: &mut Budget<'_>| {
                let DeadEnd { time, widenings } = dead_end;
                let found = refuter(dead_end, budget)?;
                // A long history is swept again only once a wider beam has not helped.
                if found.is_some() || spans.len() > Retry::steadily(2 * widenings).rounds_back {
                    return Ok(found);
                }
                let relaxed = counter().and_then(counter::Counter::relaxed);
                let failure =
                    refute_relaxed(relaxed, &rounds, widenings + RELAXED_WIDENINGS, budget)?;
                Ok(failure.map(|_| Failure::new(spans.to_vec(), time)))
            };
            sweep(counter(), &rounds, budget, &mut refuter)
        }
        _ => Ok(Ending::Unsure),
    };
    Ok(match ending? {
        Ending::Order(mut order) => {
            replay::drop_idle_tail(spans, &mut order);
            monitor::replayed(problem, spans, view, &order).map(Answer::Yes)
        }
        Ending::Fails(failure) => Some(Answer::No(failure)),
        Ending::Unsure => None,
    })
}

enum Ending {
    Order(Vec<u32>),
    Fails(Failure),
    Unsure,
}

/// The sweep between two rounds.
#[derive(Clone)]
struct Checkpoint<S> {
    window: Window,
    nodes: Vec<Node<S>>,
    /// Whether no node has been cut so far.
    is_exact: bool,
    trail: usize,
}

impl<S> Checkpoint<S> {
    fn first(object: &mut impl Object<State = S>) -> Self {
        Self {
            window: Window::default(),
            nodes: vec![object.first()],
            is_exact: true,
            trail: 0,
        }
    }
}

fn sweep<O: Object>(
    object: Option<O>,
    rounds: &Rounds<'_>,
    budget: &mut Budget<'_>,
    refuter: Refuter<'_>,
) -> Result<Ending, Limit> {
    let Some(mut object) = object else {
        return Ok(Ending::Unsure);
    };
    let mut here = Checkpoint::first(&mut object);
    let (mut beam, mut checkpoints) = (Beam::new(), Vec::new());
    let (mut obstacles, mut time) = (Obstacles::default(), 0);
    let first_width = rounds.beam_width * O::HALF_WIDTHS / 2;
    loop {
        let round = here.window.round;
        if round % CHECKPOINT_ROUNDS == 0 {
            here.trail = beam.trail.len();
            beam.kept_nodes += here.nodes.len();
            checkpoints.push(here.clone());
        }
        let Some(moment) = rounds.advance(&mut here.window) else {
            return Ok(object
                .order(&here.nodes[0], &beam.trail)
                .map_or(Ending::Unsure, Ending::Order));
        };
        let was_stuck = !obstacles.is_empty();
        let (now, width) = (moment.now, widened(first_width, obstacles.widenings(round)));
        if was_stuck && obstacles.is_empty() {
            object.end_retries();
        }
        here.is_exact &= beam.pass(&mut object, &moment, &mut here.nodes, width, budget)?;
        if !here.nodes.is_empty() {
            continue;
        }
        if here.is_exact {
            return Ok(Ending::Fails(Failure::new(rounds.spans.to_vec(), now)));
        }
        let (
            Retry {
                widenings,
                rounds_back,
            },
            is_widest,
        ) = obstacles.add(round, O::RETRY);
        (time, beam.seed) = (time.max(now), beam.seed + 1);
        object.retry(&moment, beam.seed);
        if is_widest && let Some(failure) = refuter(DeadEnd { time, widenings }, budget)? {
            return Ok(Ending::Fails(failure));
        }
        let back = round.saturating_sub(rounds_back) / CHECKPOINT_ROUNDS;
        for checkpoint in checkpoints.drain(back..).rev() {
            beam.kept_nodes -= checkpoint.nodes.len();
            here = checkpoint;
        }
        beam.trail.truncate(here.trail);
    }
}

/// A failure of `relaxed`, which can do all that the real object can and has far fewer nodes. Its clue
/// is the calls that have used up the pending ones.
fn refute_relaxed<O: Object>(
    relaxed: Option<O>,
    rounds: &Rounds<'_>,
    widenings: u32,
    budget: &mut Budget<'_>,
) -> Result<Option<Failure>, Limit> {
    let Some(mut relaxed) = relaxed else {
        return Ok(None);
    };
    let (mut here, mut beam) = (Checkpoint::first(&mut relaxed), Beam::new());
    let width = widened(rounds.beam_width, widenings);
    let (mut clue, mut paid) = (Vec::new(), Some(0));
    while let Some(moment) = rounds.advance(&mut here.window) {
        beam.trail = Trail::default();
        if !beam.pass(&mut relaxed, &moment, &mut here.nodes, width, budget)? {
            break;
        }
        let least = here.nodes.iter().map(|node| node.cost).min();
        if std::mem::replace(&mut paid, least) != least {
            clue.push(rounds.spans[moment.due().call as usize].call);
        }
        if here.nodes.is_empty() {
            return Ok(Some(Failure {
                clue,
                ..Failure::new(rounds.spans.to_vec(), moment.now)
            }));
        }
    }
    Ok(None)
}
