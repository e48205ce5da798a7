//! The search of a closure. It has one scenario, so all the effort goes into schedules.

use std::rc::Rc;

use linpoint_spec::Claim;

use super::inspector::Inspector;
use super::schedules::{MIXED, STALLING, exhaust, sample};
use super::{Bound, Part, Search, progress};
use crate::execution::Execution;
use crate::policy::{Ending, Explorer, Guided, Scheduler};
use crate::scenario::{Program, Scenario};
use crate::target::Origin;

/// The most turns of the first execution, which shows how long the closure is.
const LONGEST_CLOSURE: usize = 200_000;

/// The turns that each wave gives to sampled schedules, and to walks.
const SAMPLING_EFFORT: u64 = 24_000;
const WALKING_EFFORT: u64 = 6_000;

/// How many schedules are drawn between two looks at the effort.
const SAMPLES: usize = 10;

/// The first waves try every schedule with one preemption more each, up to so many schedules.
const MOST_SCHEDULES: [usize; 3] = [200, 1000, 2000];

/// The most turns of a walk, besides the closure's own length.
const LONGEST_WALK: usize = 200;

pub(super) struct Closure {
    program: Rc<Program>,
    waves: usize,
    /// Every schedule with at most so many preemptions has been tried.
    preemptions: Option<usize>,
    walks: u64,
    most_threads: usize,
    /// Whether it is some other runner's test that starts no thread, as most of those are.
    is_sequential: bool,
}

impl Closure {
    pub fn new(search: &Search<'_>) -> Self {
        Self {
            program: search.runner.load(Scenario::of_closure()),
            waves: 0,
            preemptions: None,
            walks: 0,
            most_threads: 0,
            is_sequential: false,
        }
    }

    /// Judges the executions that `explore` runs.
    fn inspect(
        &mut self,
        search: &mut Search<'_>,
        explore: impl FnOnce(&mut dyn FnMut(&Execution, Ending) -> bool),
    ) {
        if search.is_over() {
            return;
        }
        let mut inspector = Inspector::new(search, &self.program);
        explore(&mut |execution, ending| {
            self.most_threads = self.most_threads.max(1 + execution.spawned.len());
            search.tally.progress_runs += u64::from(ending == Ending::Finished);
            // A stuck run is judged only afterwards, and is most likely a witness.
            inspector.inspect(search, execution, ending) && !inspector.has_suspects()
        });
        inspector.finish(search);
    }

    fn measure(&mut self, search: &mut Search<'_>) {
        let (runner, program) = (search.runner, self.program.clone());
        self.inspect(search, |inspect| {
            let mut in_order = Guided(&[]);
            let mut explorer = Explorer::new(&mut in_order).at_most(1, LONGEST_CLOSURE);
            let execution = runner.run(&program, &mut explorer).clone();
            if explorer.ending == Ending::Finished {
                runner.note_length(execution.turns.len());
            }
            inspect(&execution, explorer.ending);
        });
    }

    fn sample(&mut self, search: &mut Search<'_>, effort: u64) {
        let (runner, program) = (search.runner, self.program.clone());
        let limit = runner.effort() + effort;
        for sampler in [MIXED, MIXED, MIXED, STALLING].into_iter().cycle() {
            let mut rng = search.rng.fork();
            self.inspect(search, |inspect| {
                sample(runner, &program, sampler, SAMPLES, &mut rng, inspect);
            });
            if runner.effort() >= limit || search.is_over() {
                return;
            }
        }
    }

    fn exhaust(&mut self, search: &mut Search<'_>) {
        let (runner, program) = (search.runner, self.program.clone());
        let preemptions = self.preemptions.map_or(1, |done| done + 1);
        let Some(&limit) = MOST_SCHEDULES
            .get(self.waves)
            .filter(|_| preemptions > self.waves)
        else {
            return;
        };
        let (mut is_whole, mut was_stopped) = (false, false);
        self.inspect(search, |inspect| {
            is_whole = exhaust(runner, &program, preemptions, limit, &mut |run, ending| {
                was_stopped = !inspect(run, ending);
                !was_stopped
            });
        });
        if is_whole && !was_stopped {
            self.preemptions = Some(preemptions);
        }
    }

    fn walk(&mut self, search: &mut Search<'_>) {
        let limit = search.runner.effort() + WALKING_EFFORT;
        let longest = LONGEST_WALK + search.runner.state().driver.longest_unhindered_call();
        let is_open = |search: &Search<'_>| search.open.iter().any(|it| it.property.is_progress());
        while search.runner.effort() < limit && is_open(search) && !search.is_over() {
            self.walks += 1;
            let scheduler = Scheduler::random(longest, self.most_threads, &mut search.rng);
            progress::walk(search, &self.program, &[], scheduler);
        }
    }
}

/// A few executions before any proof. They show how long the closure is, and most faults.
#[derive(Default)]
pub(super) struct FirstLook {
    is_over: bool,
}

impl Part for FirstLook {
    fn wave(&mut self, search: &mut Search<'_>) {
        if !std::mem::replace(&mut self.is_over, true) {
            let mut closure = Closure::new(search);
            search.in_session(|search| {
                closure.measure(search);
                closure.sample(search, 0);
            });
        }
    }

    fn bound(&self, _: &Search<'_>, _: Claim) -> Option<Bound> {
        None
    }
}

impl Part for Closure {
    fn wave(&mut self, search: &mut Search<'_>) {
        search.in_session(|search| {
            if self.waves == 0 && search.runner.target().origin != Origin::Linpoint {
                self.sample(search, 0);
                self.is_sequential = self.most_threads == 1;
            }
            if self.is_sequential {
                return;
            }
            self.exhaust(search);
            self.sample(search, SAMPLING_EFFORT);
            self.walk(search);
        });
        self.waves += 1;
    }

    fn is_complete(&self) -> bool {
        self.is_sequential
    }

    fn bound(&self, search: &Search<'_>, claim: Claim) -> Option<Bound> {
        Some(Bound::Schedules {
            is_weak: search.assignment.preset.is_weak(),
            most_threads: self.most_threads,
            preemptions: self.preemptions,
            cycles: (claim.property.is_progress()).then(|| (search.repeats(), self.walks)),
        })
    }
}
