//! The search on the machine: scenarios in, shrunk witnesses out.
//!
//! The search is told which claims to attack, never what is expected of them. It runs in waves of
//! equal effort, each from the smallest scenarios up. Effort is counted in turns, so that a seed
//! gives the same verdicts on any machine.

mod evolution;
mod long_runs;
mod progress;
pub(crate) mod replay;
mod safety;
pub(crate) mod schedules;
pub(crate) mod scripted;
mod shrink_lasso;
mod shrink_run;
pub(crate) mod weak;

use std::time::Instant;

use fastrand::Rng;
use linpoint_spec::{Claim, Property};

use crate::engine::model::Machine;
use crate::engine::{Assignment, shuttle};
use crate::execution::{Decision, Execution};
use crate::finding::Finding;
use crate::judge;
use crate::report::words::count;
use crate::scenario::Scenario;
use crate::{Engine, Witness, hash};

/// The waves that must be complete before a claim counts as holding.
const WAVES: usize = 12;

/// What the stages of a search share.
pub(crate) struct Search<'a> {
    assignment: &'a Assignment,
    machine: &'a Machine,
    rng: Rng,
    started: Instant,
    /// The claims that are not refuted yet, the weakest first.
    open: Vec<Claim>,
    /// Why some of the open claims cannot count as holding.
    doubts: Vec<(Claim, String)>,
    /// Finite runs that got stuck, and may be the start of a lasso.
    leads: Vec<(Scenario, Vec<Decision>)>,
}

/// Attacks the assignment's claims under shuttle.
pub(crate) fn run(assignment: &Assignment) {
    let settings = &assignment.settings;
    let machine = shuttle::machine(
        &assignment.target,
        settings.repeats,
        assignment.pulse.clone(),
    );
    let mut search = Search::new(assignment, &machine);
    let mut safety = safety::Safety::new(&mut search.rng);
    let mut progress = progress::Progress::new(&mut search.rng);
    let mut evolution = evolution::Evolution::new(&search);
    let mut waves = 0;
    while !search.open.is_empty() && assignment.allows_more(waves < WAVES) {
        safety.wave(&mut search);
        search.close_unanswerable();
        search.in_session(|search| evolution.wave(search));
        progress.wave(&mut search);
        waves += 1;
    }
    if waves < WAVES && !settings.is_overtime {
        search.doubt(
            |_| true,
            &format!("the time budget ran out after {waves} of {WAVES} waves"),
        );
    }
    search.doubt_unreached_marks();
    search.close_vacuous_memory_safety();
    for claim in search.open.clone() {
        let mut finding = match (judge::progress::judges(claim), safety::judges(claim)) {
            (true, true) => Finding::holds(
                claim,
                format!("{}; {}", safety.bound(), progress.bound(&search)),
            ),
            (true, false) => Finding::holds(claim, progress.bound(&search)),
            _ => Finding {
                is_exhaustive: safety.is_exhaustive(),
                ..Finding::holds(claim, safety.bound())
            },
        };
        finding.most_steps = search.most_steps(claim);
        let doubt = search
            .doubts
            .iter()
            .find(|(doubted, _)| claim.implies(*doubted));
        search.close(doubt.map_or(finding, |(_, reason)| {
            Finding::undecided(claim, reason.clone())
        }));
    }
}

impl<'a> Search<'a> {
    fn new(assignment: &'a Assignment, machine: &'a Machine) -> Self {
        let mut open = assignment.claims.clone();
        let implied = |claim: &Claim| {
            assignment
                .claims
                .iter()
                .filter(|other| claim.implies(**other))
                .count()
        };
        open.sort_by_key(implied);
        let name = hash::of_bytes(assignment.target.name.as_bytes());
        Self {
            assignment,
            machine,
            rng: Rng::with_seed(hash::mix(assignment.settings.seed, name)),
            started: Instant::now(),
            open,
            doubts: Vec::new(),
            leads: Vec::new(),
        }
    }

    /// Lets one stage run the machine, unless the search is over. Each has a session of its own,
    /// since shuttle's log of a whole wave would be most of the memory.
    fn in_session(&mut self, stage: impl FnOnce(&mut Self)) {
        if !self.is_over() {
            shuttle::session(self.machine, || stage(self));
        }
    }

