//! Several faults of one claim, and the faults that a test accepts as known.

use linpoint_spec::Claim;

use super::Plan;
use crate::search::Faults;
use crate::{Finding, Verdict, Witness};

/// Notes the finding's fault, if it has one. Answers whether its claim needs no more searching.
pub(super) fn settles(faults: &mut Faults, finding: &Finding) -> bool {
    finding.witness().is_some_and(|witness| {
        faults.add(finding.claim, &witness.signature);
        faults.are_enough(finding.claim)
    })
}

impl Plan {
    /// Looks for at least so many distinct faults of each claim.
    pub fn faults(mut self, wanted: usize) -> Self {
        self.faults.wanted = self.faults.wanted.max(wanted);
        self
    }

    /// Accepts the fault of a replayed witness, and searches on for others.
    pub fn accept(&mut self, finding: Finding) {
        let signature = finding.witness().map(|it| it.signature.clone());
        (self.faults.known).extend(signature.map(|signature| (finding.claim, signature)));
        self.known.push(finding);
    }

    /// Whether the finding's witness shows a known fault.
    pub fn accepts(&self, finding: &Finding) -> bool {
        let is_known = |it: &Witness| self.faults.is_known(finding.claim, &it.signature);
        finding.witness().is_some_and(is_known)
    }

    pub(super) fn known_findings(&self) -> impl Iterator<Item = &Finding> {
        self.known.iter().filter(|known| self.covers(known.claim))
    }

    /// One finding with every distinct fault, the new ones first. It is `None` if there is none, or
    /// if the search did not go on after the first.
    pub(super) fn merge_faults(&self, claim: Claim, about: &[&Finding]) -> Option<Finding> {
        let mut faults = Some(self.faults.clone()).filter(Faults::goes_on)?;
        let mut distinct = about.to_vec();
        distinct.retain(|it| {
            it.witness()
                .is_some_and(|it| faults.add(claim, &it.signature))
        });
        distinct.sort_by_key(|finding| self.accepts(finding));
        let mut witnesses = distinct.iter().filter_map(|finding| {
            let mut witness = finding.witness()?.clone();
            witness.is_known = self.accepts(finding);
            Some(witness)
        });
        Some(Finding {
            verdict: Verdict::Violated(Box::new(witnesses.next()?)),
            further: witnesses.collect(),
            rest: (!faults.are_enough(claim)).then(|| self.rest(claim, about)),
            ..distinct[0].clone()
        })
    }

    /// How the search for further faults ended. Each model must have finished its own.
    fn rest(&self, claim: Claim, about: &[&Finding]) -> Verdict {
        let mut endings = about.to_vec();
        endings.retain(|finding| finding.witness().is_none());
        let models = Vec::from_iter(self.judges_of(claim).filter(|it| it.sees_steps()));
        let is_complete = (models.iter()).all(|model| endings.iter().any(|it| it.is_by(*model)));
        let reason = match Finding::merge(&endings) {
            _ if models.is_empty() => {
                "real threads show no steps, so they cannot tell faults apart"
            }
            Some(ending) if is_complete || !ending.survived() => return ending.verdict,
            _ => "the search ended early",
        };
        Verdict::Undecided(reason.to_owned())
    }
}
