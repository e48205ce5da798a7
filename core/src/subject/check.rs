//! The calls that end a subject: each attacks it in some way.

use std::env;
use std::time::Instant;

use super::Subject;
use crate::plan::Plan;
use crate::saved::Saved;
use crate::settings::Settings;
use crate::token::Token;
use crate::{Finding, Orderings, ReplayError, Report};

impl Subject {
    /// Attacks the claims. If the variable `LINPOINT_REPLAY` holds one of this subject's tokens,
    /// that is replayed first. Then come the failures that earlier runs
    /// [saved](Self::failures_in), and then the search. That ends with the first witness against a
    /// claim that must hold, which is saved in turn. [`Self::run`] goes on to the other claims.
    ///
    /// # Panics
    ///
    /// With the report, unless every verdict is as declared. Also if a saved failure cannot be read.
    #[track_caller]
    pub fn assert(mut self) {
        self.must_be_checked = false;
        self.refuse_mistake();
        if let Ok(text) = env::var("LINPOINT_REPLAY") {
            match self
                .replay_text(&text)
                .map(|finding| finding.witness().cloned())
            {
                Ok(Some(witness)) => panic!("\n{witness}"),
                Ok(None) | Err(ReplayError::OtherSubject) => {}
                // One closure may well be checked with several parameters.
                Err(ReplayError::Stale(name)) if self.target.interface.is_closure() => {
                    eprintln!("note: LINPOINT_REPLAY does not fit this run of {name}");
                }
                Err(error) => panic!("LINPOINT_REPLAY: {error}"),
            }
        }
        let saved = Saved::of(&self.target.name, self.failures.as_deref());
        let plan = self.plan_with_known_faults().impatient();
        let failure = saved
            .as_ref()
            .and_then(|it| it.run(&plan, self.settings).err());
        // A saved failure must not hide the further faults that were asked for.
        if let (Some(failure), 1) = (&failure, self.faults) {
            panic!("\n{failure}");
        }
        let report = self.carry_out(&plan);
        if !report.is_as_declared() {
            let kept = saved.map(|saved| saved.keep(&report));
            let failure = failure.unwrap_or_default();
            panic!("\n{report}\n{}{failure}", kept.unwrap_or_default());
        } else if let Some(failure) = failure {
            panic!("\n{failure}");
        }
        println!("{report}");
    }

    /// Attacks the claims, and answers what was found.
    ///
    /// # Panics
    ///
    /// If a claim or a role does not fit the kind of object.
    #[track_caller]
    pub fn run(mut self) -> Report {
        self.must_be_checked = false;
        self.refuse_mistake();
        self.carry_out(&self.plan_with_known_faults())
            .must_be_read()
    }

    /// Ignores the claims, and attacks every property that the object could have.
    /// [`Report::strongest`] has the answer.
    #[track_caller]
    pub fn classify(mut self) -> Report {
        self.must_be_checked = false;
        self.carry_out(&self.classification_plan())
            .without_repetition()
            .must_be_read()
    }

    /// Finds the weakest ordering for each atomic access and fence under which the claims still hold,
    /// all taken together. Nothing is rebuilt. After [`Self::prove`], each must pass that proof too.
    #[track_caller]
    pub fn orderings(mut self) -> Orderings {
        self.must_be_checked = false;
        self.refuse_mistake();
        self.conformance_plan().orderings(self.settings, &|_, _| ())
    }

    /// Runs the execution that a witness's token describes, and judges it anew.
    ///
    /// # Errors
    ///
    /// If the token is damaged, is for another subject, or no longer fits the code.
    pub fn replay(mut self, token: &str) -> Result<Report, ReplayError> {
        self.must_be_checked = false;
        Ok(Report::new(self.target.name.clone(), vec![self.replay_text(token)?]).must_be_read())
    }

    #[track_caller]
    fn refuse_mistake(&self) {
        if let Some(mistake) = self.mistake() {
            panic!("{mistake}");
        }
    }

    fn replay_text(&self, text: &str) -> Result<Finding, ReplayError> {
        let token: Token = text.parse()?;
        if !token.is_for(&self.target.name) {
            return Err(ReplayError::OtherSubject);
        }
        self.conformance_plan().replay(&token, self.settings)
    }

    #[track_caller]
    fn plan_with_known_faults(&self) -> Plan {
        let mut plan = self.conformance_plan().for_proof(self.settings.proof);
        for text in &self.known_faults {
            let is_from_threads = text.parse().is_ok_and(|it: Token| !it.preset.sees_steps());
            let trouble = match (!is_from_threads).then(|| self.replay_text(text)) {
                Some(Ok(finding)) if finding.witness().is_some() => {
                    plan.accept(finding);
                    continue;
                }
                // This build cannot meet the fault in the same form, so it accepts none.
                Some(Err(ReplayError::NeedsNativeBuild)) => continue,
                Some(Ok(_)) => "it no longer fails, so remove it".to_owned(),
                Some(Err(error)) => error.to_string(),
                None => "it is from real threads, which cannot tell faults apart".to_owned(),
            };
            panic!("cannot accept the known fault {text:?}: {trouble}");
        }
        plan
    }

    #[track_caller]
    fn carry_out(&self, plan: &Plan) -> Report {
        let deadline = self
            .budget
            .and_then(|budget| Instant::now().checked_add(budget));
        let mut settings = Settings {
            deadline,
            ..self.settings
        };
        if let Ok(seed) = env::var("LINPOINT_SEED") {
            settings.seed = seed
                .trim()
                .parse()
                .unwrap_or_else(|_| panic!("LINPOINT_SEED is {seed:?}, not a whole number"));
        }
        let mut findings = Vec::new();
        plan.attack(settings, Vec::new(), &mut |finding| findings.push(finding));
        if let Some(deadline) =
            deadline.filter(|it| Instant::now() < *it && settings.proof.is_none())
        {
            let refuted = plan.report(&findings).refuted();
            plan.attack(settings.overtime(deadline), refuted, &mut |finding| {
                findings.push(finding)
            });
        }
        plan.report(&findings)
    }

    pub(crate) fn conformance_plan(&self) -> Plan {
        Plan::conformance(&self.target, &self.declaration)
            .only(self.engine)
            .on(self.memory)
            .faults(self.faults)
    }

    pub(crate) fn classification_plan(&self) -> Plan {
        Plan::classification(&self.target)
            .only(self.engine)
            .on(self.memory)
            .faults(self.faults)
    }
}
