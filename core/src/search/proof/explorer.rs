//! One worker: it runs graphs, and finds the others that each leads to.

use std::rc::Rc;
use std::sync::Arc;

use linpoint_machine::{Refusal, ThreadSet};
use linpoint_spec::Claim;

use super::clients::Client;
use super::examiner::Examiner;
use super::loops::{Loops, MOST_VERDICTS, Verdicts};
use super::reclamation;
use crate::engine::Runner;
use crate::graph::{Branch, Clocks, Demands, Graph, Id, NONE, Node, Successor};
use crate::policy::Ending;
use crate::policy::unfold::{Omissions, Stop, Terms, Transcript, Unfolding};
use crate::scenario::Program;
use crate::search::Obstacle;

/// What a node costs outside the machine, in turns.
const NODE_EFFORT: usize = 1;

pub(super) enum Work {
    Run(Graph),
    Branch(Arc<Graph>, Branch),
}

pub(super) struct Task {
    pub client: Arc<Client>,
    pub work: Work,
    /// A guess at how much of all the work lies below it.
    pub share: f64,
}

/// What a worker cannot settle by itself.
pub(super) enum News {
    /// An execution that refutes a claim, or is stuck.
    Suspect(Transcript, Ending),
    /// The client may not stand for the others.
    TooWide,
    /// Its like threads cannot be told to go in order.
    Asymmetric,
    Obstacle(Obstacle),
}

/// What the workers of one proof go by.
#[derive(Clone, Copy)]
pub(super) struct Brief<'a> {
    pub claims: &'a [Claim],
    pub verdicts: &'a Verdicts,
    pub repeats: usize,
    pub most_nodes: usize,
    /// Whether stale accesses may go ahead with no look for the last owner of an `Arc`.
    pub skips_stack: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Count {
    /// The executions that ran to their ends, and all runs.
    pub executions: u64,
    pub runs: u64,
    pub has_stuck: bool,
    pub omissions: Omissions,
}

impl Count {
    pub fn add(&mut self, other: Self) {
        self.executions += other.executions;
        self.runs += other.runs;
        self.has_stuck |= other.has_stuck;
        self.omissions.spurious_events |= other.omissions.spurious_events;
        self.omissions.asides |= other.omissions.asides;
        self.omissions.rounds |= other.omissions.rounds;
    }
}

pub(super) struct Explorer<'a> {
    runner: &'a Runner,
    brief: Brief<'a>,
    loops: Loops<'a>,
    is_weak: bool,
    /// The latest client, compiled.
    loaded: Option<(Arc<Client>, Rc<Program>, Examiner<'a>)>,
    pub count: Count,
    pub news: Vec<(Arc<Client>, News)>,
}

/// An order with no stale access if there is one. Otherwise the machine has the last word.
pub(super) fn order_of(graph: &Graph, is_weak: bool, demands: Demands<'_>) -> Option<Vec<Id>> {
    let sequential = graph.order(Demands {
        is_sequential: true,
        ..demands
    });
    sequential.or_else(|| (is_weak && !graph.is_all_seq_cst()).then(|| graph.order(demands))?)
}

impl<'a> Explorer<'a> {
    pub fn new(runner: &'a Runner, brief: Brief<'a>) -> Self {
        Self {
            runner,
            brief,
            loops: Loops::new(brief.verdicts, brief.repeats),
            is_weak: runner.state().weak.is_some(),
            loaded: None,
            count: Count::default(),
            news: Vec::new(),
        }
    }

    /// Adds the tasks that follow from this one, and answers the share of the work that is done.
    pub fn perform(
        &mut self,
        Task {
            client,
            work,
            share,
        }: Task,
        tasks: &mut Vec<Task>,
    ) -> f64 {
        let mut next = Vec::new();
        match work {
            _ if client.is_withdrawn() => {}
            Work::Run(graph) => self.run(&client, graph, &mut next),
            Work::Branch(graph, branch) => {
                self.runner.charge(graph.nodes.len() / 8);
                branch.take(&graph, &mut |successor| {
                    self.admit(&client, successor, &mut next)
                });
            }
        }
        let (done, share) = (next.is_empty(), share / next.len().max(1) as f64);
        let task = |work| Task {
            client: client.clone(),
            work,
            share,
        };
        tasks.extend(next.into_iter().map(task));
        if done { share } else { 0.0 }
    }

    fn admit(&mut self, client: &Arc<Client>, successor: Successor, next: &mut Vec<Work>) {
        let (Successor::Graph(graph) | Successor::Update(graph)) = &successor;
        if !client.twins.is_empty() {
            if self.is_weak && has_cycle_of_writes(graph) {
                return self.news.push((client.clone(), News::Asymmetric));
            } else if !graph.is_canonical() {
                return;
            }
        }
        match successor {
            Successor::Graph(graph) => next.push(Work::Run(graph)),
            Successor::Update(graph) => {
                let shared = Arc::new(graph.clone());
                graph.revisits(graph.end() - 1, &mut |it| {
                    next.push(Work::Branch(shared.clone(), it))
                });
                next.push(Work::Run(graph));
            }
        }
    }

