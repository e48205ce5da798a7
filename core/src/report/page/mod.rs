//! Self-contained web pages. All text passes through maud, which escapes it.

mod chart;
mod story;

use maud::{DOCTYPE, Markup, PreEscaped, html};

pub(crate) use chart::Chart;
pub(crate) use story::{Story, Tone};

/// A page may use what it carries, and fetch nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// A whole document. `script` is ours, and is not escaped.
pub(crate) fn page(title: &str, body: Markup, script: Option<&'static str>) -> String {
    let document = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                title { (title) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                main { (body) }
                @if let Some(script) = script {
                    script type="module" { (PreEscaped(script)) }
                }
            }
        }
    };
    document.into_string()
}
