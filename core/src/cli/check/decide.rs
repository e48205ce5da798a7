//! Builds the spec that a question names, and asks the checker.

use linpoint_formats::{Format, Model, Recording};
use linpoint_spec::objects::counter::CounterSpec;
use linpoint_spec::objects::drain::DrainSpec;
use linpoint_spec::objects::etcd::EtcdSpec;
use linpoint_spec::objects::kv::KvSpec;
use linpoint_spec::objects::list_append::ListAppendSpec;
use linpoint_spec::objects::lock::LockSpec;
use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::objects::register::RegisterSpec;
use linpoint_spec::objects::set::SetSpec;
use linpoint_spec::objects::several::Several;
use linpoint_spec::objects::stack::StackSpec;
use linpoint_spec::objects::txn::TxnSpec;
use linpoint_spec::objects::whole_set::WholeSetSpec;
use linpoint_spec::{CheckError, Checker, Spec, Value, Verdict};

use super::progress::Progress;
use super::question::Question;
use super::text;
use crate::report::placement::FirstState;

/// The verdict, or why the question does not fit the history.
pub(super) fn verdict(
    question: &Question,
    recording: &Recording,
    progress: Option<&Progress>,
) -> Result<Verdict, String> {
    let job = Check {
        question,
        recording,
        progress,
    };
    with_spec(question, recording, &job)
}

/// The state from which the history is checked.
pub(super) fn first_state(
    question: &Question,
    recording: &Recording,
) -> Result<Box<dyn FirstState>, String> {
    with_spec(question, recording, &Erase(recording))
}

/// Work that needs the spec, whose type depends on the question.
trait Job<T> {
    fn run(&self, initial: impl Spec + 'static) -> Result<T, String>;
}

fn with_spec<T>(
    question: &Question,
    recording: &Recording,
    job: &impl Job<T>,
) -> Result<T, String> {
    let Question {
        model,
        capacity,
        nil_read,
        ..
    } = *question;
    let init = question.init.as_ref().unwrap_or(&Value::Nil);
    let misfit = |wanted: &str| {
        format!(
            "--init of a {model} must be {wanted}, not {}",
            text::short(init)
        )
    };
    let items = || match list(init) {
        None => Err(misfit("a list such as [1 2]")),
        Some(items) if capacity.is_some_and(|most| items.len() > most) => {
            Err(misfit("a list that fits its capacity"))
        }
        Some(items) => Ok(items.iter().cloned()),
    };
    let entries = || entries(init).ok_or_else(|| misfit("a map such as {:x 0}"));
    match model {
        Model::Register => job.run(RegisterSpec::new(init.clone()).nil_read(nil_read)),
        Model::MultiRegister if init.as_list().is_none() => {
            job.run(TxnSpec::new(init.clone()).nil_read(nil_read))
        }
        Model::MultiRegister => job.run(
            TxnSpec::new(Value::Nil)
                .holding(entries()?)
                .nil_read(nil_read),
        ),
        Model::Kv => {
            // In records, null and the empty string both stand for a missing key.
            let is_nil_empty = question.init.is_none() || matches!(recording.format(), Format::Records | Format::Csv);
            let store = match init {
                Value::List(_) => KvSpec::new().holding(entries()?),
                Value::Nil if is_nil_empty => KvSpec::new(),
                _ => KvSpec::missing_as(init.clone()),
            };
            job.run(store.nil_read(nil_read))
        }
        Model::ListAppend | Model::Etcd if list(init).is_none_or(|items| !items.is_empty()) => Err(misfit("nil, since it starts empty")),
        Model::ListAppend => job.run(ListAppendSpec::default()),
        Model::Etcd if lacks_clients(recording) => Err("these are the calls of one client, which sees the writes of others: check the whole report's folder, or join all its operations.json files".to_owned()),
        Model::Etcd => job.run(EtcdSpec::default()),
        Model::Queue => {
            let empty = capacity.map_or_else(QueueSpec::unbounded, QueueSpec::bounded);
            let queue = empty.holding(items()?);
            let mut operations = recording.history().operations().iter();
            match operations.any(|operation| operation.call.method().ends_with("drain")) {
                true => job.run(DrainSpec::new(queue)),
                false => job.run(queue),
            }
        }
        Model::Stack => {
            let empty = capacity.map_or_else(StackSpec::unbounded, StackSpec::bounded);
            job.run(empty.holding(items()?))
        }
        Model::Set => job.run(WholeSetSpec(SetSpec::new().holding(items()?))),
        Model::Counter => match init {
            Value::Nil => job.run(CounterSpec::default()),
            Value::Int(count) => job.run(CounterSpec::new(*count)),
            _ => Err(misfit("a whole number")),
        },
        Model::Mutex => match init {
            Value::Nil | Value::Bool(false) => job.run(LockSpec::admitting(capacity.unwrap_or(1))),
            _ => Err(misfit("nil, since it starts free")),
        },
        _ => Err(format!("the {model} model has no spec")),
    }
}

/// Whether one client of etcd has seen a revision that its own calls cannot have reached.
fn lacks_clients(recording: &Recording) -> bool {
    let history = recording.history();
    let reads = |method: &str| matches!(method, "range" | "revision");
    let writes = history
        .operations()
        .iter()
        .filter(|operation| !reads(operation.call.method()))
        .count();
    let revisions = history
        .answers()
        .filter_map(|(_, answer)| answer.as_list()?.first()?.as_index());
    let pending = history.operations().len() - history.answers().count();
    // A client takes a new number after each call that fails.
    recording.threads().len() <= 1 + pending
        && history.completed().is_sequential()
        && revisions.max() > Some(1 + writes)
}

fn list(init: &Value) -> Option<&[Value]> {
    match init {
        Value::Nil => Some(&[]),
        _ => init.as_list(),
    }
}

fn entries(init: &Value) -> Option<Vec<(Value, Value)>> {
    let entry = |pair: &Value| match pair.as_list()? {
        [key, value] => Some((key.clone(), value.clone())),
        _ => None,
    };
    list(init)?.iter().map(entry).collect()
}

struct Erase<'a>(&'a Recording);

impl Job<Box<dyn FirstState>> for Erase<'_> {
    fn run(&self, initial: impl Spec + 'static) -> Result<Box<dyn FirstState>, String> {
        Ok(match self.0.has_objects() {
            true => Box::new(Several::new(initial)),
            false => Box::new(initial),
        })
    }
}

struct Check<'a> {
    question: &'a Question,
    recording: &'a Recording,
    progress: Option<&'a Progress>,
}

impl Job<Verdict> for Check<'_> {
    fn run(&self, initial: impl Spec + 'static) -> Result<Verdict, String> {
        let verdict = match self.recording.has_objects() {
            true => self.check(Several::new(initial)),
            false => self.check(initial),
        };
        verdict.map_err(|error| match error {
            CheckError::UnknownCall(index, _) | CheckError::NotReadOrWrite(index, ..) => {
                let line = self.recording.lines()[index].invoked;
                format!("line {line}: {}", text::short(error))
            }
            _ => error.to_string(),
        })
    }
}

impl Check<'_> {
    fn check(&self, initial: impl Spec) -> Result<Verdict, CheckError> {
        let mut checker = Checker::new(initial)
            .condition(self.question.condition)
            .timeout(self.question.timeout)
            .max_memory(self.question.max_memory.as_u64());
        if let Some(progress) = self.progress {
            checker = checker.on_progress(progress.reporter());
        }
        checker.check(self.recording.history())
    }
}