    fn run(&mut self, client: &Arc<Client>, graph: Graph, next: &mut Vec<Work>) {
        let Some(order) = order_of(&graph, self.is_weak, Demands::default()) else {
            return;
        };
        if self
            .loaded
            .as_ref()
            .is_none_or(|(it, ..)| !Arc::ptr_eq(it, client))
        {
            let program = self.runner.load(client.scenario.clone());
            let examiner = Examiner::new(self.runner, self.brief.claims, client, &program);
            self.loaded = Some((client.clone(), program, examiner));
        }
        let (runner, (_, program, examiner)) = (
            self.runner,
            self.loaded.as_mut().expect("it was just loaded"),
        );
        let terms = Terms {
            is_weak: self.is_weak,
            callers: program.threads(),
            twins: client.twins,
            most_nodes: self.brief.most_nodes,
            rounds: Some(&self.loops),
        };
        let mut run = Unfolding::new(graph.clone(), order, terms);
        runner.skip_stack(self.brief.skips_stack);
        drop(runner.run(program, &mut run));
        run.finish(&runner.state());
        runner.charge(NODE_EFFORT * run.graph.nodes.len());
        self.count.add(Count {
            runs: 1,
            omissions: run.omissions,
            ..Count::default()
        });
        let mut report = |news| self.news.push((client.clone(), news));
        let refusal = runner.state().refusal;
        match (run.stop.take(), refusal) {
            (Some(Stop::NewRound(round)), _) if self.brief.verdicts.count() < MOST_VERDICTS => {
                let terms = Terms {
                    twins: ThreadSet::EMPTY,
                    ..terms
                };
                self.loops.try_round(runner, program, terms, &run, &round);
                return next.push(Work::Run(graph));
            }
            (Some(Stop::NewRound(round)), _) => {
                return report(News::Obstacle(Obstacle::Loop(round.site)));
            }
            (Some(Stop::TooLong(site)), _) => return report(News::Obstacle(Obstacle::Loop(site))),
            (Some(Stop::Diverged), _) => return report(News::Obstacle(Obstacle::Divergence)),
            (Some(Stop::Unlike), _) => return report(News::Asymmetric),
            (Some(Stop::Unmodelled(what)), _) => {
                return report(News::Obstacle(Obstacle::Unmodelled(what)));
            }
            (None, Some(Refusal::TooOld)) => return report(News::Obstacle(Obstacle::Loop(None))),
            (None, Some(Refusal::Guarded)) if reclamation::has_late_guard(&run) => {
                return report(News::Obstacle(Obstacle::Guards));
            }
            (None, Some(_)) => run.branches.clear(),
            (None, None) => {
                let is_sequential = !self.is_weak || run.graph.is_all_seq_cst();
                let demands = Demands {
                    is_sequential,
                    ..Demands::default()
                };
                let clocks = Clocks::of(&run.graph, &run.order[..run.progress], demands);
                drop_cyclic_branches(&mut run, &clocks, demands);
                examiner
                    .examine(&run, &clocks, terms, &mut self.count)
                    .into_iter()
                    .for_each(report);
            }
        }
        next.extend(variants(&graph, &run.variants).map(Work::Run));
        let (graph, mut branches) = (Arc::new(run.graph), run.branches);
        graph.revisits(run.known, &mut |branch| branches.push(branch));
        next.extend(
            branches
                .into_iter()
                .map(|it| Work::Branch(graph.clone(), it)),
        );
    }
}

/// The graph with each other variant of the reads, which are in the order in which they ran.
fn variants<'a>(graph: &'a Graph, reads: &'a [(Id, usize)]) -> impl Iterator<Item = Graph> + 'a {
    reads
        .iter()
        .enumerate()
        .flat_map(move |(index, &(read, count))| {
            (1..count).map(move |variant| {
                let mut other = graph.clone();
                (reads[..=index].iter())
                    .for_each(|(it, _)| other[*it].flags.has_untried_variants = false);
                other[read].variant = variant as u16;
                other
            })
        })
}

/// A strong access cannot come before a write that leads to it.
fn drop_cyclic_branches(run: &mut Unfolding<'_>, clocks: &Clocks, demands: Demands<'_>) {
    let graph = &run.graph;
    let mut latest: Option<(Id, u16)> = None;
    run.branches.retain(|branch| {
        let (id, rank) = match *branch {
            Branch::Source { read, source, .. } => (read, graph.rank_of(source)),
            Branch::Place { write, rival } => (write, graph[rival].rank - 1),
            _ => return true,
        };
        let node = &graph[id];
        if !demands.is_strong(node) {
            return true;
        } else if latest.is_none_or(|(it, _)| it != id) {
            let causes = [node.previous, node.after]
                .into_iter()
                .filter(|it| *it != NONE);
            let writes = graph
                .iter()
                .filter(|(_, it)| it.variable == node.variable && it.rank > 0);
            let known = writes
                .filter(|(write, _)| causes.clone().any(|it| clocks.leads_to(graph, *write, it)));
            latest = Some((id, known.map(|(_, it)| it.rank).max().unwrap_or(0)));
        }
        latest.is_some_and(|(_, floor)| rank >= floor)
    });
}

/// Whether the writes cannot run in their order, for which the order of like threads is not proved.
fn has_cycle_of_writes(graph: &Graph) -> bool {
    let last = &graph[graph.end() - 1];
    let is_overwritten = |it: &Node| it.variable == last.variable && it.rank > last.rank;
    // Only a new write that does not come last can close one.
    last.rank > 0 && graph.nodes.iter().any(is_overwritten) && {
        let demands = Demands {
            orders_writes: true,
            ..Demands::default()
        };
        graph.order(demands).is_none() && graph.order(Demands::default()).is_some()
    }
}
