//! Which subjects are fuzzed, and which of their claims.
//!
//! This is the only part of fuzzing that reads a declaration. It hands the search a list of claims.

use std::env;

use linpoint_spec::{Claim, Expectation, Property};

use crate::plan::Plan;
use crate::preset::Preset;
use crate::words::list;
use crate::{Subject, attack};

/// What the user asks for, besides the target.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// Whole names, else prefixes. With none, every subject that is not flawed.
    pub subjects: Vec<String>,
    /// The claims to attack, whatever is declared.
    pub claims: Vec<String>,
    /// Whether to keep interleaving coverage from the fuzzer.
    pub is_blind: bool,
}

impl Selection {
    /// Reads `LINPOINT_FUZZ`, `LINPOINT_FUZZ_CLAIMS` and `LINPOINT_FUZZ_FEEDBACK`.
    pub(crate) fn from_env() -> Result<Self, String> {
        let words = |name| {
            let value = env::var_os(name).unwrap_or_default();
            let value = value.to_string_lossy();
            let words = value.split(',').map(str::trim);
            let words = words.filter(|word| !word.is_empty());
            words.map(str::to_owned).collect::<Vec<_>>()
        };
        let is_blind = match &words("LINPOINT_FUZZ_FEEDBACK").join(",")[..] {
            "" | "on" => false,
            "off" => true,
            other => {
                return Err(format!(
                    "LINPOINT_FUZZ_FEEDBACK is {other:?}, not `on` or `off`"
                ));
            }
        };
        Ok(Self {
            subjects: words("LINPOINT_FUZZ"),
            claims: words("LINPOINT_FUZZ_CLAIMS"),
            is_blind,
        })
    }

    pub(super) fn pick<'a>(&self, subjects: &'a [Subject]) -> Result<Vec<&'a Subject>, String> {
        let name = |subject: &'a Subject| &subject.declaration().name[..];
        let names: Vec<&str> = subjects.iter().map(name).collect();
        let matches = |filter: &str, name: &str| {
            name == filter || !names.contains(&filter) && name.starts_with(filter)
        };
        let is_stray = |filter: &&String| !names.iter().any(|name| matches(filter, name));
        if names.is_empty() {
            return Err("this target has no subject".to_owned());
        }
        if let Some(stray) = self.subjects.iter().find(is_stray) {
            return Err(format!(
                "LINPOINT_FUZZ has {stray:?}, but this target has only {}",
                list(&names, "and")
            ));
        }
        let is_picked = |subject: &&'a Subject| match &self.subjects[..] {
            [] => !is_flawed(&subject.conformance_plan()),
            filters => filters.iter().any(|filter| matches(filter, name(subject))),
        };
        let picked: Vec<&Subject> = subjects.iter().filter(is_picked).collect();
        if picked.is_empty() {
            return Err(format!(
                "every subject is declared to be flawed: set LINPOINT_FUZZ to {}",
                list(&names, "or")
            ));
        }
        Ok(picked)
    }

    /// What the subject promises. For a flawed one, also what every correct object promises.
    pub(crate) fn claims_of(&self, subject: &Subject) -> Result<Vec<Claim>, String> {
        let plan = subject.conformance_plan();
        let name = &plan.target.name;
        if let Some(mistake) = subject.mistake() {
            return Err(mistake);
        }
        if !attack::suits(Preset::SHUTTLE, &plan.target) {
            return Err(format!(
                "{name} is uninstrumented, so a fuzzer cannot choose its schedules"
            ));
        }
        let is_judged = |claim: &Claim| {
            let judges = |preset| !plan.claims_for_inputs(preset, &[*claim]).is_empty();
            judges(Preset::SHUTTLE) || judges(Preset::LOOM)
        };
        let named = |wanted: &String| {
            let possible = subject.classification_plan().goals.into_keys();
            let mut possible = possible.chain(plan.goals.keys().copied()).filter(is_judged);
            let claim = possible.find(|claim| claim.to_string() == *wanted);
            claim.ok_or(format!(
                "LINPOINT_FUZZ_CLAIMS has {wanted:?}, which is no claim that a fuzzer can attack in {name}"
            ))
        };
        if !self.claims.is_empty() {
            return self.claims.iter().map(named).collect();
        }
        let is_flawed = is_flawed(&plan);
        let is_wanted = |claim: &Claim| {
            plan.goals[claim].declared != Some(Expectation::Fails)
                || is_flawed && is_basic(&plan, *claim)
        };
        let claims = plan.goals.keys().copied().filter(is_judged);
        let claims: Vec<Claim> = claims.filter(is_wanted).collect();
        if claims.is_empty() {
            return Err(format!("{name} has no claim that a fuzzer can attack"));
        }
        Ok(claims)
    }
}

/// Whether the subject is declared to be unsafe, to deadlock, or to meet none of its conditions.
fn is_flawed(plan: &Plan) -> bool {
    let is_condition = |claim: Claim| plan.target.interface.condition(claim.property).is_some();
    let holds = |claim: &Claim| plan.goals[claim].declared == Some(Expectation::Holds);
    let mut claims = plan.goals.keys();
    let meets_a_condition = claims
        .clone()
        .any(|claim| is_condition(*claim) && holds(claim));
    claims.any(|claim| {
        is_basic(plan, *claim) && !holds(claim) && !(is_condition(*claim) && meets_a_condition)
    })
}

fn is_basic(plan: &Plan, claim: Claim) -> bool {
    if claim == Property::DeadlockFree.into() {
        // An obstruction-free object may livelock, and is none the less correct.
        let alone = plan.goals.get(&Property::ObstructionFree.into());
        return alone.is_none_or(|goal| goal.declared != Some(Expectation::Holds));
    }
    [Property::MemorySafe, Property::RaceFree].contains(&claim.property)
        || plan.target.interface.condition(claim.property).is_some()
}
