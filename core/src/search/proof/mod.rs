//! Bounded proofs: every execution of every client with up to so many calls. `docs/proofs.md` has the
//! argument, and what it assumes.

mod clients;
mod crew;
mod examiner;
mod explorer;
mod loops;
mod overlaps;
mod reclamation;
#[cfg(all(test, not(linpoint_native)))]
mod tests;
mod timings;

use std::sync::Arc;

use linpoint_machine::{Arrival, ThreadSet};
use linpoint_spec::{Claim, Property};

use self::clients::Client;
use self::crew::Board;
use self::explorer::{Brief, Count, News, Task, Work};
use self::loops::Verdicts;
use super::inspector::Inspector;
use super::schedules::{MIXED, exhaust, sample};
use super::stage::PREEMPTIONS;
use super::{Bound, Obstacle, Part, Proved, Search, safety};
use crate::graph::Graph;
use crate::object::Likeness;
use crate::policy::Ending;
use crate::policy::unfold::Transcript;

/// The effort that a search gives to a proof that nobody has asked for. An object gets more until it
/// has reached [`USUAL_CALLS`].
const EFFORT: u64 = 250_000;
const EFFORT_FOR_USUAL_CALLS: u64 = 6_000_000;
const EFFORT_FOR_CLOSURE: u64 = 400_000;
const USUAL_CALLS: usize = 3;

/// The third call is tried even if it is expected to cost so many times what is left.
const OVERESTIMATE: u64 = 4;

/// The most calls of such a proof.
const MOST_CALLS: usize = 8;

/// The most nodes of a graph: so many for each call, or for a closure so many more than its length.
const NODES_PER_CALL: usize = 250;
const MOST_NODES: usize = 60_000;

/// One worker goes on alone for this much effort, since more of them take time to start.
const SOLO_EFFORT: u64 = 300_000;

/// Where addresses can be reused, each client gets so many schedules in which they are.
const SCHEDULES_WITH_REUSE: usize = 300;

#[derive(Default)]
pub(super) struct Proof {
    has_run: bool,
    claims: Vec<Claim>,
    verdicts: Verdicts,
    /// Every client of up to so many calls is covered.
    calls: usize,
    clients: u64,
    count: Count,
    has_twins: bool,
    /// Whether the stack must be looked at before each stale access.
    looks_at_stack: bool,
    works_alone: bool,
    /// Why there is no proof for more calls.
    obstacle: Option<Obstacle>,
    /// Whether nothing is left for any other part to find.
    is_complete: bool,
}

impl Proof {
    fn prove(&mut self, search: &mut Search<'_>) -> Result<(), Obstacle> {
        let (runner, wanted) = (search.runner, search.assignment.settings.proof);
        let is_closure = runner.target().interface.is_closure();
        let mut methods = runner.target().interface.methods.iter();
        if runner.statistics().saw_task || methods.any(|it| it.polling.is_some()) {
            return Err(Obstacle::FUTURES);
        }
        let (start, mut costs) = (runner.effort(), [1_u64; 2]);
        for calls in 1..=if is_closure {
            1
        } else {
            wanted.unwrap_or(MOST_CALLS)
        } {
            let (before, limit) = (
                runner.effort(),
                match wanted {
                    Some(_) => u64::MAX,
                    None if is_closure => start + EFFORT_FOR_CLOSURE,
                    None if calls <= USUAL_CALLS => start + EFFORT_FOR_USUAL_CALLS,
                    None => start + EFFORT,
                },
            );
            // Each call more multiplies the cost by about as much as the last. The first call costs
            // too little to tell.
            let expected = match calls {
                ..USUAL_CALLS => 0,
                USUAL_CALLS => costs[1].saturating_mul(costs[1]) / costs[0] / OVERESTIMATE,
                _ => costs[1].saturating_mul(costs[1]) / costs[0],
            };
            if before + expected > limit {
                return Err(Obstacle::Effort);
            }
            self.cover(search, calls, limit)?;
            (self.calls, costs) = (calls, [costs[1], (runner.effort() - before).max(1)]);
        }
        Ok(())
    }

    fn is_anonymous(&self, search: &Search<'_>) -> bool {
        let (runner, interface) = (search.runner, &search.runner.target().interface);
        let is_condition = |it: &Claim| interface.condition(it.property).is_some();
        let is_linearizable = |it: &Claim| it.property == Property::Linearizable;
        // Under the native engine, nobody can tell whether the code looks at its thread.
        interface.likeness != Likeness::None
            && runner.shares_thread_locals()
            && !runner.statistics().saw_identity
            && !runner.statistics().saw_spawn
            && (self.claims.iter().any(is_linearizable) || !self.claims.iter().any(is_condition))
    }

