//! Which rounds of loops can be left out. Nobody marks a spin loop, so each new round is tried: the
//! execution must go on in the same way after none of it, after one, and after a great many.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::Runner;
use crate::graph::{Demands, Id, Kind, NONE};
use crate::policy::unfold::{Feint, Round, RoundKey, Rounds, Scene, Terms, Unfolding};
use crate::scenario::Program;

/// So many rounds are enough once the same path has gone round for good with other values.
const FEW_ROUNDS: usize = 12;

/// A loop that ends by itself after so many rounds counts its tries, and is not tried again.
const COUNTED_ROUNDS: usize = 4;

/// How many verdicts are remembered. With more than that, a proof gives up.
pub(super) const MOST_VERDICTS: usize = 1 << 20;

/// What all workers know. The first verdict on a round stands, so that they search the same program.
#[derive(Default)]
pub(super) struct Verdicts(Mutex<Known>);

#[derive(Default)]
struct Known {
    by_history: FxHashMap<u64, bool>,
    endless_paths: FxHashSet<u64>,
    counted_shapes: FxHashSet<u64>,
}

impl Verdicts {
    fn lock(&self) -> MutexGuard<'_, Known> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn count(&self) -> usize {
        self.lock().by_history.len()
    }
}

/// One worker's view of them.
pub(super) struct Loops<'a> {
    shared: &'a Verdicts,
    own: RefCell<FxHashMap<u64, bool>>,
    repeats: usize,
}

impl Rounds for Loops<'_> {
    fn is_idle(&self, key: RoundKey) -> Option<bool> {
        let mut own = self.own.borrow_mut();
        own.get(&key.history).copied().or_else(|| {
            let mut known = self.shared.lock();
            if known.counted_shapes.contains(&key.shape) {
                known.by_history.entry(key.history).or_insert(false);
            }
            let is_idle = *known.by_history.get(&key.history)?;
            Some(*own.entry(key.history).or_insert(is_idle))
        })
    }
}

impl<'a> Loops<'a> {
    pub fn new(shared: &'a Verdicts, repeats: usize) -> Self {
        Self {
            shared,
            own: RefCell::default(),
            repeats,
        }
    }

    /// Reaches a verdict on the round at which `run` has stopped.
    pub fn try_round(
        &self,
        runner: &Runner,
        program: &Rc<Program>,
        terms: Terms<'_>,
        run: &Unfolding<'_>,
        round: &Round,
    ) {
        let key = round.key;
        let is_endless = self.shared.lock().endless_paths.contains(&key.path);
        let rounds = if is_endless { FEW_ROUNDS } else { self.repeats };
        let outcome = trial(runner, program, terms, run, round, rounds);
        let mut known = self.shared.lock();
        known
            .by_history
            .entry(key.history)
            .or_insert(outcome == Ok(true));
        match outcome {
            Ok(_) => known.endless_paths.insert(key.path),
            Err(made) => made >= COUNTED_ROUNDS && known.counted_shapes.insert(key.shape),
        };
    }
}

/// Whether the sequel is the same. The error says after how many rounds the thread left the loop.
fn trial(
    runner: &Runner,
    program: &Rc<Program>,
    terms: Terms<'_>,
    run: &Unfolding<'_>,
    round: &Round,
    rounds: usize,
) -> Result<bool, usize> {
    let graph = &run.graph;
    let is_lost = graph.dependants(round.nodes[0], &run.order);
    let (before, ids) = graph.restricted(|id| !is_lost[usize::from(id)]);
    let scene = |id: &Id| {
        let (node, locks) = (graph[*id], run.facts[usize::from(*id)].locks);
        let mut source = if node.kind == Kind::Read && !locks {
            node.source
        } else {
            NONE
        };
        while source != NONE && is_lost[usize::from(source)] {
            // An idle update has passed its value on.
            (graph[source].flags.is_idle).then_some(())?;
            source = graph[graph[source].source].source;
        }
        let source = ids.get(usize::from(source)).copied().unwrap_or(NONE);
        Some(Scene {
            node,
            source,
            locks,
        })
    };
    let scenes: Vec<Scene> = round
        .nodes
        .iter()
        .map(scene)
        .collect::<Option<_>>()
        .ok_or(0_usize)?;
    let order =
        super::explorer::order_of(&before, terms.is_weak, Demands::default()).ok_or(0_usize)?;
    let sequel = |rounds| {
        let terms = Terms {
            rounds: None,
            ..terms
        };
        let before = Unfolding::new(before.clone(), order.clone(), terms);
        let mut feint = Feint::new(before, &scenes, rounds);
        let execution = runner.run(program, &mut feint);
        feint.sequel(&execution)
    };
    let after_many = sequel(rounds)?;
    Ok(sequel(0) == Ok(after_many) && sequel(1) == Ok(after_many))
}
