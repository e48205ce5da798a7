//! A refutation that a person can read and a machine can replay.

use std::fmt;

use linpoint_spec::{Claim, History};

use crate::Engine;
use crate::execution::Execution;
use crate::judge::progress::LassoJudge;
use crate::judge::{Judge, Violation};
use crate::policy::Lasso;
use crate::report::placement::Placement;
use crate::report::steps::Steps;
use crate::report::timeline::Timeline;
use crate::report::{text, words};
use crate::scenario::Scenario;
use crate::target::Target;
use crate::token::{Recipe, Token};

/// An execution that refutes a claim. Its `Display` form is the full report, in 100 columns.
#[derive(Clone, Debug)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub struct Witness {
    /// One sentence that names the subject, the claim and the cause.
    pub(crate) headline: String,
    /// What the object was built for.
    pub(crate) setting: String,
    /// Further sentences, such as what the spec allowed.
    pub(crate) notes: Vec<String>,
    pub(crate) timeline: Timeline,
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only pages show it"))]
    pub(crate) placement: Placement,
    pub(crate) steps: Steps,
    /// The position among the history's events at which the cycle starts, if there is one.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only pages show it"))]
    pub(crate) cycle_event: Option<usize>,
    /// How often the cycle was repeated, if there is one.
    pub(crate) rounds: Option<usize>,
    /// The command that replays the witness, if it is not a user's test.
    pub(crate) command: Option<String>,
    token: String,
    #[cfg_attr(any(feature = "cli", linpoint_native), serde(skip))]
    pub(crate) history: History,
}

impl Witness {
    /// The sentence that says what went wrong.
    pub fn cause(&self) -> &str {
        &self.headline
    }

    /// How many threads make a call.
    pub fn threads(&self) -> usize {
        self.timeline.threads().len()
    }

    /// How many calls there are. Those of a cycle count once.
    pub fn calls(&self) -> usize {
        self.timeline.spans.len()
    }

    /// The calls and their answers, with one round of the cycle if there is one.
    pub fn history(&self) -> &History {
        &self.history
    }

    /// What [`Subject::replay`](crate::Subject::replay) and the `replay` command take.
    pub fn token(&self) -> &str {
        &self.token
    }

    /// The witness as a self-contained web page. This needs the `cli` feature.
    #[cfg(feature = "cli")]
    pub fn to_html(&self) -> String {
        crate::cli::html::Story::of_witness(self, maud::html! {})
    }

    /// The witness of a finite execution on the machine, if that refutes the claim.
    pub(crate) fn of_run(
        target: &Target,
        claim: Claim,
        scenario: &Scenario,
        execution: &Execution,
    ) -> Option<Self> {
        let violation = Judge {
            target,
            setup: scenario.setup,
        }
        .explain(claim, execution)?;
        let recipe = Recipe::Run {
            schedule: execution.schedule.clone(),
            fingerprint: execution.fingerprint(),
        };
        let engine = (execution.causality.as_ref()).map_or(target.machine_engine, |_| Engine::Loom);
        let token = Token::new(&target.name, claim, engine, scenario.clone(), recipe);
        Some(Self::new(target, claim, &token, execution, violation))
    }

    /// The witness of a confirmed lasso. `execution` has its prefix and one round.
    pub(crate) fn of_lasso(
        target: &Target,
        claim: Claim,
        scenario: &Scenario,
        execution: &Execution,
        lasso: &Lasso,
        rounds: usize,
    ) -> Self {
        let judge = LassoJudge {
            target,
            setup: scenario.setup,
            claims: &[claim],
        };
        let violation = judge.explain(claim, execution, lasso.cycle_turns());
        let recipe = Recipe::Lasso {
            lasso: lasso.clone(),
            rounds,
            fingerprint: execution.fingerprint(),
        };
        let token = Token::new(
            &target.name,
            claim,
            target.machine_engine,
            scenario.clone(),
            recipe,
        );
        Self::new(target, claim, &token, execution, violation)
    }

    pub(crate) fn new(
        target: &Target,
        claim: Claim,
        token: &Token,
        execution: &Execution,
        violation: Violation,
    ) -> Self {
        let (cycle_start, rounds) = match &token.recipe {
            Recipe::Lasso { lasso, rounds, .. } => (Some(lasso.prefix_turns()), Some(*rounds)),
            _ => (None, None),
        };
        let placement = violation.refutation.map(|refutation| {
            let first = (target.first_state)(&token.scenario.setup);
            first.follow_refutation(&execution.history, &refutation)
        });
        let event_of = |turn: usize| {
            let turn = execution.turns.get(turn);
            turn.map_or(execution.history.now(), |turn| turn.events as usize)
        };
        Self {
            headline: format!(
                "{} {}: {}.",
                words::printable(&target.name),
                words::denial(claim),
                violation.cause
            ),
            setting: words::setting(&token.scenario.setup, &target.interface),
            timeline: Timeline::new(execution, &violation.culprits),
            steps: Steps::new(execution, cycle_start, &violation.culprits),
            placement: placement.unwrap_or_default(),
            cycle_event: cycle_start.map(event_of),
            notes: violation.notes,
            rounds,
            command: target.command.clone(),
            token: token.to_string(),
            history: execution.history.clone(),
        }
    }
}

impl fmt::Display for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        text::witness(f, self)
    }
}