    fn is_over(&self) -> bool {
        self.open.is_empty() || self.assignment.pulse.is_called_off()
    }

    fn open_claims(&self, is_wanted: fn(Claim) -> bool) -> Vec<Claim> {
        self.open
            .iter()
            .copied()
            .filter(|claim| is_wanted(*claim))
            .collect()
    }

    fn repeats(&self) -> usize {
        self.assignment.settings.repeats
    }

    /// `executions` is how many it took to find the failure, before shrinking.
    fn refute(&mut self, claim: Claim, witness: Witness, executions: u64) {
        let finding = Finding::violated(claim, witness);
        self.publish(Finding {
            executions,
            ..finding
        });
    }

    fn close(&mut self, finding: Finding) {
        let executions = self.machine.statistics().executions;
        self.publish(Finding {
            executions,
            ..finding
        });
    }

    fn publish(&mut self, finding: Finding) {
        self.open.retain(|claim| *claim != finding.claim);
        let time = self.started.elapsed();
        self.assignment.publish(Finding { time, ..finding });
    }

    fn doubt(&mut self, is_affected: impl Fn(Claim) -> bool, reason: &str) {
        for claim in self.open.iter().filter(|claim| is_affected(**claim)) {
            if self.doubts.iter().all(|(doubted, _)| doubted != claim) {
                self.doubts.push((*claim, reason.to_owned()));
            }
        }
    }

    /// A fault hides whatever the execution would have gone on to do.
    fn doubt_after_fault(&mut self, execution: &Execution) {
        if let Some(fault) = execution.fault.as_ref().filter(|fault| fault.cuts_short()) {
            self.doubt(|_| true, &format!("executions were cut short: {fault}"));
        }
    }

    fn doubt_unreached_marks(&mut self) {
        let reached = self.machine.statistics().marks.clone();
        if let Some(mark) = self
            .assignment
            .marks
            .iter()
            .find(|mark| !reached.contains(mark))
        {
            let executions = count(self.machine.statistics().executions, "execution");
            self.doubt(
                |_| true,
                &format!("the mark {mark:?} was never reached in {executions}"),
            );
        }
    }

    /// Gives up on the claims for which the subject's code shows nothing to measure.
    fn close_unanswerable(&mut self) {
        let statistics = self.machine.statistics().clone();
        let never_ran = statistics.longest_calls.is_empty();
        for claim in self.open.clone() {
            if !statistics.saw_step {
                let reason = match self.machine.target().machine_engine {
                    Engine::Native => {
                        "the subject made no atomic operation and no wait in Rust code"
                    }
                    _ => {
                        "the model saw no instrumented step: use the types of linpoint_sync, run \
                          `linpoint test`, or say that the subject is `uninstrumented`"
                    }
                };
                self.close(Finding::undecided(claim, reason.to_owned()));
            } else if claim.property.needs_doorway() && !statistics.saw_doorway && !never_ran {
                let reason = "the subject marks no doorway: call `linpoint_sync::mark::doorway()`";
                self.close(Finding::inapplicable(claim, reason));
            }
        }
    }

    fn close_vacuous_memory_safety(&mut self) {
        let claim = Property::MemorySafe.into();
        if self.open.contains(&claim) && !self.machine.statistics().saw_heap {
            let reason = "the model saw no node from `linpoint_sync::node` and no `Tracked` item";
            self.close(Finding::inapplicable(claim, reason));
        }
    }

    fn most_steps(&self, claim: Claim) -> Option<usize> {
        let statistics = self.machine.statistics();
        let calls = statistics.longest_calls.iter();
        let in_scope =
            calls.filter(|(method, _)| claim.method.is_none_or(|claimed| claimed == *method));
        let most = in_scope.map(|(_, steps)| *steps).max();
        // A call that the spec tells to wait takes as many steps as the search lets it spin.
        let may_wait = self.machine.target().interface.is_partial && claim.method.is_none();
        most.filter(|_| claim.property == Property::WaitFree && !may_wait)
    }
}
