//! `linpoint check`: whether a recorded history meets a consistency condition.

mod allocator;
mod batch;
mod decide;
mod hints;
mod input;
mod json;
mod origin;
mod page;
mod progress;
mod question;
mod table;
mod text;

use std::error::Error;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use bytesize::ByteSize;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use linpoint_formats::{CONDITIONS, EventOrder, Model, Options, ReadError, Recording};
use linpoint_spec::objects::register::NilRead;
use linpoint_spec::{Property, Verdict};

use super::exit::{Exit, Outcome};
use super::output::{self, Destination};
pub use allocator::Allocator;
use input::Input;
use progress::Progress;
use question::Question;

const EXAMPLES: &str = "\
Examples:
  linpoint check history.edn --model cas-register
  linpoint check history.edn --model queue --html history.html
  linpoint check store/*/latest --model list-append --consistency serializable

Exit codes: 0 no violation, 1 violation, 2 bad input, 3 undecided. With several
files, it is the first of 2, 1, 3 and 0 that any of them gives.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Jepsen's EDN, JSON or log, records in JSON or CSV, the textbook notation, or a run's folder;
    /// `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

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

    /// What orders the events [default: the file, unless the events' times contradict it]
    #[arg(long, value_name = "BY", ignore_case = true, value_parser = orders())]
    order: Option<EventOrder>,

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

fn orders() -> impl TypedValueParser<Value = EventOrder> {
    one_of(vec![
        ("file".into(), EventOrder::File),
        ("time".into(), EventOrder::Time),
    ])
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
    /// `None` if no call has returned, so that there is nothing to judge.
    verdict: Option<Verdict>,
    /// What a user should know about how the input was taken.
    notes: Vec<String>,
    /// Flags with which a violation is known to go away, and calls that may be wrongly marked.
    hints: Vec<String>,
    /// The time that deciding took, without reading.
    elapsed: Duration,
}

impl Finding {
    fn pending(&self) -> usize {
        let operations = self.recording.history().operations().iter();
        operations.filter(|call| call.response.is_none()).count()
    }

    fn exit(&self) -> Exit {
        match self.verdict {
            Some(Verdict::Yes(_)) => Exit::Pass,
            Some(Verdict::No(_)) => Exit::Fail,
            Some(Verdict::Undecided(_)) | None => Exit::Undecided,
        }
    }
}

impl Args {
    pub(super) fn run(self) -> Outcome {
        allocator::exit_on_failure(Exit::Undecided);
        let inputs = Input::all(&self.files);
        let flags = [("--json", &self.json), ("--html", &self.html)];
        for file in inputs.iter().flat_map(Input::files) {
            Destination::all(Some(("the history", file)), flags)?;
        }
        let [json, html] = Destination::all(None, flags)?;
        let [input] = &inputs[..] else {
            if html.is_some() {
                return Err("--html draws one history: name just one".into());
            }
            return batch::run(&self, &inputs, json);
        };
        let finding = self.find(input)?;
        output::deliver(
            text::render(&finding),
            &[
                (&json, &|| output::json(&json::document(&finding))),
                (&html, &|| page::render(&finding)),
            ],
        )?;
        let exit = finding.exit();
        // The process is about to end, and freeing a long history call by call takes a while.
        std::mem::forget(finding);
        Ok(exit)
    }

    fn find(&self, input: &Input) -> Result<Finding, Box<dyn Error>> {
        let (source, progress) = (input.name(), Progress::new());
        let recording = self.read(input, &progress).map_err(|error| match error {
            ReadError::NoModel => {
                let names: Vec<_> = Model::NAMES.iter().map(|(name, _)| *name).collect();
                let cause = format!("--model is needed: one of {}", names.join(", "));
                text::error(&source, cause)
            }
            error => text::error(&source, error),
        })?;
        let mut notes: Vec<_> = input
            .note()
            .into_iter()
            .chain(recording.notes().iter().cloned())
            .collect();
        let question = Question::new(self, &recording, &mut notes)?;

        let operations = recording.history().operations();
        progress.checking(operations.len(), question.timeout);
        let start = Instant::now();
        let verdict = decide::verdict(&question, &recording, Some(&progress))
            .map_err(|cause| text::error(&source, cause))?;
        let elapsed = start.elapsed();
        let mut hints = Vec::new();
        if let Verdict::No(refutation) = &verdict {
            hints = origin::failed_sources(&recording, refutation);
            hints.extend(hints::find(&question, &recording, refutation, start));
        }
        let has_answers = operations.iter().any(|call| call.response.is_some());
        if !has_answers {
            notes.push("no call returned, so there is no answer that could be wrong".to_owned());
        }
        Ok(Finding {
            source,
            recording,
            question,
            verdict: has_answers.then_some(verdict),
            notes,
            hints,
            elapsed,
        })
    }

    fn read(&self, input: &Input, progress: &Progress) -> Result<Recording, ReadError> {
        let mut options = Options::default();
        (options.model, options.order) = (self.model, self.order);
        options.condition = self.consistency;
        if *input != Input::Piped {
            progress.reading();
        }
        input.read(options)
    }
}
