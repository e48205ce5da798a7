//! The search: scenarios in, shrunk counterexamples out.
//!
//! The search is told which claims to attack, never what is expected of them. On the machine it
//! runs in [`waves`] of equal effort. Effort is counted in turns, so that a seed gives the same
//! verdicts on any computer. Real threads have no turns, so they get [`stress`].

mod assignment;
mod closure;
mod conclusion;
mod deep;
mod evolution;
mod faithful;
mod faults;
mod inspector;
mod long_runs;
mod progress;
mod proof;
pub(crate) mod replay;
mod safety;
pub(crate) mod schedules;
pub(crate) mod scripted;
mod shrink_lasso;
mod shrink_run;
mod shrink_schedule;
mod stage;
pub(crate) mod stress;
mod stuck;
mod tally;
mod walks;
pub(crate) mod waves;
mod weak;

use std::time::Instant;

use fastrand::Rng;
use linpoint_machine::{Driver, hash};
use linpoint_spec::Claim;

pub(crate) use assignment::{Assignment, Publish};
pub(crate) use conclusion::{
    Bound, Conclusion, Counterexample, Depth, Doubt, Gap, Lack, Obstacle, Outcome, Proved,
    Scenarios,
};
pub(crate) use faults::Faults;
pub(crate) use safety::is_safety;
use tally::Tally;

use crate::engine::Runner;
use crate::execution::Execution;
use crate::policy::BrokenCycles;

/// What the parts of a search on the machine share.
struct Search<'a> {
    assignment: &'a Assignment,
    runner: &'a Runner,
    publish: Publish<'a>,
    rng: Rng,
    started: Instant,
    /// The claims that are not refuted yet, the weakest first.
    open: Vec<Claim>,
    faults: Faults,
    /// Why some of the open claims cannot count as holding.
    doubts: Vec<(Claim, Doubt)>,
    tally: Tally,
    /// Scenarios of up to so many calls have been run in every way, and need no sampling.
    exhausted_calls: usize,
    broken_cycles: BrokenCycles,
    /// Refutations that are too long to read. They are published if no shorter one turns up.
    long_witnesses: Vec<(Claim, Counterexample, u64)>,
    /// Whether the executions so far have turned out to say nothing. See [`faithful`].
    must_start_over: bool,
}

/// One way to attack claims. It gets a share of each wave.
trait Part {
    fn wave(&mut self, search: &mut Search<'_>);

    /// Whether it has covered all that there is, so that further waves could show nothing.
    fn is_complete(&self) -> bool {
        false
    }

    /// Whether it must run even then.
    fn checks_the_others(&self) -> bool {
        false
    }

    /// What it has covered, if that says anything about the claim.
    fn bound(&self, search: &Search<'_>, claim: Claim) -> Option<Bound>;
}

impl<'a> Search<'a> {
    fn new(assignment: &'a Assignment, runner: &'a Runner, publish: Publish<'a>) -> Self {
        let mut open = assignment.claims.clone();
        let implied = |claim: &Claim| {
            let all = assignment.claims.iter();
            all.filter(|other| claim.implies(**other)).count()
        };
        open.sort_by_key(implied);
        Self {
            assignment,
            runner,
            publish,
            rng: Rng::with_seed(hash::mix(assignment.settings.seed, 0)),
            started: Instant::now(),
            open,
            faults: assignment.faults.clone(),
            doubts: Vec::new(),
            tally: Tally::default(),
            exhausted_calls: 0,
            broken_cycles: BrokenCycles::default(),
            long_witnesses: Vec::new(),
            must_start_over: false,
        }
    }

    /// Lets one stage run the machine, unless the search is over. Each has a session of its own,
    /// since shuttle's log of a whole wave would be most of the memory.
    fn in_session(&mut self, stage: impl FnOnce(&mut Self)) {
        if !self.is_over() {
            self.runner.session(|| stage(self));
        }
    }

    fn is_over(&self) -> bool {
        self.open.is_empty() || self.must_start_over || self.assignment.heartbeat.is_called_off()
    }

    fn open_claims(&self, is_wanted: fn(Claim) -> bool) -> Vec<Claim> {
        let open = self.open.iter().copied();
        open.filter(|claim| is_wanted(*claim)).collect()
    }

    fn repeats(&self) -> usize {
        let driver = &self.runner.state().driver;
        // Nothing returns inside a closure, so any of its loops looks like a cycle until it ends.
        let longest = usize::from(driver.is_program()) * driver.longest_unhindered_call();
        self.assignment.settings.repeats.max(longest)
    }

    /// `executions` is how many it took to find the failure, before shrinking. The claim stays
    /// open while more of its faults are wanted.
    fn refute(&mut self, claim: Claim, counterexample: Counterexample, executions: u64) {
        let signature = counterexample.signature();
        if !self.faults.is_new(claim, &signature)
            || self.is_blind_to_orderings()
            || !faithful::confirms(self, claim, &counterexample)
        {
            return;
        }
        self.faults.add(claim, &signature);
        let conclusion = Conclusion {
            executions,
            time: self.started.elapsed(),
            ..Conclusion::new(claim, counterexample)
        };
        if self.faults.are_enough(claim) {
            self.conclude(conclusion);
        } else {
            (self.publish)(conclusion);
        }
    }

    /// Whether the memory is weak, and the subject's futures synchronise by means that are not seen.
    fn is_blind_to_orderings(&self) -> bool {
        let statistics = self.runner.statistics();
        self.assignment.preset.is_weak() && statistics.saw_task && !statistics.saw_step
    }

    fn settle_for_long_witnesses(&mut self) {
        for (claim, counterexample, executions) in std::mem::take(&mut self.long_witnesses) {
            // Unless it is a crash, an unshrunk run cannot be told from the faults before it.
            let is_telling = !self.faults.has_any(claim) || counterexample.signature().is_crash;
            if self.open.contains(&claim) && is_telling {
                self.refute(claim, counterexample, executions);
            }
        }
    }

    /// Forgets everything but the refutations, which are confirmed.
    fn start_over(&mut self) {
        *self = Self {
            open: std::mem::take(&mut self.open),
            faults: std::mem::take(&mut self.faults),
            started: self.started,
            ..Self::new(self.assignment, self.runner, self.publish)
        };
    }

    fn close(&mut self, conclusion: Conclusion) {
        self.conclude(Conclusion {
            executions: self.tally.judged_for(conclusion.claim),
            ..conclusion
        });
    }

    fn conclude(&mut self, conclusion: Conclusion) {
        self.open.retain(|claim| *claim != conclusion.claim);
        let time = self.started.elapsed();
        (self.publish)(Conclusion { time, ..conclusion });
    }

    fn doubt(&mut self, is_affected: impl Fn(Claim) -> bool, doubt: &Doubt) {
        for claim in self.open.iter().filter(|claim| is_affected(**claim)) {
            if self.doubts.iter().all(|(doubted, _)| doubted != claim) {
                self.doubts.push((*claim, doubt.clone()));
            }
        }
    }

    fn doubt_after_fault(&mut self, execution: &Execution) {
        if let Some(fault) = execution.fault.as_ref().filter(|fault| fault.cuts_short())
            && !self.faults.is_known_crash(fault)
        {
            self.doubt(|_| true, &Doubt::CutShort(fault.clone()));
        }
    }
}
