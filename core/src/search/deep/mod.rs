//! The search behind thresholds: a buffer that grows, a segment that fills, an index that wraps.
//!
//! Random calls never get there, since puts and takes cancel out. So one thread first makes long
//! [`probes`], and the calls at which the code does something new are noted as [`thresholds`]. Then
//! short [`races`] start from just before each of those calls.

mod fit;
mod keys;
mod probes;
mod races;
mod stalls;
mod thresholds;

use std::rc::Rc;

use fastrand::Rng;
use linpoint_spec::{Claim, Property};

use self::keys::KeyRange;
use self::probes::Probes;
use self::races::{Race, Racer};
use self::thresholds::Thresholds;
use super::inspector::Inspector;
use super::{Bound, Depth, Part, Search};
use crate::policy::{Explorer, Guided};
use crate::scenario::{Program, Scenario};

/// What drawing a scenario costs, in turns.
const DRAWING_EFFORT: usize = 200;
const MOST_PROBE_STEPS: usize = 400_000;

/// The effort that one kind of work gets in each wave. One deep scenario can cost more than that,
/// and then the following waves pay.
struct Allowance {
    per_wave: u64,
    debt: u64,
}

impl Allowance {
    fn of(per_wave: u64) -> Self {
        Self { per_wave, debt: 0 }
    }

    /// Repeats `work` until the wave's effort is spent, or it answers that nothing is left to do.
    fn spend(&mut self, search: &mut Search<'_>, mut work: impl FnMut(&mut Search<'_>) -> bool) {
        let runner = search.runner;
        let limit = (runner.effort() + self.per_wave).saturating_sub(self.debt);
        let unpaid = self.debt.saturating_sub(self.per_wave);
        let start = runner.effort();
        search.in_session(|search| {
            while runner.effort() < limit && !search.is_over() && work(search) {
                runner.charge(DRAWING_EFFORT);
            }
        });
        self.debt = unpaid + runner.effort().saturating_sub(limit.max(start));
    }
}

pub(super) struct Deep {
    explored: Explored,
    /// The probes that every object gets, and then the random ones.
    set_probes: Allowance,
    random_probes: Allowance,
    /// Most objects have no threshold, and so never use the first of these.
    threshold_races: Allowance,
    blind_races: Allowance,
    stalls: Allowance,
}

/// What the deep search has done and learned.
struct Explored {
    rng: Rng,
    /// `None` until the first wave has found the range of keys.
    probes: Option<Probes>,
    thresholds: Thresholds,
    depth: Depth,
    /// The most rounds of a probe's bursts. One probe whose calls keep getting longer is all that
    /// the effort allows.
    most_rounds: usize,
}

impl Deep {
    pub fn new(search: &mut Search<'_>) -> Self {
        // Weak memory gets less in every part of the search, since its turns cost more.
        let share = if search.assignment.preset.is_weak() {
            2
        } else {
            1
        };
        Self {
            explored: Explored {
                rng: search.rng.fork(),
                probes: None,
                thresholds: Thresholds::default(),
                depth: Depth::default(),
                most_rounds: usize::MAX,
            },
            set_probes: Allowance::of(80_000 / share),
            random_probes: Allowance::of(10_000 / share),
            threshold_races: Allowance::of(300_000 / share),
            blind_races: Allowance::of(20_000 / share),
            stalls: Allowance::of(16_000),
        }
    }
}

impl Explored {
    fn load(&mut self, search: &Search<'_>, scenario: Scenario) -> Option<Rc<Program>> {
        let scenario = fit::fit(scenario, search.runner)?;
        self.depth.scenarios += 1;
        let program = search.runner.load(scenario);
        self.depth.most_calls = self.depth.most_calls.max(program.calls());
        Some(program)
    }

