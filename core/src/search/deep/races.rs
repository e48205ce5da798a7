//! Short races that start deep inside a probe.

use fastrand::Rng;
use linpoint_machine::ThreadSet;

use super::thresholds::Point;
use crate::policy::draw;
use crate::scenario::{Burst, Phase, Planned, Scenario};
use crate::target::Target;

/// How many of the probe's calls before the point join the race.
const LEADS: [usize; 5] = [0, 0, 0, 1, 2];
const RIVAL_CALLS: [usize; 5] = [1, 1, 2, 2, 3];
/// How many rounds a later burst has beyond those that it follows.
const SPARE_ROUNDS: usize = 6;
/// The steps that a call gets unobserved, beyond twice the probe's longest.
const SPARE_STEPS: usize = 32;

pub(super) struct Race {
    pub scenario: Scenario,
    /// The threads that are worth stalling.
    pub victims: ThreadSet,
}

/// Draws one race.
pub(super) struct Racer<'a> {
    target: &'a Target,
    /// Whether a burst may come after the prelude.
    has_late_bursts: bool,
    rng: Rng,
}

/// The call at a point, and its surroundings.
struct Scene {
    call: Planned,
    round: usize,
    threads: usize,
    /// A burst with the call's stride, and patience for any call of the probe.
    burst: Burst,
}

impl Scene {
    fn of(point: &Point, target: &Target) -> Option<Self> {
        let (_, round, call) = point.probe.unrolled(&target.interface).nth(point.call)?;
        let steps = 2 * point.longest_call + SPARE_STEPS;
        Some(Self {
            call,
            round,
            threads: point.probe.setup.threads,
            burst: Burst {
                patience: steps.ilog2() as u8 + 1,
                ..call.burst?
            },
        })
    }

    /// The probe's first calls.
    fn prelude(&self, point: &Point, calls: usize, target: &Target) -> Scenario {
        let mut prelude = point.probe.truncated(calls, &target.interface);
        for burst in prelude.calls.iter_mut().flat_map(|call| &mut call.burst) {
            burst.patience = self.burst.patience;
        }
        prelude
    }
}

impl<'a> Racer<'a> {
    pub fn new(target: &'a Target, has_late_bursts: bool, rng: Rng) -> Self {
        Self {
            target,
            has_late_bursts,
            rng,
        }
    }

    /// The call at the point against a few others. The `attempt` goes through the methods for the
    /// first of those, starting with the call's own, and through those that look afterwards.
    pub fn at(&mut self, point: &Point, attempt: usize) -> Option<Race> {
        let (target, methods) = (self.target, self.target.interface.methods.len());
        let scene = Scene::of(point, target)?;
        let lead = draw(&LEADS, &mut self.rng).min(point.call);
        let mut scenario = scene.prelude(point, point.call - lead, target);
        let own = point
            .probe
            .unrolled(&target.interface)
            .skip(point.call - lead);
        let own = own.take(lead + 1 + usize::from(self.rng.u8(..4) == 0));
        (scenario.calls).extend(own.map(|(.., call)| single(call, Phase::Parallel)));

        let mut others =
            ThreadSet::below(scene.threads) - ThreadSet::only(scene.call.thread.into());
        let first = (usize::from(scene.call.method) + attempt) % methods;
        let rival = (0..methods)
            .find_map(|offset| self.call(&scene, (first + offset) % methods, others))?;
        let mut rivals = vec![rival];
        if self.rng.u8(..3) > 0 {
            others = ThreadSet::only(rival.thread.into());
        }
        for _ in 1..draw(&RIVAL_CALLS, &mut self.rng) {
            let method = if self.rng.bool() {
                first
            } else {
                self.rng.usize(..methods)
            };
            rivals.extend(self.call(&scene, method, others));
        }
        if self.has_late_bursts && self.rng.u8(..5) == 0 {
            // A call that prepares the next buffer must stall until the others have got there.
            let rounds = draw(&[scene.round / 4, scene.round], &mut self.rng) + SPARE_ROUNDS;
            rivals.truncate(1);
            scenario.calls.push(self.repeated(rival, &scene, rounds));
        } else {
            scenario.calls.extend(&rivals);
        }
        let looker = (usize::from(scene.call.method) + 1 + attempt / methods) % methods;
        self.look_afterwards(&mut scenario, &scene, looker, &rivals);
        let victims = [scene.call, rival].map(|call| usize::from(call.thread));
        Some(finished(scenario, victims.into_iter().collect()))
    }

