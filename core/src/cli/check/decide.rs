//! Builds the spec that a question names, and asks the checker.

use linpoint_formats::{Model, Recording};
use linpoint_spec::objects::counter::CounterSpec;
use linpoint_spec::objects::kv::KvSpec;
use linpoint_spec::objects::lock::LockSpec;
use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::objects::register::RegisterSpec;
use linpoint_spec::objects::set::SetSpec;
use linpoint_spec::objects::several::Several;
use linpoint_spec::objects::stack::StackSpec;
use linpoint_spec::objects::txn::TxnSpec;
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
    with_spec(question, &job)
}

/// The state from which the history is checked.
pub(super) fn first_state(
    question: &Question,
    recording: &Recording,
) -> Result<Box<dyn FirstState>, String> {
    with_spec(question, &Erase(recording))
}

/// Work that needs the spec, whose type depends on the question.
trait Job<T> {
    fn run(&self, initial: impl Spec + 'static) -> Result<T, String>;
}

fn with_spec<T>(question: &Question, job: &impl Job<T>) -> Result<T, String> {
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
        Model::Kv => job.run(KvSpec::new().holding(entries()?).nil_read(nil_read)),
        Model::Queue => {
            let empty = capacity.map_or_else(QueueSpec::unbounded, QueueSpec::bounded);
            job.run(empty.holding(items()?))
        }
        Model::Stack => {
            let empty = capacity.map_or_else(StackSpec::unbounded, StackSpec::bounded);
            job.run(empty.holding(items()?))
        }
        Model::Set => job.run(SetSpec::new().holding(items()?)),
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
