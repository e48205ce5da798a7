//! The part of the execution tree that fits a page, in words.

use std::collections::BTreeSet;
use std::rc::Rc;

use linpoint_machine::Choice;
use linpoint_spec::Value;

use super::graph::{Census, Graph, State, Valency};
use crate::engine::Runner;
use crate::policy::Replay;
use crate::report::steps::{Row, Steps};
use crate::scenario::Program;
use crate::words::thread_name;

/// Branches are opened while the tree has at most so many leaves.
const MOST_LEAVES: usize = 20;
/// The ways to so many of the nearest critical states are opened whatever the room.
const CRITICAL_SHOWN: usize = 2;

/// A state, as one schedule reaches it.
pub(in crate::cli) struct Branch {
    /// The thread that moved last, and what it did. The root has none.
    pub arrival: Option<(usize, Vec<Row>)>,
    pub valency: Valency,
    pub outcomes: BTreeSet<Value>,
    /// Whether no thread has a move left. Any other branch with no children is cut.
    pub is_final: bool,
    /// Indices into the tree's branches.
    pub children: Vec<usize>,
}

pub(in crate::cli) struct Tree {
    /// Who calls what.
    pub calls: Vec<String>,
    /// The root comes first, and each branch before its children.
    pub branches: Vec<Branch>,
    pub census: Census,
}

/// A branch before it is put into words.
struct Shoot<'a> {
    state: &'a State,
    schedule: Vec<Choice>,
    children: Vec<usize>,
}

impl Tree {
    pub(super) fn of(graph: &Graph, runner: &Runner, program: &Rc<Program>) -> Self {
        let branch = |shoot: Shoot<'_>| {
            let mover = shoot.schedule.last().and_then(|last| last.thread());
            let arrival = mover.map(|thread| {
                let execution = runner.run(program, &mut Replay::new(&shoot.schedule));
                let last_turn = execution.turns.len().saturating_sub(1);
                (thread, Steps::new(&execution, Some(last_turn), &[]).cycle)
            });
            Branch {
                arrival,
                valency: shoot.state.valency,
                outcomes: shoot.state.outcomes.clone(),
                is_final: shoot.state.is_final(),
                children: shoot.children,
            }
        };
        let call = |thread| {
            let entry = program.entries(thread).first()?;
            Some(format!("{} calls {}", thread_name(thread), entry.call))
        };
        Self {
            calls: (0..program.threads()).filter_map(call).collect(),
            branches: grow(graph).into_iter().map(branch).collect(),
            census: graph.census(),
        }
    }
}

/// Opens the ways to the nearest states that teach something, then the bivalent states from the top
/// down, and then the others.
fn grow(graph: &Graph) -> Vec<Shoot<'_>> {
    let nearest = |valency, count| {
        let alike = graph.0.iter().filter(move |state| state.valency == valency);
        alike.take(count)
    };
    let sights: Vec<&State> = nearest(Valency::Critical, CRITICAL_SHOWN)
        .chain(nearest(Valency::Disagreement, 1))
        .chain(nearest(Valency::Univalent, 1))
        .collect();
    let is_on_the_way = |shoot: &Shoot<'_>| {
        let mut ahead = sights.iter().map(|sight| &sight.schedule);
        ahead.any(|schedule| schedule.starts_with(&shoot.schedule))
            && matches!(
                shoot.state.valency,
                Valency::Bivalent | Valency::Critical | Valency::Unknown
            )
    };
    let mut shoots = vec![Shoot {
        state: &graph.0[0],
        schedule: Vec::new(),
        children: Vec::new(),
    }];
    let mut leaves = 1;
    loop {
        let closed = shoots.iter().enumerate().filter(|(_, shoot)| {
            let moves = shoot.state.moves.len();
            let fits = leaves + moves <= MOST_LEAVES + 1;
            shoot.children.is_empty() && moves > 0 && (fits || is_on_the_way(shoot))
        });
        let urgency = |(_, shoot): &(usize, &Shoot<'_>)| {
            let is_settled = shoot.state.outcomes.len() < 2;
            (!is_on_the_way(shoot), is_settled, shoot.schedule.len())
        };
        let Some((parent, &Shoot { state, .. })) = closed.min_by_key(urgency) else {
            return shoots;
        };
        leaves += state.moves.len() - 1;
        for &(thread, next) in &state.moves {
            let child = shoots.len();
            shoots[parent].children.push(child);
            shoots.push(Shoot {
                state: &graph.0[next],
                schedule: [&shoots[parent].schedule[..], &[Choice::run(thread)]].concat(),
                children: Vec::new(),
            });
        }
    }
}
