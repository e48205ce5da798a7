//! A refutation that a person can read and a machine can replay.

use std::fmt;

use linpoint_machine::{Arrival, ThreadSet};
use linpoint_spec::{Claim, History, Property};

use super::placement::{FirstState, Placement};
use super::steps::{self, Steps};
use super::timeline::Timeline;
use super::violation::describe;
use super::witness_text;
use crate::judge::progress::Shape;
use crate::judge::{Signature, Violation, relaxed};
use crate::preset::Preset;
use crate::search::Counterexample;
use crate::settings::Settings;
use crate::target::Target;
use crate::token::{Recipe, Token};
use crate::words;

/// An execution that refutes a claim.
///
/// Its `Display` form has at most 80 lines. `{:#}` gives all of a longer one, and so does the
/// environment variable `LINPOINT_WITNESS=full`.
#[derive(Clone, Debug)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub struct Witness {
    /// One sentence that names the subject, the claim and the cause.
    pub(crate) headline: String,
    /// A sentence on what the object was built for. A closure has none.
    pub(crate) setting: Option<String>,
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
    /// The name of the `#[test]` function, if `--schedule` has run it.
    pub(crate) test_name: Option<String>,
    pub(crate) signature: Signature,
    pub(crate) is_known: bool,
    token: String,
    #[cfg_attr(any(feature = "cli", linpoint_native), serde(with = "crate::wire"))]
    pub(crate) history: History,
}

impl Witness {
    /// The sentence that says what went wrong.
    pub fn cause(&self) -> &str {
        &self.headline
    }

    /// How many threads make a call. In a closure, it is how many take a step.
    pub fn threads(&self) -> usize {
        if self.has_timeline() {
            return self.timeline.threads().len();
        }
        let rows = self.steps.prefix.iter().chain(&self.steps.cycle);
        ThreadSet::from_iter(rows.map(|row| row.thread).chain([0])).len()
    }