    /// Covers the clients with so many `calls`.
    fn cover(&mut self, search: &mut Search<'_>, calls: usize, limit: u64) -> Result<(), Obstacle> {
        let (runner, assignment) = (search.runner, search.assignment);
        let is_anonymous = self.is_anonymous(search);
        let all = clients::all(runner.target(), calls, is_anonymous).ok_or(Obstacle::Clients)?;
        assignment.heartbeat.begin_proof(assignment.preset, calls);
        let mut board = Board::default();
        self.post(&mut board, all.clone(), 1.0);
        let (start, mut outcome) = (runner.effort(), Ok(()));
        while !board.tasks.is_empty() && outcome.is_ok() {
            let workers = self.workers(search, runner.effort() - start);
            let until = limit.min(if workers == 1 {
                runner.effort() + SOLO_EFFORT
            } else {
                u64::MAX
            });
            let mut goes_on = || runner.effort() < until && assignment.allows_more(true);
            let brief = self.brief(search, calls);
            runner.session(|| {
                crew::work(&mut board, assignment, runner, brief, workers, &mut goes_on)
            });
            outcome = (std::mem::take(&mut board.news).into_iter())
                .try_for_each(|(client, news)| self.heed(search, &mut board, &client, news));
            if outcome == Err(Obstacle::Divergence) && workers > 1 {
                // The machines may have met in some static of the code's.
                self.works_alone = true;
                (runner.target().outcomes.iter()).for_each(|it| it.clear());
                return self.cover(search, calls, limit);
            } else if !board.tasks.is_empty() && !assignment.allows_more(true) {
                outcome = outcome.and(Err(Obstacle::Time));
            } else if !board.tasks.is_empty() && runner.effort() >= limit {
                outcome = outcome.and(Err(Obstacle::Effort));
            }
        }
        search.tally.finite_runs += board.count.executions;
        if outcome.is_ok()
            && is_anonymous
            && !self.is_anonymous(search)
            && runner.shares_thread_locals()
        {
            return self.cover(search, calls, limit);
        } else if outcome.is_ok()
            && board.count.omissions.asides
            && assignment.settings.proof.is_some()
        {
            all.iter().for_each(|client| sample_asides(search, client));
        }
        outcome.inspect(|()| {
            self.count.add(board.count);
            self.clients += all.len() as u64;
        })
    }

    fn post(&mut self, board: &mut Board, clients: Vec<Arc<Client>>, share: f64) {
        let share = share / clients.len() as f64;
        for client in clients.into_iter().rev() {
            self.has_twins |= !client.twins.is_empty();
            board.tasks.push(Task {
                client,
                work: Work::Run(Graph::default()),
                share,
            });
        }
    }

    /// Only a proof that was asked for has more than one, since effort must be the same in every run.
    fn workers(&self, search: &Search<'_>, effort: u64) -> usize {
        let (settings, runner) = (search.assignment.settings, search.runner);
        let is_worth_it = settings.proof.is_some() && effort >= SOLO_EFFORT && !self.works_alone;
        match is_worth_it && runner.shares_thread_locals() {
            true => settings
                .workers
                .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)),
            false => 1,
        }
    }

    fn brief(&self, search: &Search<'_>, calls: usize) -> Brief<'_> {
        let (runner, is_wanted) = (search.runner, search.assignment.settings.proof.is_some());
        let length = runner.state().driver.longest_unhindered_call();
        let nodes = NODES_PER_CALL * calls + 4 * length;
        Brief {
            claims: &self.claims,
            verdicts: &self.verdicts,
            repeats: search.repeats(),
            most_nodes: if is_wanted {
                (4 * nodes).min(MOST_NODES)
            } else {
                nodes.min(MOST_NODES / 30)
            },
            skips_stack: !self.looks_at_stack && runner.target().outcomes.is_none(),
        }
    }

    fn heed(
        &mut self,
        search: &mut Search<'_>,
        board: &mut Board,
        client: &Arc<Client>,
        news: News,
    ) -> Result<(), Obstacle> {
        let target = search.runner.target();
        let again = |twins| vec![Client::new(client.scenario.clone(), client.scope, twins)];
        let others = match news {
            _ if client.is_withdrawn() => return Ok(()),
            News::Obstacle(obstacle) => return Err(obstacle),
            News::Asymmetric => again(ThreadSet::EMPTY),
            News::Suspect(transcript, ending)
                if client.scenario.obeys(&target.interface, &target.roles) =>
            {
                match self.confirm(search, client, transcript, ending)? {
                    // The graph may have gone unjudged for the claims that are left.
                    true => again(client.twins),
                    false => return Err(Obstacle::Divergence),
                }
            }
            News::TooWide | News::Suspect(..) => client.narrower(target),
        };
        client.withdraw();
        self.post(board, others, 0.0);
        Ok(())
    }

    /// Runs a suspect as any other execution, and answers whether that has changed anything.
    fn confirm(
        &mut self,
        search: &mut Search<'_>,
        client: &Client,
        mut transcript: Transcript,
        ending: Ending,
    ) -> Result<bool, Obstacle> {
        let (runner, mut is_changed, mut is_fatal) = (search.runner, false, false);
        search.in_session(|search| {
            let program = runner.load(client.scenario.clone());
            let execution = runner.run(&program, &mut transcript).clone();
            if (runner.state().weak.as_ref()).is_some_and(|it| it.has_met_last_owner()) {
                is_changed = !std::mem::replace(&mut self.looks_at_stack, true);
                return;
            }
            let mut inspector = Inspector::new(search, &program);
            inspector.inspect(search, &execution, ending);
            inspector.finish(search);
            is_fatal = execution.fault.is_some_and(|it| it.cuts_short());
        });
        let before = self.claims.len();
        self.claims
            .retain(|it| search.open.contains(it) && !search.faults.has_any(*it));
        if is_fatal || self.claims.is_empty() || search.is_over() {
            return Err(Obstacle::Failure);
        } else if ending == Ending::Stuck && before == self.claims.len() && !is_changed {
            return Err(Obstacle::Loop(None));
        }
        Ok(is_changed || self.claims.len() < before)
    }
}

