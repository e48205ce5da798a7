//! From all that the engines found to one finding for each claim.

use linpoint_spec::{Claim, Expectation, Property};

use super::{Goal, Plan};
use crate::preset::Preset;
use crate::report::finding::Standing;
use crate::{Finding, Memory, Report, Verdict};

impl Plan {
    /// If the attack ended early, only the claim that ended it has a finding.
    pub fn report(&self, findings: &[Finding]) -> Report {
        let (mut merged, mut unchecked) = (Vec::new(), Vec::new());
        for (claim, goal) in &self.goals {
            let finding = self.finding(*claim, goal, findings);
            match finding.verdict {
                Verdict::Undecided(reason) if goal.is_optional && !finding.is_applicable => {
                    unchecked.push((*claim, reason));
                }
                _ => merged.push(finding),
            }
        }
        let is_last = |finding: &Finding| {
            let has_all_faults = finding.witness().is_some() && finding.rest.is_none();
            has_all_faults && finding.standing() == Standing::Wrong && self.ends_at(finding.claim)
        };
        if merged.iter().any(is_last) {
            merged.retain(is_last);
            unchecked.clear();
        }
        Report::new(self.target.name.clone(), merged).with_unchecked(unchecked)
    }

    fn finding(&self, claim: Claim, goal: &Goal, findings: &[Finding]) -> Finding {
        let all = self.known_findings().chain(findings);
        let about: Vec<&Finding> = all.filter(|finding| finding.claim == claim).collect();
        let mut finding = (self.merge_faults(claim, &about))
            .or_else(|| Finding::merge(&about))
            .unwrap_or_else(|| {
                Finding::inapplicable(claim, self.why_unjudged()).by(self.first_preset())
            });
        self.qualify(&mut finding, findings);
        let needs_other_memory = match (self.memory, goal.declared) {
            (Some(Memory::Sequential), Some(Expectation::FailsOnWeakMemory)) => true,
            (Some(Memory::Weak), Some(Expectation::Fails)) => {
                claim.property == Property::DeadlockFree
            }
            _ => false,
        };
        let needs_more_calls = self.is_proof && goal.declared != Some(Expectation::Holds);
        let is_excused = needs_other_memory && (finding.survived() || about.is_empty())
            || needs_more_calls && finding.survived();
        Finding {
            declared: goal.declared,
            is_excused,
            ..finding
        }
    }

    fn first_preset(&self) -> Preset {
        self.presets.first().copied().unwrap_or(Preset::THREADS)
    }

    /// Why no preset attacked a claim.
    fn why_unjudged(&self) -> String {
        let reason = match (&self.presets[..], self.memory) {
            ([], Some(memory)) => format!("no chosen engine runs this subject on {memory} memory"),
            (_, Some(memory)) => format!("this claim is not judged on {memory} memory"),
            ([], _) => "the chosen engine cannot run this subject".to_owned(),
            ([only], _) => format!("the {} engine cannot judge this claim", only.engine),
            _ => "no engine can judge this claim".to_owned(),
        };
        if self.target.is_instrumented || cfg!(linpoint_native) {
            return reason;
        }
        format!("{reason}: code that does not use linpoint_sync needs `linpoint test`")
    }
}
