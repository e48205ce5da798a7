//! Reports: one subject's findings, and the parts from which witnesses are told.

mod abridge;
mod account;
pub(crate) mod conclusion;
mod cycle;
pub(crate) mod fault;
pub(crate) mod finding;
mod marks;
mod numbers;
pub(crate) mod orderings;
#[cfg(feature = "cli")]
pub(crate) mod page;
pub(crate) mod placement;
mod proof;
mod reach;
mod step_folding;
pub(crate) mod steps;
pub(crate) mod text;
pub(crate) mod timeline;
mod violation;
mod weak;
pub(crate) mod witness;
mod witness_text;

use std::cell::RefCell;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use linpoint_spec::Claim;

use finding::{Finding, Standing};

/// What the search found out about one subject. Its `Display` form has the verdicts, their bounds
/// and the witnesses. `{:#}` leaves nothing out of a long witness.
///
/// A report with bad news panics if it is dropped unread, so a test cannot pass by ignoring it.
/// Of several such reports on one subject, it is enough to read one once they are all there.
#[derive(Debug)]
#[must_use = "look at the report, or use `Subject::assert`"]
pub struct Report {
    subject: String,
    findings: Vec<Finding>,
    /// The claims that nobody had to judge and no engine could, each with the reason.
    unchecked: Vec<(Claim, String)>,
    must_be_read: AtomicBool,
    made: Instant,
}

thread_local! {
    /// The subject of the latest bad news that this thread has read, and when that was.
    static LATEST_READ: RefCell<Option<(String, Instant)>> = const { RefCell::new(None) };
}

impl Report {
    pub(crate) fn new(subject: String, findings: Vec<Finding>) -> Self {
        Self {
            subject,
            findings,
            unchecked: Vec::new(),
            must_be_read: AtomicBool::new(false),
            made: Instant::now(),
        }
    }

    /// Adds claims that were not checked. A narrower form goes without saying beside its plain one.
    pub(crate) fn with_unchecked(mut self, unchecked: Vec<(Claim, String)>) -> Self {
        let is_narrower = |claim: Claim| {
            let plain = Claim::from(claim.property);
            claim != plain && unchecked.iter().any(|(other, _)| *other == plain)
        };
        let telling = unchecked.iter().filter(|(claim, _)| !is_narrower(*claim));
        self.unchecked.extend(telling.cloned());
        self
    }

    /// The subject's name.
    pub fn subject(&self) -> &str {
        &self.subject
    }

    /// One finding for each claim.
    pub fn findings(&self) -> &[Finding] {
        if self.must_be_read.swap(false, Ordering::Relaxed) {
            LATEST_READ.set(Some((self.subject.clone(), Instant::now())));
        }
        &self.findings
    }

    /// The default claims that no engine could judge, each with the reason. They have no finding,
    /// and do not keep a report from being as declared.
    pub fn not_checked(&self) -> impl Iterator<Item = (Claim, &str)> {
        (self.unchecked.iter()).map(|(claim, reason)| (*claim, &reason[..]))
    }

    /// The finding for a claim, if it was attacked.
    pub fn finding(&self, claim: impl Into<Claim>) -> Option<&Finding> {
        let claim = claim.into();
        self.findings()
            .iter()
            .find(|finding| finding.claim == claim)
    }

    /// Whether every claim is decided, and as the subject declares.
    #[must_use]
    pub fn is_as_declared(&self) -> bool {
        self.standing() == Standing::AsDeclared
    }

    /// The claims that survived, without those that follow from another one.
    pub fn strongest(&self) -> Vec<Claim> {
        let survivors = || {
            self.findings()
                .iter()
                .filter(|finding| finding.survived())
                .map(|finding| finding.claim)
        };
        survivors()
            .filter(|claim| !survivors().any(|other| other != *claim && other.implies(*claim)))
            .collect()
    }

    pub(crate) fn refuted(&self) -> Vec<Claim> {
        self.findings()
            .iter()
            .filter(|finding| finding.witness().is_some())
            .map(|finding| finding.claim)
            .collect()
    }

    /// The refuted claims, without those that fail because a weaker one does.
    pub(crate) fn weakest_refuted(&self) -> Vec<Claim> {
        weakest(&self.refuted())
    }

    /// The refuted claims that are declared to hold, without those that fail because a weaker one
    /// of them does.
    pub(crate) fn surprises(&self) -> Vec<Claim> {
        let mut refuted = self.refuted();
        refuted
            .retain(|claim| self.finding(*claim).map(Finding::standing) == Some(Standing::Wrong));
        weakest(&refuted)
    }

    pub(crate) fn standing(&self) -> Standing {
        self.findings()
            .iter()
            .map(Finding::standing)
            .max()
            .unwrap_or(Standing::Undecided)
    }

    /// Makes the report panic if it is dropped unread with bad news.
    pub(crate) fn must_be_read(self) -> Self {
        let is_bad = |finding: &Finding| {
            finding.standing() != Standing::AsDeclared
                || finding.declared.is_none() && !finding.survived()
        };
        self.must_be_read
            .store(self.findings.iter().any(is_bad), Ordering::Relaxed);
        self
    }

    /// Leaves out the narrower forms of a claim, for one method or under strong fairness, where
    /// they all have the verdict of the plain one.
    pub(crate) fn without_repetition(mut self) -> Self {
        let all = std::mem::take(&mut self.findings);
        let telling = all.iter().filter(|finding| tells_more(finding, &all));
        self.findings = telling.cloned().collect();
        self
    }
}

/// Whether the finding says something that those on the wider forms of its claim do not.
fn tells_more(finding: &Finding, all: &[Finding]) -> bool {
    let differs = |narrow: &Finding, wide: Claim| {
        all.iter()
            .any(|other| other.claim == wide && other.verdict.name() != narrow.verdict.name())
    };
    let for_every_method = |mut claim: Claim| {
        claim.method = None;
        claim
    };
    let claim = finding.claim;
    // The methods are shown all together or not at all.
    let whole = for_every_method(claim);
    let methods_differ = all
        .iter()
        .any(|other| for_every_method(other.claim) == whole && differs(other, whole));
    let mut under_weak_fairness = claim;
    under_weak_fairness.strong_fairness = false;
    (claim.method.is_none() || methods_differ)
        && (!claim.strong_fairness || differs(finding, under_weak_fairness))
}

fn weakest(claims: &[Claim]) -> Vec<Claim> {
    let is_weakest = |claim: &Claim| {
        !claims
            .iter()
            .any(|other| other != claim && claim.implies(*other))
    };
    claims.iter().copied().filter(is_weakest).collect()
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_whole = f.alternate() || witness_text::is_whole_wanted();
        text::report(f, self, is_whole)
    }
}

impl Drop for Report {
    fn drop(&mut self) {
        let is_old_news =
            |(subject, read): &(String, Instant)| *subject == self.subject && *read >= self.made;
        if *self.must_be_read.get_mut()
            && !std::thread::panicking()
            && !LATEST_READ.with_borrow(|latest| latest.as_ref().is_some_and(is_old_news))
        {
            panic!("nobody read this report:\n{self}");
        }
    }
}
