//! Which claims are attacked by which engines, and how their findings become a report.
//!
//! This is the only place that sees both a declaration and the engines. It hands the engines the
//! claims, and keeps what is expected of them to itself.

mod caveats;
mod faults;
mod orderings;
mod outcome;

use std::collections::BTreeMap;
use std::time::Instant;

use linpoint_spec::{Claim, Declaration, Expectation, Property};

use crate::attack::{self, Task};
use crate::heartbeat::Heartbeats;
use crate::object::Condition;
use crate::preset::Preset;
use crate::script::input::Input;
use crate::search::{self, Assignment, Faults};
use crate::settings::Settings;
use crate::target::Target;
use crate::token::Token;
use crate::{Engine, Finding, Memory, ReplayError};

/// The bounds on overtaking that a classification tries, between `fcfs` and no bound at all.
const OVERTAKING_BOUNDS: [u8; 3] = [1, 2, 3];

#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub declared: Option<Expectation>,
    /// Whether nobody asked for this claim, so that it is only not checked if nothing can judge it.
    is_optional: bool,
}

#[derive(Clone)]
pub(crate) struct Plan {
    pub target: Target,
    pub goals: BTreeMap<Claim, Goal>,
    pub presets: Vec<Preset>,
    /// The one memory model that was asked for, if any.
    memory: Option<Memory>,
    marks: Vec<&'static str>,
    faults: Faults,
    /// The witnesses of the known faults.
    known: Vec<Finding>,
    /// Whether the attack ends once it has refuted a claim that is declared to hold.
    is_impatient: bool,
    is_proof: bool,
    /// That of the engine which is at work.
    pub heartbeats: Heartbeats,
}

impl Plan {
    /// Attacks what is declared, and what every correct object is expected to have besides.
    pub fn conformance(target: &Target, declaration: &Declaration) -> Self {
        let goal = |expected, is_optional| Goal {
            declared: Some(expected),
            is_optional,
        };
        let declared = declaration
            .claims
            .iter()
            .map(|(claim, expected)| (*claim, goal(*expected, false)));
        let basics = basic_claims(target, declaration).into_iter();
        let basics = basics.map(|(property, is_optional)| {
            (property.into(), goal(Expectation::Holds, is_optional))
        });
        Self::new(
            target,
            basics.chain(declared).collect(),
            declaration.marks.clone(),
        )
    }

    /// Attacks every claim that the object could make.
    pub fn classification(target: &Target) -> Self {
        let interface = &target.interface;
        let mut properties: Vec<Property> = interface
            .conditions
            .iter()
            .map(|(property, _)| *property)
            .collect();
        properties.extend([Property::MemorySafe, Property::RaceFree]);
        if interface.is_held() {
            properties.extend([Property::Fcfs, Property::BoundedWaiting]);
            properties.extend(OVERTAKING_BOUNDS.map(Property::BoundedWaitingBy));
        }
        let strong =
            [Property::StarvationFree, Property::DeadlockFree].map(Property::under_strong_fairness);
        let progress = Property::PROGRESS
            .map(Claim::from)
            .into_iter()
            .chain(strong);
        let methods = Some(interface.method_names())
            .filter(|methods| methods.len() > 1)
            .unwrap_or_default();
        let scoped = progress.flat_map(|claim| {
            methods
                .iter()
                .map(move |method| claim.of(method))
                .chain([claim])
        });
        let cancellable = interface.cancellable();
        let cancel_safety = Vec::from_iter(cancellable.map(|it| Property::CancelSafe.of(it)));
        properties.extend(cancel_safety.first().map(|claim| claim.property));
        let claims = (properties.into_iter().map(Claim::from).chain(scoped)).chain(cancel_safety);
        let goal = |claim: Claim| Goal {
            declared: None,
            is_optional: interface.condition(claim.property).is_none(),
        };
        Self::new(
            target,
            claims.map(|claim| (claim, goal(claim))).collect(),
            Vec::new(),
        )
    }

    fn new(target: &Target, goals: BTreeMap<Claim, Goal>, marks: Vec<&'static str>) -> Self {
        let presets = Preset::ALL
            .iter()
            .copied()
            .filter(|preset| attack::suits(*preset, target))
            .collect();
        Self {
            target: target.clone(),
            goals,
            presets,
            memory: None,
            marks,
            faults: Faults::default(),
            known: Vec::new(),
            is_impatient: false,
            is_proof: false,
            heartbeats: Heartbeats::default(),
        }
    }

    /// Leaves out the other engines. With none chosen, it leaves out those that see only a part.
    pub fn only(mut self, engine: Option<Engine>) -> Self {
        self.presets.retain(|preset| match engine {
            Some(engine) => engine == preset.engine,
            None => !attack::is_half_blind(*preset, &self.target),
        });
        self
    }

    /// Leaves out the other memory model. Real threads go too, since they keep to neither.
    pub fn on(mut self, memory: Option<Memory>) -> Self {
        self.presets
            .retain(|preset| memory.is_none() || memory == preset.memory);
        self.memory = memory.or(self.memory);
        self
    }

