//! The search for the weakest orderings, after Oberhauser and others' VSync: each in turn gets the
//! weakest under which the claims still hold, with all before it weakened already.

use linpoint_spec::Expectation;
use linpoint_spec::Property::DeadlockFree;

use super::{Goal, Plan};
use crate::report::orderings::{Access, Orderings};
use crate::settings::Settings;
use crate::{Finding, Memory, Report};

const HOLDS: Option<Expectation> = Some(Expectation::Holds);

impl Plan {
    /// If the settings ask for a proof, each set of orderings must pass that too. `on_step` is told how
    /// many orderings are settled, and how many there are.
    pub fn orderings(self, settings: Settings, on_step: &dyn Fn(usize, usize)) -> Orderings {
        let mut plan = self.on(Some(Memory::Weak)).impatient();
        // A stronger guarantee is refuted by a wait that never ends, too.
        if plan
            .goals
            .iter()
            .any(|(claim, it)| claim.implies(DeadlockFree.into()) && it.declared == HOLDS)
        {
            plan.goals.insert(
                DeadlockFree.into(),
                Goal {
                    declared: HOLDS,
                    is_optional: true,
                },
            );
        }
        let judged = plan.clone();
        plan.goals
            .retain(|claim, goal| goal.declared == HOLDS && judged.covers(*claim));
        plan.marks.clear();
        let (mut report, mut accesses) = plan.with_orderings(&[], settings);
        if !report.is_as_declared() {
            accesses.clear();
        }
        let mut index = 0;
        while index < accesses.len() {
            on_step(index, accesses.len());
            let (written, mut refuted) = (accesses[index].clone(), Vec::new());
            for weaker in written.weaker() {
                accesses[index] = weaker.clone();
                let (trial, seen) = plan.with_orderings(&accesses, settings);
                if trial.is_as_declared() {
                    // A stale read may lead to a line that never ran before.
                    let is_new = |it: &Access| accesses.iter().all(|old| old.place() != it.place());
                    let new = Vec::from_iter(seen.into_iter().filter(is_new));
                    accesses.extend(new);
                    report = trial;
                    break;
                }
                refuted.push((
                    weaker,
                    trial.findings().iter().find_map(Finding::witness).cloned(),
                ));
                accesses[index] = written.clone();
            }
            accesses[index].note(refuted);
            index += 1;
        }
        accesses.sort_by(|first, second| first.place().cmp(&second.place()));
        Orderings { accesses, report }
    }

    /// The verdicts with these orderings, and all orderings that have run.
    fn with_orderings(&self, accesses: &[Access], settings: Settings) -> (Report, Vec<Access>) {
        let (mut plan, mut findings) = (self.clone(), Vec::new());
        plan.target.overrides = Some(accesses.iter().filter_map(Access::to_override).collect());
        let sampling = Settings {
            proof: None,
            ..settings
        };
        plan.attack(sampling, Vec::new(), &mut |finding| findings.push(finding));
        if settings.proof.is_some() && plan.report(&findings).is_as_declared() {
            let mut proofs = Vec::new();
            let proof = plan.clone().for_proof(settings.proof);
            proof.attack(settings, Vec::new(), &mut |finding| proofs.push(finding));
            findings.retain(|it| !proof.goals.contains_key(&it.claim));
            findings.extend(proofs);
        }
        let mut seen = Vec::from_iter(findings.iter().flat_map(|it| it.accesses.clone()));
        seen.sort_by(|first, second| first.place().cmp(&second.place()));
        seen.dedup_by(|first, second| first.place() == second.place());
        (plan.report(&findings), seen)
    }
}
