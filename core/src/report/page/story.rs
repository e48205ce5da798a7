//! The page of one execution or history: the cause, the timeline and the steps.

use maud::{Markup, html};

use super::Chart;
use crate::Witness;
use crate::report::abridge::Piece;
use crate::report::step_folding;
use crate::report::steps::Row;
use crate::report::timeline::Span;
use crate::report::witness_text::replay_line;
use crate::words::{list, number, thread_name};

/// So many rows of an order are listed. The timeline has them all.
const MOST_LISTED: usize = 12;
/// Of a longer list of steps, the rest opens with a click.
const MOST_OPEN: usize = 200;

#[derive(Clone, Copy)]
pub(crate) enum Tone {
    Pass,
    Violation,
    Undecided,
}

impl Tone {
    /// A page's heading, with a sign that says what its colour says.
    pub fn heading(self, text: &str) -> Markup {
        let (class, sign) = match self {
            Self::Pass => ("holds", "✓"),
            Self::Violation => ("violated", "✗"),
            Self::Undecided => ("undecided", "?"),
        };
        html! { h1 class=(class) data-sign=(sign) { (text) } }
    }
}

pub(crate) struct Story {
    pub tone: Tone,
    /// One sentence with the verdict and its cause.
    pub headline: String,
    pub notes: Vec<String>,
    pub chart: Option<Chart>,
}

impl Story {
    /// The page of a witness. `navigation` stands above it.
    pub fn of_witness(witness: &Witness, navigation: Markup) -> String {
        let story = Self {
            tone: Tone::Violation,
            headline: witness.headline.clone(),
            notes: witness
                .notes
                .iter()
                .chain(&witness.setting)
                .cloned()
                .collect(),
            chart: witness.has_timeline().then(|| Chart::of_witness(witness)),
        };
        let ending = html! {
            (steps(witness))
            h2 { "Replay" }
            pre #replay { (replay_line(witness)) }
        };
        story.framed(navigation, ending)
    }

    pub fn page(&self) -> String {
        self.framed(html! {}, html! {})
    }

    fn framed(&self, navigation: Markup, ending: Markup) -> String {
        let body = html! {
            (navigation)
            (self.tone.heading(&self.headline))
            ul.notes { @for note in &self.notes { li { (note) } } }
            @if let Some(chart) = &self.chart { (chart.render()) (order(chart)) }
            (ending)
        };
        let script = self.chart.as_ref().map(|_| {
            concat!(
                include_str!("layout.js"),
                include_str!("draw.js"),
                include_str!("chart.js")
            )
        });
        super::page(&self.headline, body, script)
    }
}

/// The end of the order, with the spec's states and what it expected of the culprit.
fn order(chart: &Chart) -> Markup {
    let (points, impasse) = (&chart.placement.points, &chart.placement.impasse);
    let skipped = points.len().saturating_sub(MOST_LISTED);
    let call = |operation: usize| {
        let span = &chart.spans[operation];
        html! {
            td { (chart.threads[span.thread]) }
            td { code { (span.call) } }
            td { @match &span.end {
                Some((_, answer)) => code { (answer) },
                None => "pending",
            } }
        }
    };
    html! {
        @if !points.is_empty() || impasse.is_some() {
            h2 {
                @match (impasse, &chart.needed) {
                    (None, _) => "A legal order",
                    (_, None) => "The best order that there is",
                    _ => "The best order of the calls that the violation needs",
                }
                @if skipped > 0 { ": its last " (MOST_LISTED) " calls" }
            }
            table #order {
                tr { th {} th { "thread" } th { "call" } th { "answer" } th { "the spec's state afterwards" } }
                @for (index, point) in points.iter().enumerate().skip(skipped) {
                    tr data-call=(point.operation) {
                        td { (number(index as u64 + 1)) }
                        (call(point.operation))
                        td { code { (point.state.as_deref().unwrap_or_default()) } }
                    }
                }
                @if let Some(impasse) = impasse {
                    tr.culprit data-call=(impasse.operation) {
                        td { "✗" }
                        (call(impasse.operation))
                        td { @if impasse.allowed.is_empty() {
                            "the spec does not let it take effect"
                        } @else {
                            "the spec expects " code { (list(&impasse.allowed, "or")) }
                        } }
                    }
                }
            }
        }
    }
}

fn steps(witness: &Witness) -> Markup {
    let (steps, spans) = (&witness.steps, &witness.timeline.spans);
    html! {
        @if !steps.files.is_empty() {
            section #steps {
                h2 { "Steps" }
                p.muted { "In " (list(&steps.files, "and")) "." }
                (table(&steps.prefix, spans))
                @if let Some(rounds) = witness.rounds {
                    #cycle {
                        h3 {
                            "Then this cycle, for ever (repeated " (number(rounds as u64))
                            " times on the real code)"
                        }
                        .loop { (table(&steps.cycle, spans)) }
                    }
                }
            }
        }
    }
}

/// Every row. Of a long list, those that the text would leave out are in closed blocks.
fn table(rows: &[Row], spans: &[Span]) -> Markup {
    if rows.len() <= MOST_OPEN {
        return runs(rows, spans);
    }
    let pieces = step_folding::folded(rows, spans, |_| 1).within(MOST_OPEN);
    let is_shown = |piece: &Piece| matches!(piece, Piece::Shown(_));
    html! {
        @for group in pieces.chunk_by(|first, second| is_shown(first) && is_shown(second)) {
            @let stretch = &rows[group[0].rows().start..group[group.len() - 1].rows().end];
            @if is_shown(&group[0]) {
                (runs(stretch, spans))
            } @else {
                details.folded {
                    summary.muted { (step_folding::left_out(rows, &group[0])) }
                    (runs(stretch, spans))
                }
            }
        }
    }
}

/// One block for each run of steps that a call takes without being interrupted.
fn runs(rows: &[Row], spans: &[Span]) -> Markup {
    html! {
        @for run in rows.chunk_by(|first, second| first.actor() == second.actor()) {
            @let first = &run[0];
            details.run.culprit[first.is_culprit(spans)] open data-call=[first.work.call()]
                style={ "--thread:" (first.thread) } {
                summary { (thread_name(first.thread)) " " code { (first.label(spans)) } }
                @for row in run {
                    .step {
                        code { (row.text) }
                        span.muted { (row.place) }
                        code.muted { (row.code) }
                    }
                }
            }
        }
    }
}