    /// If a proof of so many `calls` is asked for, leaves out what has no part in it: real threads, an
    /// object's progress, and marks that only longer scenarios reach.
    pub fn for_proof(mut self, calls: Option<usize>) -> Self {
        if calls.is_some() && !self.target.interface.is_closure() {
            self.presets.retain(|preset| preset.sees_steps());
            self.goals.retain(|claim, _| search::is_safety(*claim));
            self.marks.clear();
            self.is_proof = true;
        }
        self
    }

    /// Ends the attack at the first witness against a claim that is declared to hold.
    pub fn impatient(mut self) -> Self {
        self.is_impatient = true;
        self
    }

    /// Whether a witness against this claim ends the attack.
    fn ends_at(&self, claim: Claim) -> bool {
        let declared = self.goals.get(&claim).and_then(|goal| goal.declared);
        self.is_impatient && declared == Some(Expectation::Holds)
    }

    /// Those of the claims that a fuzz input of this preset can refute.
    pub fn claims_for_inputs(&self, preset: Preset, claims: &[Claim]) -> Vec<Claim> {
        let is_wanted = !preset.is_weak() || self.presets.iter().any(|it| it.is_weak());
        // An input's loop may complete more calls than weak memory can order.
        let is_judged = |claim: &Claim| {
            let needs_loop = preset.is_weak() && claim.property.is_progress();
            is_wanted && !needs_loop && self.judges(preset, *claim)
        };
        claims.iter().copied().filter(is_judged).collect()
    }

    /// On weak memory an object gets no walks, but only has its stuck runs judged. That adds to a
    /// search for cycles, and stands alone only if weak memory was asked for.
    fn judges(&self, preset: Preset, claim: Claim) -> bool {
        let has_walks = |other: &Preset| other.sees_steps() && !other.is_weak();
        let stands_alone = self.memory.is_some() && claim.property == Property::DeadlockFree;
        let is_enough =
            !claim.property.is_progress() || stands_alone || self.presets.iter().any(has_walks);
        attack::judges(preset, &self.target, claim) && (is_enough || !preset.is_weak())
    }

    /// Whether one of the plan's presets can refute the claim.
    pub fn covers(&self, claim: Claim) -> bool {
        self.judges_of(claim).next().is_some()
    }

    /// The plan's presets that can refute the claim.
    pub fn judges_of(&self, claim: Claim) -> impl Iterator<Item = Preset> {
        (self.presets.iter().copied()).filter(move |it| self.judges(*it, claim))
    }

    /// Runs each preset on the claims that are not `refuted`, nor refuted by a preset before it.
    /// While more faults are wanted, the presets that can tell them apart keep a refuted claim.
    pub fn attack(
        &self,
        settings: Settings,
        mut refuted: Vec<Claim>,
        on_finding: &mut dyn FnMut(Finding),
    ) {
        let (mut is_sound, mut trouble) = (true, None::<(Preset, String)>);
        let (mut settled, mut faults) = (refuted.clone(), self.faults.clone());
        for known in self.known_findings() {
            faults::settles(&mut faults, known);
            refuted.push(known.claim);
        }
        for (index, &preset) in self.presets.iter().enumerate() {
            if settled.iter().any(|claim| self.ends_at(*claim)) {
                return;
            }
            let closed = if preset.sees_steps() {
                &settled
            } else {
                &refuted
            };
            let is_open = |claim: &Claim| !closed.contains(claim) && self.judges(preset, *claim);
            let claims: Vec<Claim> = self.goals.keys().copied().filter(is_open).collect();
            let is_harmless = is_sound && !refuted.iter().any(|claim| harms_real_threads(*claim));
            if claims.is_empty() || !preset.sees_steps() && index > 0 && !is_harmless {
                continue;
            }
            if let Some((_, reason)) = trouble
                .as_ref()
                .filter(|(it, _)| it.arrival == preset.arrival)
            {
                // It sees the same steps, so it would hang in the same way.
                for claim in claims {
                    on_finding(Finding::undecided(claim, reason).by(preset));
                }
                continue;
            }
            let assignment = Assignment {
                faults: faults.clone(),
                ..self.assignment(preset, claims, self.share_of(settings, index))
            };
            let reason = self.carry_out(assignment, Task::Search, &mut |finding| {
                refuted.extend(finding.witness().map(|_| finding.claim));
                settled.extend(faults::settles(&mut faults, &finding).then_some(finding.claim));
                is_sound &=
                    finding.survived() || finding.witness().is_some() || !finding.is_applicable;
                on_finding(finding);
            });
            trouble = reason.map(|reason| (preset, reason));
        }
    }

    /// In overtime each preset takes most of the time that is left, and the last takes all.
    fn share_of(&self, mut settings: Settings, index: usize) -> Settings {
        let is_shared = settings.is_overtime && index + 1 < self.presets.len();
        if let Some(deadline) = settings.deadline.as_mut().filter(|_| is_shared) {
            *deadline -= deadline.saturating_duration_since(Instant::now()) / 4;
        }
        settings
    }

