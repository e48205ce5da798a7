//! Turns Jepsen's events into the calls of a model.

use linpoint_spec::Value;

use super::calls::{self, pair};
use super::event::{Event, Kind};
use crate::Model;
use crate::builder::{Builder, Ending};
use crate::error::{Fault, Parsed, quote};
use crate::model::{Method, Shape};

/// Whether each value is a `[key value]` tuple. Nothing in a file says so, but its calls show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Keys {
    /// Every invocation so far has had a pair for its value.
    Undecided,
    Plain,
    Tuples,
}

/// What a completion must agree with.
struct Open {
    method: Method,
    key: Option<Value>,
    value: Value,
}

pub(super) struct Pairing<'a> {
    pub(super) builder: Builder<'a>,
    pub(super) keys: Keys,
    model: Model,
    open: Vec<Option<Open>>,
    /// The first read that was invoked with a pair, which may be its result or hold a key.
    ambiguous: Option<usize>,
}

impl<'a> Pairing<'a> {
    pub(super) fn new(text: &'a str, model: Model, keys: Keys) -> Self {
        Self {
            builder: Builder::new(text),
            keys,
            model,
            open: Vec::new(),
            ambiguous: None,
        }
    }

    pub(super) fn push(&mut self, mut event: Event<'_>) -> Parsed<()> {
        let method = match self.model.method(&event.f, event.at) {
            // A nemesis under another name. No such call can have been invoked.
            Err(_) if event.kind == Kind::Info && !self.builder.knows_thread(&event.process) => {
                self.builder.skip(event.at);
                return Ok(());
            }
            method => method?,
        };
        let process = std::mem::replace(&mut event.process, Value::Nil);
        let thread = self.builder.thread(process, |process| match process {
            Value::Text(name) => name.escape_debug().to_string(),
            _ => process.to_string(),
        });
        if thread == self.open.len() {
            self.open.push(None);
        }
        if event.kind == Kind::Invoke && self.keys != Keys::Tuples {
            self.look_for_keys(method, &event)?;
        }
        if event.kind.has_value() && self.keys == Keys::Tuples {
            let tuple = event.value.take().unwrap_or(Value::Nil);
            let Some((key, value)) = pair(&tuple) else {
                let wanted = "[key value], as the other calls have";
                return Err(misfit(&event, wanted, &tuple));
            };
            (event.key, event.value) = (Some(key.clone()), Some(value.clone()));
        }
        match event.kind {
            Kind::Invoke => self.invoke(thread, method, event),
            _ => self.complete(thread, method, event),
        }
    }

    /// Fails once the values turn out to be tuples. If they all can be, `keys` is then
    /// [`Keys::Tuples`], and [`read`](super::read) drops the fault and starts again.
    fn look_for_keys(&mut self, method: Method, event: &Event<'_>) -> Parsed<()> {
        let tuple = event.value.as_ref().and_then(pair);
        let Some(tuple) = tuple.filter(|_| event.key.is_none()) else {
            self.keys = Keys::Plain;
            return Ok(());
        };
        let takes_nothing = method.shape.arity() == 0;
        let shows_a_key = calls::shows_a_key(method.shape, tuple)
            || matches!(self.model, Model::Kv | Model::Counter);
        match self.keys {
            Keys::Undecided if shows_a_key => self.keys = Keys::Tuples,
            Keys::Plain if shows_a_key && takes_nothing => {}
            _ => {
                if takes_nothing {
                    self.ambiguous.get_or_insert(event.at);
                }
                return Ok(());
            }
        }
        let cause = "this value is a [key value] tuple, but that of an earlier call is not";
        Err(Fault::new(event.at, cause))
    }

    fn invoke(&mut self, thread: usize, method: Method, event: Event<'_>) -> Parsed<()> {
        let arguments = calls::arguments(method.shape, event.value.as_ref());
        let value = event.value.clone().unwrap_or(Value::Nil);
        let arguments = arguments.map_err(|wanted| misfit(&event, &wanted, &value))?;
        let (object, key) = match (self.model, &event.key) {
            (Model::Kv, None) => return Err(Fault::new(event.at, "this call has no key")),
            (Model::Kv, key) => (None, key.clone()),
            (_, key) => (key.as_ref().map(Value::to_string), None),
        };
        let name = (object.as_deref(), method.name());
        let arguments = key.into_iter().chain(arguments.into_iter().flatten());
        self.builder.invoke(event.at, thread, name, arguments)?;
        let key = event.key;
        self.open[thread] = Some(Open { method, key, value });
        Ok(())
    }

    fn complete(&mut self, thread: usize, method: Method, mut event: Event<'_>) -> Parsed<()> {
        let at = event.at;
        let Some(open) = self.open[thread].take() else {
            return Err(self.builder.fault_with_no_call(at, thread));
        };
        if open.method.name() != method.name() || event.key.is_some() && event.key != open.key {
            let problem = "is completed here with another method or key";
            return Err(self.builder.fault_with_open_call(at, thread, problem));
        }
        let ending = match event.kind {
            Kind::Ok => {
                // An absent value is nil, since some encoders leave nil out.
                if let (Shape::Query | Shape::Cas, Some(field)) =
                    (method.shape, &event.unknown_field)
                {
                    let cause = format!("this event has {}, but no `value`", quote(field));
                    return Err(Fault::new(at, cause));
                }
                let value = event.value.take().unwrap_or(Value::Nil);
                let result = calls::result(method.shape, &open.value, value.clone());
                Ending::Returned(result.map_err(|wanted| misfit(&event, &wanted, &value))?)
            }
            Kind::Fail => Ending::Failed,
            _ => Ending::Unknown,
        };
        self.builder.end(at, thread, ending);
        Ok(())
    }

    pub(super) fn finish(self) -> Parsed<Builder<'a>> {
        match (self.keys, self.ambiguous) {
            (Keys::Undecided, Some(at)) => Err(Fault::new(
                at,
                "every value is a pair, which may or may not start with a key: \
                 invoke this call with nil, or with [key nil]",
            )),
            _ => Ok(self.builder),
        }
    }
}

fn misfit(event: &Event<'_>, wanted: &str, found: &Value) -> Fault {
    let (f, found) = (quote(&event.f), quote(found));
    Fault::new(
        event.at,
        format!("this {f} needs {wanted}, but has {found}"),
    )
}
