//! Small subjects that count, and the witnesses against them.

use linpoint::{Claim, Report, Subject, Witness};

/// Its one method must answer 0, 1, 2 and so on.
pub fn counter<I: Default + Send + Sync + 'static>(increment: fn(&I) -> u64) -> Subject {
    let spec = |count: &mut u64, ()| std::mem::replace(count, *count + 1);
    Subject::with_spec(I::default, || 0)
        .method("increment", (), move |it, ()| increment(it), spec)
        .build()
}

#[track_caller]
pub fn witness(report: &Report, claim: impl Into<Claim>) -> &Witness {
    let found = report.finding(claim).and_then(|finding| finding.witness());
    found.unwrap_or_else(|| panic!("no witness in:\n{report}"))
}