    /// Runs what a token describes. The token is for this plan's subject.
    pub fn replay(&self, token: &Token, settings: Settings) -> Result<Finding, ReplayError> {
        let (target, preset) = (&self.target, token.preset);
        if !preset.is_built() {
            return Err(ReplayError::NeedsNativeBuild);
        }
        let every_claim = Self::classification(target).goals.into_keys();
        let mut every_claim = every_claim.chain(self.goals.keys().copied());
        let fits = |claim: &Claim| {
            token.scenario.obeys(&target.interface, &target.roles)
                && (!token.preset.is_weak() || token.scenario.bursts_only_before())
                && attack::suits(preset, target)
                && attack::judges(preset, target, *claim)
                && (!preset.is_weak() || !token.scenario.endless)
        };
        let stale = || ReplayError::Stale(target.name.clone());
        let claim = every_claim.find(|claim| token.is_about(*claim));
        let claim = claim.filter(fits).ok_or_else(stale)?;
        let (mut assignment, mut found) = (self.assignment(preset, vec![claim], settings), None);
        assignment.target.overrides = Some(token.overrides.clone()).filter(|it| !it.is_empty());
        self.carry_out(assignment, Task::Replay(token.clone()), &mut |finding| {
            found = Some(finding);
        });
        found.filter(|finding| !finding.is_stale).ok_or_else(stale)
    }

    /// Runs a fuzz input for this plan's subject, and answers the first claim that it refutes, or
    /// else a doubt. With neither, the input keeps every claim.
    pub fn replay_input(
        &self,
        input: &Input<'_>,
        claims: Vec<Claim>,
        settings: Settings,
    ) -> Option<Finding> {
        let ((scenario, script), mut found) = (input.decode(&self.target)?, None);
        let assignment = self.assignment(input.preset(), claims, settings);
        self.carry_out(assignment, Task::Script(scenario, script), &mut |finding| {
            found.get_or_insert(finding);
        });
        found
    }

    fn assignment(&self, preset: Preset, claims: Vec<Claim>, settings: Settings) -> Assignment {
        // Of the presets that see the same steps, the first searches the most schedules.
        let mut alike = self
            .presets
            .iter()
            .filter(|it| it.arrival == preset.arrival);
        let answers_for_marks = alike.next() == Some(&preset) && !settings.is_overtime;
        Assignment {
            target: self.target.clone(),
            preset,
            claims,
            marks: if answers_for_marks {
                self.marks.clone()
            } else {
                Vec::new()
            },
            settings,
            faults: Faults::default(),
            is_sole_engine: self.presets.len() == 1,
            heartbeat: self.heartbeats.renew(),
        }
    }

    /// Answers as [`attack::run`] does.
    fn carry_out(
        &self,
        assignment: Assignment,
        task: Task,
        on_finding: &mut dyn FnMut(Finding),
    ) -> Option<String> {
        let (heartbeat, mut faults) = (assignment.heartbeat.clone(), assignment.faults.clone());
        attack::run(assignment, task, &mut |finding| {
            // How much more the engine finds before it notices depends on timing.
            if heartbeat.is_called_off() {
                return;
            }
            if faults::settles(&mut faults, &finding) && self.ends_at(finding.claim) {
                heartbeat.call_off();
            }
            on_finding(finding);
        })
    }
}

/// The claims that go without saying, each with whether it is optional. A subject that is declared
/// broken has none.
fn basic_claims(target: &Target, declaration: &Declaration) -> Vec<(Property, bool)> {
    let is_condition = |property| target.interface.condition(property).is_some();
    let declares = |test: &dyn Fn(Property, Expectation) -> bool| {
        declaration
            .claims
            .iter()
            .any(|(claim, expected)| test(claim.property, *expected))
    };
    let is_safety = |property: Property| {
        !property.is_progress() && !property.needs_doorway() && property != Property::CancelSafe
    };
    if declares(&|property, expected| is_safety(property) && expected != Expectation::Holds) {
        return Vec::new();
    }
    let mut claims = vec![(Property::MemorySafe, true), (Property::RaceFree, true)];
    if !declares(&|property, _| is_condition(property)) {
        let conditions = target.interface.conditions.iter().enumerate();
        let owed = conditions.filter(|(index, (_, how))| {
            *index < target.interface.owed_conditions || matches!(how, Condition::Rule(_))
        });
        claims.extend(owed.map(|(_, (property, _))| (*property, false)));
    }
    if !declares(&|property, expected| {
        property == Property::DeadlockFree
            || property.is_progress() && expected == Expectation::Holds
    }) {
        claims.push((Property::DeadlockFree, true));
    }
    claims
}

/// Whether a subject that fails this claim could corrupt memory or hang on real threads.
fn harms_real_threads(claim: Claim) -> bool {
    matches!(
        claim.property,
        Property::MemorySafe | Property::RaceFree | Property::DeadlockFree
    )
}
