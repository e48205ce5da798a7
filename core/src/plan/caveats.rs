//! What a pass must add, or give up, because of things that its own engine could not see.

use linpoint_machine::Arrival;
use linpoint_spec::Claim;

use super::Plan;
use crate::judge::progress;
use crate::{Finding, Verdict};

impl Plan {
    /// `all` has every engine's findings on every claim.
    pub(super) fn qualify(&self, finding: &mut Finding, all: &[Finding]) {
        let claim = finding.claim;
        let verdict = finding.rest.as_mut().unwrap_or(&mut finding.verdict);
        let Verdict::Holds(bound) = verdict else {
            return;
        };
        // Only one engine looks for cycles, but a hang under any of them is a lack of progress.
        let hang = all.iter().find(|other| other.has_hung);
        if let Some(hang) = hang.filter(|_| progress::judges(claim))
            && let Verdict::Undecided(reason) = &hang.verdict
        {
            let engine = hang.engine;
            *verdict = Verdict::Undecided(format!(
                "the model found no cycle, but under the {engine} engine {reason}. If it waits on \
                 something that is not from linpoint_sync, run `linpoint test`"
            ));
            (finding.has_hung, finding.is_exhaustive, finding.most_steps) = (true, false, None);
            return;
        }
        if self.faults.known.iter().any(|(_, known)| known.is_crash) {
            *bound += "\nan execution that meets a known panic or memory fault ends there";
        }
        if let Some(cause) = self.why_std_is_untested(all) {
            *bound += &format!(
                "\nthe model saw only what is from linpoint_sync, and real threads tested nothing \
                 concurrent, since {cause}: if the subject also uses std's atomics or locks, run \
                 `linpoint test`"
            );
        }
        finding.leaves_out_waits = finding.survived() && self.leaves_out_waits(claim);
    }

    /// Whether the subject declares a guarantee that [leaves out waits](Self::leaves_out_waits).
    #[cfg(feature = "cli")]
    pub fn promises_progress_but_for_waits(&self) -> bool {
        let holds = Some(linpoint_spec::Expectation::Holds);
        let mut promised =
            (self.goals.iter()).filter(|(_, it)| it.declared == holds && !it.is_optional);
        promised.any(|(claim, _)| self.leaves_out_waits(*claim))
    }

    /// Whether the claim says nothing about calls that the spec tells to wait.
    fn leaves_out_waits(&self, claim: Claim) -> bool {
        self.target.interface.is_partial && claim.property.is_progress()
    }

    /// It is `None` if some engine ran std's primitives concurrently, or the subject has none.
    fn why_std_is_untested(&self, all: &[Finding]) -> Option<&'static str> {
        let has = |arrival| self.presets.iter().any(|it| it.arrival == Some(arrival));
        let is_half_seen = has(Arrival::Facade) && !has(Arrival::Instrumented);
        let is_half_seen = is_half_seen && !self.target.interface.is_closure();
        if !is_half_seen || self.target.is_self_contained || !self.target.roles.allows_overlap() {
            return None;
        }
        match all.iter().filter_map(|it| it.overlapped_calls).max() {
            None => Some("they did not run"),
            Some(0) => Some("none of their calls overlapped"),
            Some(_) => None,
        }
    }
}

#[cfg(all(test, not(linpoint_native)))]
mod tests {
    use linpoint_spec::Property::{DeadlockFree, Linearizable};

    use crate::preset::Preset;
    use crate::{Finding, Subject};

    /// The report when the model passes every claim, and real threads end as given.
    fn report_after(threads: Finding) -> String {
        let subject = Subject::with_spec(|| (), || ()).method("call", (), |_, ()| (), |_, ()| ());
        let plan = subject.build().excused().conformance_plan();
        let pass = |it: linpoint_spec::Property| Finding::holds(it.into(), "a bound".to_owned());
        let [safety, progress] =
            [Linearizable, DeadlockFree].map(|it| pass(it).by(Preset::SHUTTLE));
        let report = plan.report(&[safety, progress, threads.by(Preset::THREADS)]);
        Vec::from_iter(report.to_string().split_whitespace()).join(" ")
    }

    #[test]
    fn a_pass_warns_only_if_real_threads_did_not_overlap() {
        let warning =
            "real threads tested nothing concurrent, since none of their calls overlapped";
        let apart = report_after(Finding {
            overlapped_calls: Some(0),
            ..Finding::inapplicable(Linearizable.into(), "no overlap")
        });
        assert!(
            apart.contains(warning) && apart.contains("`linpoint test`"),
            "{apart}"
        );
        let together = report_after(Finding {
            overlapped_calls: Some(2),
            ..Finding::holds(Linearizable.into(), "a bound".to_owned())
        });
        assert!(!together.contains("nothing concurrent"), "{together}");
    }
}
