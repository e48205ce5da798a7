//! A history as the data that `chart.js` draws.

use maud::{Markup, PreEscaped, html};
use serde::Serialize;

use crate::Witness;
use crate::report::placement::Placement;
use crate::report::timeline::Span;
use crate::words::thread_name;

#[derive(Serialize)]
pub(crate) struct Chart {
    /// The name of each thread, by its number.
    pub threads: Vec<String>,
    /// In the order of their invocations.
    pub spans: Vec<Span>,
    pub placement: Placement,
    /// For each span, where it stands in its file. It is empty if there is no file.
    pub lines: Vec<String>,
    /// The spans that a violation needs, if it does not need all. The others are drawn faintly.
    pub needed: Option<Vec<usize>>,
    /// The position among the events at which a cycle starts.
    pub cycle: Option<usize>,
}

impl Chart {
    pub fn of_witness(witness: &Witness) -> Self {
        let threads = witness.timeline.threads().pop().map_or(0, |last| last + 1);
        Self {
            threads: (0..threads).map(thread_name).collect(),
            spans: witness.timeline.spans.clone(),
            placement: witness.placement.clone(),
            lines: Vec::new(),
            needed: None,
            cycle: witness.cycle_event,
        }
    }

    pub fn render(&self) -> Markup {
        // With no `<` in it, no text can end the script element.
        let data = serde_json::to_string(self).expect("a chart is plain data");
        let data = data.replace('<', "\\u003c");
        let has_culprit = self.spans.iter().any(|span| span.is_culprit);
        let culprit = match self.placement.impasse {
            Some(_) => "cannot be placed",
            None => "at fault",
        };
        html! {
            section #chart aria-label="Timeline" {
                .tools {
                    ul.legend {
                        @if has_culprit { li { span.key.culprit { "✗" } (culprit) } }
                        @if !self.placement.points.is_empty() {
                            li { span.key.point { "1" } "takes effect, in this order" }
                        }
                        @if self.spans.iter().any(|span| span.end.is_none()) {
                            li { span.key { "▸" } "has not returned" }
                        }
                        @if self.needed.is_some() { li { span.key.faint {} "plays no part" } }
                    }
                    input #find type="search" placeholder="Find a call (/)" aria-label="Find a call";
                    @if has_culprit { button #cause title="Key: C" { "Cause" } }
                    button #out title="Key: -" aria-label="Zoom out" { "−" }
                    button #in title="Key: +" aria-label="Zoom in" { "+" }
                    button #fit title="Key: F" { "Fit" }
                }
                #scroller tabindex="0" role="application" aria-describedby="keys"
                    aria-label="The threads' calls, with time running to the right" {
                    #extent { svg #drawing aria-hidden="true" {} }
                }
                p #keys .muted {
                    "Click a call, or use the arrow keys. N and P follow the order, Enter opens "
                    "the steps, + and − zoom, and 0 resets the zoom."
                }
                noscript { p { "The timeline needs JavaScript." } }
                #detail aria-live="polite" {}
                script #data type="application/json" { (PreEscaped(data)) }
            }
        }
    }
}