    /// A closure is one call, which is not worth drawing.
    pub(crate) fn has_timeline(&self) -> bool {
        self.setting.is_some()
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

    /// Whether it shows a fault that [`Subject::known_fault`](crate::Subject::known_fault) accepts.
    pub fn is_known(&self) -> bool {
        self.is_known
    }

    /// The witness as a self-contained web page. This needs the `cli` feature.
    #[cfg(feature = "cli")]
    pub fn to_html(&self) -> String {
        super::page::Story::of_witness(self, maud::html! {})
    }

    pub(super) fn new(
        target: &Target,
        preset: Preset,
        claim: Claim,
        counterexample: Counterexample,
    ) -> Self {
        let mut account = describe(claim, &counterexample.violation, &counterexample.execution);
        let remarks = remarks(target, preset, claim, &counterexample);
        account.notes.extend(remarks.map(str::to_owned));
        account.notes.extend(on_bursts(preset, &counterexample));
        account.notes.extend(on_repeats(&counterexample));
        let signature = counterexample.signature();
        let Counterexample {
            scenario,
            execution,
            recipe,
            violation,
        } = counterexample;
        let (cycle_start, rounds) = match &recipe {
            Recipe::Lasso { lasso, rounds, .. } => (Some(lasso.prefix_turns()), Some(*rounds)),
            _ => (None, None),
        };
        let placement = match &violation {
            Violation::Inconsistent(refutation) => {
                let cancel_safety = Some(claim).filter(|it| it.property == Property::CancelSafe);
                let judged = relaxed(&target.interface, &execution, cancel_safety);
                let first = target.oracle.first_state(&scenario.setup);
                first.follow_refutation(&judged.log.history, refutation)
            }
            _ => Placement::default(),
        };
        let event_of = |turn: usize| {
            let turn = execution.turns.get(turn);
            turn.map_or(execution.events, |turn| turn.events as usize)
        };
        let (name, denial) = (words::printable(&target.name), words::denial(claim));
        let setting = (!target.interface.is_closure()).then(|| {
            let setting = words::setting(&scenario.setup, &target.interface);
            format!("The object is built for {setting}.")
        });
        let mut token = Token::new(&target.name, claim, preset, scenario, recipe);
        token.overrides = target.overrides.clone().unwrap_or_default();
        Self {
            headline: format!("{name} {denial}: {}.", account.cause),
            setting,
            timeline: Timeline::new(&execution, &account.culprits),
            steps: Steps::new(&execution, cycle_start, &account.culprits),
            placement,
            cycle_event: cycle_start.map(event_of),
            notes: account.notes,
            rounds,
            signature,
            is_known: false,
            command: target.command.clone(),
            test_name: target.test_name.clone(),
            token: token.to_string(),
            history: execution.log.history,
        }
    }
}

/// Sentences on how the witness is to be read.
fn remarks(
    target: &Target,
    preset: Preset,
    claim: Claim,
    counterexample: &Counterexample,
) -> impl Iterator<Item = &'static str> {
    let (execution, violation) = (&counterexample.execution, &counterexample.violation);
    let is_stale = (execution.causality.as_ref()).is_some_and(|found| !found.stale.is_empty());
    let is_unordered = matches!(
        violation,
        Violation::Race(_) | Violation::UnorderedHolds { .. }
    );
    let remarks = [
        (
            is_stale
                && target.interface.is_totally_ordered
                && matches!(violation, Violation::Inconsistent(_)),
            "The subject is `totally_ordered`, so one order of all calls must fit every thread.",
        ),
        (
            (is_stale || is_unordered) && preset.arrival == Some(Arrival::Facade),
            "This engine sees no ordering from std's atomics, locks, `OnceLock` or `Arc`. If the \
             code relies on one of them here, the witness may be false. To settle it, run \
             `linpoint test`, which sees them.",
        ),
        (
            target.interface.is_partial
                && claim.property.is_progress()
                && execution.fault.is_none(),
            "The spec does not tell all of the stuck calls to wait.",
        ),
        (
            !preset.sees_steps() && counterexample.scenario.endless,
            "These calls are an excerpt of a long run, whose other calls cannot save it.",
        ),
        (
            target.overrides.as_ref().is_some_and(|it| !it.is_empty()),
            "Some steps have weaker orderings here than in the source.",
        ),
        (
            matches!(&counterexample.recipe, Recipe::Lasso { lasso, .. } if lasso.grows),
            "The rounds get longer: in each, a thread that is not yet where it was in the first goes on \
             until it is.",
        ),
        (
            preset.is_cold,
            "These are the first calls of a process: no earlier one has set its statics up.",
        ),
        (
            !preset.sees_steps(),
            "Real threads show no steps, so a replay runs the scenario until it fails again.",
        ),
    ];
    (remarks.into_iter()).filter_map(|(applies, remark)| applies.then_some(remark))
}

fn on_bursts(preset: Preset, counterexample: &Counterexample) -> Option<String> {
    let calls = steps::unscheduled(&counterexample.execution).len();
    (preset.sees_steps() && calls > 0).then(|| {
        let calls = words::count(calls, "call");
        format!("There are no steps to show for {calls} that ran with no other thread in between.")
    })
}

/// A cycle in which every thread is blocked can never end. Any other has only been seen to repeat.
fn on_repeats(counterexample: &Counterexample) -> Option<String> {
    let Recipe::Lasso { lasso, rounds, .. } = &counterexample.recipe else {
        return None;
    };
    let shape = Shape::of_last(&counterexample.execution, lasso.cycle_turns());
    (!shape.moved.is_empty()).then(|| {
        format!(
            "The cycle counts as endless because it repeated {} times. If the code gives up after \
             more rounds than that, raise `--repeats` or `Subject::repeats`, up to {}.",
            words::number(*rounds as u64),
            words::number(*Settings::REPEATS.end() as u64),
        )
    })
}

impl fmt::Display for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_whole = f.alternate() || witness_text::is_whole_wanted();
        witness_text::write(f, self, is_whole)
    }
}
