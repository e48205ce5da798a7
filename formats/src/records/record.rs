//! One record, as a pair of Jepsen's events.

use linpoint_spec::Value;
use smol_str::SmolStr;

use super::roles::{ROLES, Role, plain};
use crate::Model;
use crate::error::{Fault, Parsed, quote};
use crate::jepsen::{Event, Kind, Pairing};
use crate::lines::Place;
use crate::model::Shape;
use crate::time::{self, Time, UNIT};

const SUCCESSES: [&str; 6] = ["ok", "success", "succeeded", "done", "completed", "true"];
const MISSES: [&str; 5] = ["notfound", "nokey", "errnokey", "missing", "empty"];
const FAILURES: [&str; 3] = ["fail", "aborted", "rejected"];
/// A call that has "failed" with no more said may still have taken effect.
const UNKNOWNS: [&str; 10] = [
    "info",
    "unknown",
    "timeout",
    "timedout",
    "pending",
    "indeterminate",
    "maybe",
    "error",
    "failed",
    "false",
];

pub(super) struct Record {
    pub(super) place: Place,
    pub(super) fields: [Option<Value>; ROLES],
}

/// What the user should know about the records so far.
#[derive(Default)]
pub(super) struct Doubts {
    records: usize,
    has_numbered_methods: bool,
    /// The first read with no field for its answer, and whether any read has one.
    blank_read: Option<Place>,
    has_answers: bool,
    /// The first line on which an update's output is not checked.
    unchecked_output: Option<u32>,
}

impl Doubts {
    pub(super) fn notes(self) -> Parsed<impl Iterator<Item = String>> {
        if let Some(place) = self.blank_read.filter(|_| !self.has_answers) {
            return Err(Fault::new(
                place.at,
                "no read has an answer: name its field `output`, `result` or `value`",
            ));
        }
        let numbers = "methods are numbered as in Porcupine's models: 0 reads, 1 writes, and 2 is an append for kv or a cas for a register";
        let output =
            |line| format!("the outputs of writes are not checked, such as that on line {line}");
        let notes = [
            self.has_numbered_methods.then(|| numbers.to_owned()),
            self.unchecked_output.map(output),
        ];
        Ok(notes.into_iter().flatten())
    }
}

fn text_of(value: &Value) -> SmolStr {
    match value {
        Value::Text(text) | Value::Symbol(text) => text.trim().into(),
        Value::Nil => SmolStr::default(),
        _ => value.to_string().into(),
    }
}

impl Record {
    pub(super) fn new(place: Place) -> Self {
        let fields = [const { None }; ROLES];
        Self { place, fields }
    }

    fn field(&self, role: Role) -> Option<&Value> {
        self.fields[role as usize].as_ref()
    }

    /// The field, unless it is null or empty.
    fn filled(&self, role: Role) -> Option<&Value> {
        self.field(role).filter(|value| !text_of(value).is_empty())
    }

    fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::new(self.place.at, cause)
    }

    fn flag(&self, role: Role) -> Parsed<Option<bool>> {
        let flag = |value| match &*plain(&text_of(value)) {
            "true" | "1" | "yes" => Ok(true),
            "false" | "0" | "no" => Ok(false),
            _ => Err(self.fault(format!("expected true or false, found {}", quote(value)))),
        };
        self.filled(role).map(flag).transpose()
    }

    fn time(&self, role: Role) -> Parsed<Option<Time>> {
        let parse = |value| {
            let text = text_of(value);
            time::parse(&text).ok_or_else(|| {
                self.fault(format!("{} is no time: write a plain number such as 1500 or 1.5, or a date such as 2024-05-01T10:00:00.5Z", quote(text)))
            })
        };
        let is_never = |value: &&Value| {
            ["inf", "infinity", "null", "nil", "none"].contains(&&*plain(&text_of(value)))
                || text_of(value).starts_with("0001-01-01")
        };
        self.filled(role)
            .filter(|value| !is_never(value))
            .map(parse)
            .transpose()
    }

    /// When the call starts, and when it returns if it does.
    pub(super) fn times(&self) -> Parsed<(Time, Option<Time>)> {
        let start = self
            .time(Role::Call)?
            .ok_or_else(|| self.fault("this record has no call time"))?;
        let stands_for_never = |end: &Time| {
            *end >= Time::from(i64::MAX / 2) * UNIT || *end < start && [0, -UNIT].contains(end)
        };
        Ok((
            start,
            self.time(Role::Return)?
                .filter(|end| !stands_for_never(end)),
        ))
    }

    /// With no client, each call is a thread's only one.
    pub(super) fn client(&self, count: usize) -> Value {
        let name = self.filled(Role::Client).map(text_of);
        name.map_or_else(
            || format!("call {count}").as_str().into(),
            |name| name.parse().map_or(Value::Text(name), Value::Int),
        )
    }

    fn method(&self, model: Model, doubts: &mut Doubts) -> Parsed<SmolStr> {
        let name = self.filled(Role::Method).map(text_of);
        let name =
            name.ok_or_else(|| self.fault("this record has no method: name its field `op`"))?;
        let numbered = match (&*name, model) {
            ("0", Model::Kv | Model::Register) => "get",
            ("1", Model::Kv | Model::Register) => "put",
            ("2", Model::Kv) => "append",
            ("2", Model::Register) => "cas",
            _ => return Ok(name.trim_start_matches(':').into()),
        };
        let argument = self
            .filled(Role::Input)
            .filter(|input| **input != Value::Int(0));
        if numbered == "get" && argument.is_some() {
            return Err(self.fault(
                "method 0 would be a read, but this call has an argument: give the methods names",
            ));
        }
        doubts.has_numbered_methods = true;
        Ok(numbered.into())
    }

    /// A field such as `result` may say how the call ended, and not what it answered.
    fn find_status(&mut self, shape: Shape) {
        let word = self
            .filled(Role::Output)
            .map(|output| plain(&text_of(output)))
            .unwrap_or_default();
        let is_answer = matches!(shape, Shape::Query) && self.field(Role::Value).is_none();
        let is_status = match &*word {
            "true" | "false" => false,
            "timeout" | "timedout" => true,
            word => {
                !is_answer
                    && [&SUCCESSES[..], &MISSES, &FAILURES, &UNKNOWNS]
                        .concat()
                        .contains(&word)
            }
        };
        if is_status && self.filled(Role::Status).is_none() {
            self.fields[Role::Status as usize] = self.fields[Role::Output as usize].take();
        }
    }

    /// How the call ends, and whether it says that it found nothing.
    fn outcome(&self, shape: Shape) -> Parsed<(Kind, bool)> {
        let word = |role| self.filled(role).map(|value| plain(&text_of(value)));
        let (status, error) = (word(Role::Status), word(Role::Error));
        let is_among = |word: &Option<String>, words: &[&str]| {
            word.as_deref().is_some_and(|word| words.contains(&word))
        };
        let misses = is_among(&status, &MISSES)
            || is_among(&error, &MISSES)
            || self.flag(Role::Found)? == Some(false);
        let has_error = error.is_some()
            && !misses
            && !is_among(&error, &["ok", "false", "0", "nil", "null", "none"]);
        let is_unsuccessful = self.flag(Role::Succeeded)? == Some(false)
            && !misses
            && self.answer_flag(shape)?.is_none();
        let kind = match &status {
            _ if is_among(&status, &FAILURES) => Kind::Fail,
            _ if is_among(&status, &UNKNOWNS) => Kind::Info,
            Some(other) if !misses && !is_among(&status, &SUCCESSES) => {
                return Err(self.fault(format!(
                    "the status {} is none of ok, fail and unknown",
                    quote(other)
                )));
            }
            _ if has_error || self.flag(Role::Unknown)? == Some(true) => Kind::Info,
            None if is_unsuccessful => Kind::Info,
            _ => Kind::Ok,
        };
        Ok((kind, misses))
    }

    /// What a call that answers true or false has answered.
    fn answer_flag(&self, shape: Shape) -> Parsed<Option<bool>> {
        if !matches!(shape, Shape::Cas | Shape::Member | Shape::Lookup) {
            return Ok(None);
        }
        let output = match self
            .filled(Role::Output)
            .map(|output| plain(&text_of(output)))
            .as_deref()
        {
            Some("true") => Some(true),
            Some("false") => Some(false),
            _ => None,
        };
        Ok(self.flag(Role::Swapped)?.or(output))
    }

    fn argument(&self, shape: Shape, model: Model) -> Option<Value> {
        let (old, input, value) = (
            self.field(Role::Old),
            self.field(Role::Input),
            self.field(Role::Value),
        );
        let argument = match (shape, old) {
            (Shape::Cas, Some(old)) => {
                return Some(
                    [old, input.or(value)?]
                        .map(|value| stored(value, model))
                        .into_iter()
                        .collect(),
                );
            }
            _ if shape.arity() == 0 => return None,
            _ => value
                .filter(|_| self.filled(Role::Value).is_some())
                .or(input)
                .or(value),
        };
        // Go leaves out an empty string.
        argument
            .map(|value| stored(value, model))
            .or((model == Model::Kv).then(|| "".into()))
    }

    fn answer(
        &self,
        shape: Shape,
        misses: bool,
        model: Model,
        doubts: &mut Doubts,
    ) -> Parsed<Option<Value>> {
        let output = self.filled(Role::Output);
        Ok(match shape {
            Shape::Query | Shape::Elements | Shape::Drain | Shape::Txn => {
                let answer = output
                    .or(self.filled(Role::Value))
                    .or(self.field(Role::Output))
                    .or(self.field(Role::Value));
                doubts.has_answers |= answer.is_some() || misses;
                doubts.blank_read = doubts.blank_read.or(Some(self.place));
                Some(stored(
                    answer.filter(|_| !misses).unwrap_or(&Value::Nil),
                    model,
                ))
            }
            Shape::Cas | Shape::Member | Shape::Lookup => match self.answer_flag(shape)? {
                Some(flag) => Some(flag.into()),
                None if misses => Some(false.into()),
                None if shape == Shape::Lookup => self.flag(Role::Found)?.map(Value::Bool),
                None => output.cloned(),
            },
            Shape::Update | Shape::Signal | Shape::Clear => {
                let word = output
                    .map(|output| plain(&text_of(output)))
                    .unwrap_or_default();
                if output.is_some()
                    && output != self.argument(shape, model).as_ref()
                    && !["ok", "true", "0", "full"].contains(&&*word)
                {
                    doubts.unchecked_output.get_or_insert(self.place.line);
                }
                match &*word {
                    "full" if matches!(model, Model::Queue | Model::Stack) => Some(Value::FULL),
                    "false" if shape == Shape::Signal => Some(false.into()),
                    _ => None,
                }
            }
        })
    }

    pub(super) fn push(mut self, pairing: &mut Pairing, doubts: &mut Doubts) -> Parsed<()> {
        let model = pairing.builder.model;
        let f = self.method(model, doubts)?;
        let shape = model.method(&f, self.place.at)?.shape;
        self.find_status(shape);
        let ((start, end), (kind, misses)) = (self.times()?, self.outcome(shape)?);
        doubts.records += 1;
        let mut key = if model == Model::Kv {
            self.field(Role::Key)
        } else {
            self.filled(Role::Key)
        }
        .cloned();
        let mut argument = self.argument(shape, model);
        if model == Model::Set
            && argument
                .as_ref()
                .is_none_or(|element| *element == Value::Nil)
            && shape.arity() > 0
        {
            argument = key.take();
        }
        let event = |kind, value, time| Event {
            place: self.place,
            process: self.client(doubts.records),
            kind,
            f: f.clone(),
            value,
            truth: None,
            key: key.clone(),
            time,
            index: None,
            unknown_field: None,
        };
        let kind = if kind == Kind::Ok && end.is_none() {
            Kind::Info
        } else {
            kind
        };
        let (mut invocation, mut completion) = (
            event(Kind::Invoke, argument, Some(start)),
            event(kind, None, end),
        );
        if kind == Kind::Ok {
            completion.value = self.answer(shape, misses, model, doubts)?;
        }
        pairing.push(&mut invocation)?;
        pairing.push(&mut completion)
    }
}

/// Records spell a key with no value as null or as an empty string, as their language has it.
fn stored(value: &Value, model: Model) -> Value {
    match (value, model) {
        (Value::Nil, Model::Kv) => "".into(),
        (Value::Text(text), Model::Register | Model::Queue | Model::Stack) if text.is_empty() => {
            Value::Nil
        }
        _ => value.clone(),
    }
}