    /// One call, which stalls while another thread makes as many calls as lead up to the point.
    pub fn across(&mut self, point: &Point) -> Option<Race> {
        let (target, methods) = (self.target, self.target.interface.methods.len());
        let scene = Scene::of(point, target)?;
        let head = self.rng.usize(..4).min(point.call);
        let mut scenario = scene.prelude(point, head, target);
        let whole = scene.prelude(point, point.call + 1, target);
        let (_, body) = whole.loops().max_by_key(|(_, body)| body[0].rounds())?;
        let runner = ThreadSet::only(body[0].thread.into());
        let method = self.rng.usize(..methods);
        let stalled = self.call(&scene, method, ThreadSet::below(scene.threads) - runner)?;
        let mut rivals = vec![stalled];
        let mut by_runner = |this: &mut Self| {
            let method = this.rng.usize(..methods);
            let call = this
                .call(&scene, method, runner)
                .filter(|_| this.rng.bool());
            call.inspect(|call| rivals.push(*call))
        };
        scenario.calls.push(stalled);
        scenario.calls.extend(by_runner(self));
        let rounds = (body[0].rounds() + self.rng.usize(..3))
            .saturating_sub(1)
            .max(1);
        scenario.calls.extend(body.iter().map(|call| Planned {
            phase: Phase::Parallel,
            thread: body[0].thread,
            ..call.with_rounds(rounds)
        }));
        scenario.calls.extend(by_runner(self));
        let looker = self.rng.usize(..methods);
        self.look_afterwards(&mut scenario, &scene, looker, &rivals);
        Some(finished(scenario, ThreadSet::only(stalled.thread.into())))
    }

    /// A burst of the call, with keys that the subject is known to take.
    fn repeated(&self, mut call: Planned, scene: &Scene, rounds: usize) -> Planned {
        let is_keyed = self.target.interface.methods[usize::from(call.method)].is_keyed;
        let stride = if is_keyed { scene.burst.stride } else { 1 };
        let mut rounds = rounds as u16;
        if is_keyed && stride > 0 {
            call.args[0] = 0;
            rounds = rounds.min(scene.burst.rounds + SPARE_ROUNDS as u16);
        }
        call.burst = Some(Burst {
            rounds,
            stride,
            ..scene.burst
        });
        call
    }

    /// A lost item shows only once all those before it are taken out, or its key is looked up.
    fn look_afterwards(
        &mut self,
        scenario: &mut Scenario,
        scene: &Scene,
        method: usize,
        rivals: &[Planned],
    ) {
        let (anyone, methods) = (
            ThreadSet::below(scene.threads),
            &self.target.interface.methods,
        );
        let Some(looker) = self.call(scene, method, anyone) else {
            return;
        };
        let mut looker = single(looker, Phase::After);
        let is_keyed = methods[method].is_keyed;
        for call in rivals.iter().chain([&scene.call]) {
            if is_keyed {
                looker.args[0] = call.args[0];
            }
            scenario.calls.push(looker);
        }
        if self.has_late_bursts && self.rng.u8(..4) > 0 {
            let made: usize = scenario.loops().map(|(_, body)| body[0].rounds()).sum();
            let rounds = made + SPARE_ROUNDS;
            scenario.calls.push(self.repeated(looker, scene, rounds));
        }
        let last = self.rng.usize(..methods.len());
        let last = self.call(scene, last, anyone);
        (scenario.calls).extend(last.map(|call| single(call, Phase::After)));
    }

    /// A parallel call by one of the `threads`, if any may make it.
    fn call(&mut self, scene: &Scene, index: usize, threads: ThreadSet) -> Option<Planned> {
        let method = &self.target.interface.methods[index];
        let callers = threads.filter(|thread| self.target.roles.allows(thread, method.name));
        let mut call = Planned::new(Phase::Parallel, callers.pick(&mut self.rng)?, index);
        for (choice, arg) in call.args.iter_mut().zip(&method.args) {
            *choice = self.rng.usize(..arg.choices()) as u16;
        }
        if method.is_keyed && scene.burst.stride > 0 {
            // The point's own key, a new one, the oldest, or any that is there.
            let (round, rng) = (scene.round, &mut self.rng);
            let rounds = [round, round + rng.usize(1..=3), 0, rng.usize(..=round)];
            call.args[0] = (draw(&rounds, rng) * usize::from(scene.burst.stride)) as u16;
        }
        Some(call)
    }
}

fn single(call: Planned, phase: Phase) -> Planned {
    Planned {
        phase,
        burst: None,
        ..call
    }
}

fn finished(mut scenario: Scenario, victims: ThreadSet) -> Race {
    scenario.calls.sort_by_key(Planned::rank);
    Race { scenario, victims }
}