/// A graph has no reused address, so a proof that stands alone samples those.
fn sample_asides(search: &mut Search<'_>, client: &Client) {
    let (runner, target) = (search.runner, search.runner.target());
    let clients = match client.scope {
        clients::Scope::Sharings => client.narrower(target),
        _ => vec![Client::new(
            client.scenario.clone(),
            client.scope,
            client.twins,
        )],
    };
    for client in clients {
        let (mut rng, runs) = (search.rng.fork(), search.tally.finite_runs);
        search.in_session(|search| {
            let program = runner.load(client.scenario.clone());
            let mut inspector = Inspector::new(search, &program);
            let mut is_sound = true;
            let mut inspect = |run: &_, ending| {
                is_sound = is_sound && inspector.inspect(search, run, ending);
                is_sound
            };
            exhaust(
                runner,
                &program,
                PREEMPTIONS + 1,
                SCHEDULES_WITH_REUSE,
                &mut inspect,
            );
            sample(
                runner,
                &program,
                MIXED,
                SCHEDULES_WITH_REUSE,
                &mut rng,
                &mut inspect,
            );
            inspector.finish(search);
        });
        search.tally.finite_runs = runs;
    }
}

impl Part for Proof {
    fn wave(&mut self, search: &mut Search<'_>) {
        let settings = search.assignment.settings;
        if std::mem::replace(&mut self.has_run, true) || settings.is_overtime || search.is_over() {
            return;
        }
        let is_closure = search.runner.target().interface.is_closure();
        self.claims = search.open.clone();
        self.claims
            .retain(|it| (is_closure || safety::is_safety(*it)) && !search.faults.has_any(*it));
        if self.claims.is_empty() {
            return;
        }
        let sampled = std::mem::take(&mut search.tally.finite_runs);
        self.obstacle = self.prove(search).err();
        let is_whole = self.obstacle.is_none() && (is_closure || settings.proof.is_some());
        self.is_complete = is_whole && (settings.proof.is_some() || !self.count.omissions.asides);
        search.tally.finite_runs += if self.is_complete { 0 } else { sampled };
        let is_rest_covered = search
            .open
            .iter()
            .all(|it| self.claims.contains(it) || !self.count.has_stuck);
        if is_rest_covered && !self.count.omissions.asides {
            search.exhausted_calls = self.calls;
        }
        if self.is_complete && is_closure {
            search.tally.progress_runs = search.tally.finite_runs;
        }
        let Some(obstacle) = self.obstacle.filter(|_| settings.proof.is_some()) else {
            return;
        };
        if is_closure || obstacle == Obstacle::Time {
            let calls = (!is_closure).then_some(self.calls);
            search.doubt(|_| true, &super::Doubt::NoProof(obstacle, calls));
        }
    }

    fn is_complete(&self) -> bool {
        self.is_complete
    }

    fn bound(&self, search: &Search<'_>, claim: Claim) -> Option<Bound> {
        let (assignment, interface) = (search.assignment, &search.runner.target().interface);
        let is_worth_telling =
            |it: &Obstacle| assignment.settings.proof.is_some() || *it != Obstacle::Effort;
        self.claims.contains(&claim).then_some(Bound::Proof(Proved {
            calls: self.calls,
            is_closure: interface.is_closure(),
            is_whole: self.obstacle.is_none()
                && (interface.is_closure() || assignment.settings.proof.is_some()),
            is_weak: assignment.preset.is_weak(),
            is_native: assignment.preset.arrival == Some(Arrival::Instrumented),
            clients: self.clients,
            executions: self.count.executions,
            omissions: self.count.omissions,
            reads_clock: search.runner.statistics().saw_clock,
            has_like_items: self.has_twins && interface.likeness == Likeness::ThreadsAndItems,
            obstacle: self.obstacle.filter(is_worth_telling),
        }))
    }
}