    fn probe(&mut self, search: &mut Search<'_>, mut scenario: Scenario) {
        for call in &mut scenario.calls {
            *call = call.with_rounds(call.rounds().min(self.most_rounds));
        }
        let Some(program) = self.load(search, scenario) else {
            return;
        };
        let (runner, mut inspector) = (search.runner, Inspector::new(search, &program));
        let (is_sound, trail) = runner.trail(|| {
            let mut in_order = Guided(&[]);
            let mut explorer = Explorer::new(&mut in_order);
            let execution = runner.run(&program, &mut explorer);
            inspector.inspect(search, &execution, explorer.ending)
        });
        inspector.finish(search);
        if trail.steps > MOST_PROBE_STEPS {
            self.most_rounds = trail.cheap_calls.max(1);
        }
        if is_sound {
            self.thresholds.add(&program.scenario, &trail);
        }
    }

    /// Growth may show in any of the set probes, and only at its end, so all run whatever they cost.
    fn probe_for_growth(&mut self, search: &mut Search<'_>) {
        while is_growth_at_stake(search)
            && !search.is_over()
            && let Some(probe) = self.probes.as_mut().and_then(Probes::next_of_set)
        {
            self.most_rounds = usize::MAX;
            self.probe(search, probe);
        }
    }

    fn race(&mut self, search: &mut Search<'_>, race: Option<Race>) {
        let Some(Race { scenario, victims }) = race else {
            return;
        };
        let Some(program) = self.load(search, scenario) else {
            return;
        };
        let (runner, mut inspector) = (search.runner, Inspector::new(search, &program));
        stalls::try_each(
            runner,
            &program,
            victims,
            &mut self.rng,
            &mut |run, ending| inspector.inspect(search, run, ending),
        );
        inspector.finish(search);
    }
}

fn is_growth_at_stake(search: &Search<'_>) -> bool {
    let mut open = search.open.iter();
    open.any(|claim| claim.property == Property::BoundedWaitFree)
}

impl Part for Deep {
    fn wave(&mut self, search: &mut Search<'_>) {
        let (target, it) = (search.runner.target(), &mut self.explored);
        // Weak memory cannot order the calls of a burst with the steps of spawned threads.
        let spawns = search.runner.statistics().saw_spawn;
        if target.interface.is_one_shot || spawns && search.assignment.preset.is_weak() {
            return;
        }
        if it.probes.is_none() {
            search.in_session(|search| {
                let keys = KeyRange::find(search.runner);
                it.depth.keys = keys.in_bound();
                it.probes = Some(Probes::new(target, keys, it.rng.fork()));
            });
        }
        if is_growth_at_stake(search) {
            search.in_session(|search| it.probe_for_growth(search));
        }
        self.set_probes.spend(search, |search| {
            let probe = it.probes.as_mut().and_then(Probes::next_of_set);
            probe.map(|probe| it.probe(search, probe)).is_some()
        });
        self.random_probes.spend(search, |search| {
            let probe = it.probes.as_mut().map(|probes| probes.random(target));
            probe.map(|probe| it.probe(search, probe)).is_some()
        });
        if !target.roles.allows_overlap() {
            return;
        }
        let is_weak = search.assignment.preset.is_weak();
        let racer = |rng: &mut Rng| Racer::new(target, !is_weak, rng.fork());
        self.threshold_races.spend(search, |search| {
            let Some((point, attempt)) = it.thresholds.least_tried() else {
                return false;
            };
            let race = racer(&mut it.rng).at(&point, attempt);
            it.race(search, race);
            true
        });
        self.blind_races.spend(search, |search| {
            let point = it.thresholds.guess(&mut it.rng);
            let race = point.and_then(|point| racer(&mut it.rng).at(&point, it.rng.usize(..64)));
            it.race(search, race);
            true
        });
        if is_weak {
            return;
        }
        self.stalls.spend(search, |search| {
            let point = it.thresholds.any(&mut it.rng);
            let race = point.and_then(|point| racer(&mut it.rng).across(&point));
            it.race(search, race);
            true
        });
    }

    fn bound(&self, _: &Search<'_>, _: Claim) -> Option<Bound> {
        let depth = self.explored.depth;
        (depth.scenarios > 0).then_some(Bound::Deep(depth))
    }
}
