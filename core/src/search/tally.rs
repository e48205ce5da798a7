//! How many executions were judged for each claim, and how many fell through a gap.

use linpoint_spec::Claim;

use super::{Bound, Gap, safety};
use crate::judge::progress;

#[derive(Default)]
pub(super) struct Tally {
    /// The executions that were judged for what a finite one can refute.
    pub finite_runs: u64,
    /// Those that were judged for progress: walks, and finite runs that got stuck.
    pub progress_runs: u64,
    gaps: Vec<(Claim, Gap, u64)>,
}

impl Tally {
    pub fn note_gap(&mut self, claims: impl IntoIterator<Item = Claim>, gap: Gap) {
        for claim in claims {
            let mut gaps = self.gaps.iter_mut();
            match gaps.find(|known| (known.0, known.1) == (claim, gap)) {
                Some((.., count)) => *count += 1,
                None => self.gaps.push((claim, gap, 1)),
            }
        }
    }

    pub fn judged_for(&self, claim: Claim) -> u64 {
        let runs = u64::from(safety::judges(claim)) * self.finite_runs
            + u64::from(progress::judges(claim)) * self.progress_runs;
        // An execution that was cut off is judged as far as it went.
        let unjudged = self.gaps_of(claim).filter(|(gap, _)| *gap != Gap::CutOff);
        runs.saturating_sub(unjudged.map(|(_, count)| count).sum())
    }

    pub fn bounds(&self, claim: Claim) -> impl Iterator<Item = Bound> {
        (self.gaps_of(claim)).map(|(gap, count)| Bound::LeftOut(gap, count))
    }

    fn gaps_of(&self, claim: Claim) -> impl Iterator<Item = (Gap, u64)> {
        let own = self.gaps.iter().filter(move |known| known.0 == claim);
        own.map(|(_, gap, count)| (*gap, *count))
    }
}
