//! The list of subjects as the page `docs/catalogue.md`.

use std::fmt::{self, Write};

use linpoint_spec::{Claim, Declaration, Expectation};

use crate::Subject;
use crate::report::text::WAITS_LEFT_OUT;

const PREFACE: &str = "\
# Catalogue

`cargo xtask catalogue` writes this page from the declarations, which `cargo xtask conformance`
checks. It has the strongest claims that hold and the weakest that fail; the rest follow from them.
[Properties](properties.md) defines each. `cargo xtask conformance NAME` shows the witnesses.
";

pub(super) fn page(subjects: &[&Subject]) -> Result<String, fmt::Error> {
    let mut page = PREFACE.to_owned();
    let mut family = None;
    for subject in subjects {
        let declaration = subject.declaration();
        let Declaration { name, summary, .. } = declaration;
        let own = name.split('/').next();
        if own != family {
            family = own;
            writeln!(page, "\n## {}\n", own.unwrap_or_default())?;
            writeln!(
                page,
                "| subject | algorithm | holds | fails |\n| --- | --- | --- | --- |"
            )?;
        }
        let summary = summary.replace('|', "\\|").replace('<', "&lt;");
        let (mut holds, fails) = (cell(declaration, true), cell(declaration, false));
        if subject.conformance_plan().promises_progress_but_for_waits() {
            holds += &format!(" ({WAITS_LEFT_OUT})");
        }
        writeln!(page, "| `{name}` | {summary} | {holds} | {fails} |")?;
    }
    Ok(page)
}

/// The strongest claims that hold, or else the weakest that fail.
fn cell(declaration: &Declaration, holds: bool) -> String {
    let claims = || {
        declaration
            .claims
            .iter()
            .filter(|(_, expected)| (**expected == Expectation::Holds) == holds)
    };
    let follows = |claim: Claim, from: Claim| {
        claim != from
            && if holds {
                from.implies(claim)
            } else {
                claim.implies(from)
            }
    };
    let telling =
        claims().filter(|(claim, _)| !claims().any(|(other, _)| follows(**claim, *other)));
    let names = telling.map(|(claim, expected)| match expected {
        Expectation::FailsOnWeakMemory => format!("{claim} (on weak memory)"),
        _ => claim.to_string(),
    });
    names.collect::<Vec<_>>().join(", ")
}
