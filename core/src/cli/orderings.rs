//! `orderings`: the weakest ordering of each atomic access and fence.

use std::fmt::Write;
use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use super::exit::{Exit, Outcome};
use super::output::{self, Destination};
use super::{filter, json, prove};
use crate::settings::Settings;
use crate::{Access, Orderings, Subject, Witness};

const EXAMPLES: &str = "\
Examples:
  linpoint orderings lock/mcs                  Which of this lock's orderings are needed?
  linpoint orderings stack/treiber --calls 4   Each answer must pass a proof for 4 calls too

Exit codes: 0 done, 1 a claim fails as the source stands, 2 bad usage or input, 3 one is undecided.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A subject's whole name, else a prefix such as `queue/`
    #[arg(value_name = "FILTER", required = true)]
    filters: Vec<String>,
    /// Besides the usual search, prove each set of orderings for this many calls
    #[arg(long, value_name = "N", value_parser = prove::calls())]
    calls: Option<usize>,
    /// The same seed gives the same table
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Also write the results as JSON; `-` writes only that, to standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
}

/// Outside scripts read this. Fields may be added, but never changed or removed.
#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    accesses: Vec<Entry<'a>>,
}

#[derive(Serialize)]
struct Entry<'a> {
    subject: &'a str,
    file: &'a str,
    line: u32,
    kind: &'static str,
    written: String,
    weakest: String,
    replay: Option<&'a str>,
}

fn entries(orderings: &Orderings) -> impl Iterator<Item = Entry<'_>> {
    orderings.accesses().iter().map(|access: &Access| Entry {
        subject: orderings.report().subject(),
        file: access.file(),
        line: access.line(),
        kind: access.kind(),
        written: format!("{:?}", access.written()),
        weakest: format!("{:?}", access.weakest()),
        replay: access.witness().map(Witness::token),
    })
}

pub(super) fn run(args: &Args, subjects: &[Subject]) -> Outcome {
    let subjects = filter::select(subjects, &args.filters)?;
    let [json] = Destination::all(None, [("--json", &args.json)])?;
    let settings = Settings {
        seed: args.seed,
        proof: args.calls,
        ..Settings::default()
    };
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}")?;
    let (progress, mut text, mut all) = (
        ProgressBar::new(1).with_style(style),
        String::new(),
        Vec::new(),
    );
    for subject in subjects {
        let name = &subject.declaration().name;
        progress.set_message(name.clone());
        let orderings = subject
            .conformance_plan()
            .orderings(settings, &|done, count| {
                progress.set_length(count as u64);
                progress.set_position(done as u64);
            });
        if orderings.report().findings().is_empty() {
            writeln!(text, "{name} has no claim to keep on weak memory.\n")?;
        } else {
            writeln!(text, "{orderings}")?;
            all.push(orderings);
        }
    }
    progress.finish_and_clear();
    let document = Document {
        format: json::FORMAT,
        accesses: all.iter().flat_map(entries).collect(),
    };
    output::deliver(text, &[(&json, &|| output::json(&document))])?;
    let worst = all.iter().map(|it| it.report().standing()).max();
    Ok(worst.map_or(Exit::Pass, Exit::from))
}
