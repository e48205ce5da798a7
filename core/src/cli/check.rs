//! `linpoint check`: whether a recorded history meets a consistency condition.

mod decide;
mod hints;
mod json;
mod page;
mod progress;
mod question;
mod table;
mod text;

use std::error::Error;
use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use bytesize::ByteSize;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use linpoint_formats::{CONDITIONS, MAX_BYTES, Model, ReadError, Recording};
use linpoint_spec::objects::register::NilRead;
use linpoint_spec::{Property, Verdict};

use super::exit::{Exit, Outcome};
use super::output::{self, Destination};
use crate::words::printable;
use progress::Progress;
use question::Question;

const EXAMPLES: &str = "\
Examples:
  linpoint check history.edn --model cas-register
  linpoint check history.edn --model queue --html history.html

Exit codes: 0 no violation, 1 violation, 2 bad input, 3 undecided.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Jepsen's EDN, JSON or log lines, or the textbook notation; `-` is standard input
    file: PathBuf,

    /// The kind of object. An exported history names its own
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = models())]
    model: Option<Model>,

    /// The first state, such as 0, '[1 2]' or '{:x 0}' [default: nil, empty or 0]
    #[arg(long, value_name = "EDN", allow_negative_numbers = true)]
    init: Option<String>,

    /// How many items a queue or a stack holds, or how many holders a mutex admits
    #[arg(long, value_name = "N")]
    capacity: Option<usize>,

    /// Whether a read of nil saw the value nil, or saw a value that was not recorded
    #[arg(
        long,
        value_name = "MEANING",
        default_value = "value",
        ignore_case = true
    )]
    #[arg(value_parser = nil_reads())]
    nil_read: NilRead,

    /// The condition to check [default: linearizable]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = conditions())]
    consistency: Option<Property>,

    /// Answer "undecided" after searching for this long
    #[arg(long, value_name = "TIME", default_value = "60s")]
    #[arg(value_parser = humantime::parse_duration)]
    timeout: Duration,

    /// Answer "undecided" when the search needs more memory than this
    #[arg(long, value_name = "SIZE", default_value = "2GiB")]
    max_memory: ByteSize,

    /// Also write the result as JSON; `-` writes only that, to standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,

    /// Also draw the history and the result as a web page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

fn one_of<T: Copy + Send + Sync + 'static>(
    choices: Vec<(String, T)>,
) -> impl TypedValueParser<Value = T> {
    let names = PossibleValuesParser::new(choices.iter().map(|(name, _)| name.clone()));
    names.map(move |given| {
        let chosen = choices
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(&given));
        chosen.expect("clap has checked the name").1
    })
}

fn models() -> impl TypedValueParser<Value = Model> {
    let models = Model::NAMES.iter();
    one_of(models.map(|&(name, model)| (name.into(), model)).collect())
}

fn conditions() -> impl TypedValueParser<Value = Property> {
    let named = CONDITIONS.iter().map(|&known| (known.to_string(), known));
    one_of(named.collect())
}

fn nil_reads() -> impl TypedValueParser<Value = NilRead> {
    one_of(vec![
        ("value".into(), NilRead::Value),
        ("unknown".into(), NilRead::Unknown),
    ])
}

/// All that a report of a check is made from.
struct Finding {
    /// What to call the input.
    source: String,
    recording: Recording,
    question: Question,
    verdict: Verdict,
    /// What a user should know about how the input was taken.
    notes: Vec<String>,
    /// Flags with which a violation is known to go away.
    hints: Vec<String>,
    /// The time that deciding took, without reading.
    elapsed: Duration,
}

impl Finding {
    fn pending(&self) -> usize {
        let operations = self.recording.history().operations().iter();
        operations.filter(|call| call.response.is_none()).count()
    }
}

impl Args {
    pub(super) fn run(self) -> Outcome {
        let [json, html] = Destination::all(
            Some(("the history", &self.file)),
            [("--json", &self.json), ("--html", &self.html)],
        )?;
        let finding = self.find()?;
        output::deliver(
            text::render(&finding),
            &[
                (&json, &|| output::json(&json::document(&finding))),
                (&html, &|| page::render(&finding)),
            ],
        )?;
        Ok(match finding.verdict {
            Verdict::Yes(_) => Exit::Pass,
            Verdict::No(_) => Exit::Fail,
            Verdict::Undecided(_) => Exit::Undecided,
        })
    }

    fn find(&self) -> Result<Finding, Box<dyn Error>> {
        let source = match self.is_piped() {
            true => "standard input".to_owned(),
            false => printable(&self.file.to_string_lossy()),
        };
        let progress = Progress::new();
        let recording = self.read(&progress).map_err(|error| match error {
            ReadError::NoModel => {
                let names: Vec<_> = Model::NAMES.iter().map(|(name, _)| *name).collect();
                let cause = format!("--model is needed: one of {}", names.join(", "));
                text::error(&source, cause)
            }
            error => text::error(&source, error),
        })?;
        let mut notes = recording.notes().to_vec();
        let operations = recording.history().operations();
        if operations.iter().all(|call| call.response.is_none()) {
            notes.push("no call returned, so there is no answer that could be wrong".to_owned());
        }
        let question = Question::new(self, &recording, &mut notes)?;

        progress.checking(operations.len(), question.timeout);
        let start = Instant::now();
        let verdict = decide::verdict(&question, &recording, Some(&progress))
            .map_err(|cause| text::error(&source, cause))?;
        let elapsed = start.elapsed();
        let hints = match &verdict {
            Verdict::No(refutation) => hints::find(&question, &recording, refutation, start),
            _ => Vec::new(),
        };
        Ok(Finding {
            source,
            recording,
            question,
            verdict,
            notes,
            hints,
            elapsed,
        })
    }

    fn is_piped(&self) -> bool {
        self.file.as_os_str() == "-"
    }

    fn read(&self, progress: &Progress) -> Result<Recording, ReadError> {
        if self.is_piped() {
            return linpoint_formats::read(io::stdin().lock(), self.model);
        }
        let file = File::open(&self.file)?;
        if file.metadata()?.len() > MAX_BYTES {
            return Err(ReadError::TooLarge);
        }
        progress.reading();
        linpoint_formats::read(file, self.model)
    }
}
