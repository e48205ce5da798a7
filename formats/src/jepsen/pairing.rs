//! Turns Jepsen's events into the calls of a model.

use linpoint_spec::Value;
use smol_str::SmolStr;

use super::calls::{self, pair};
use super::clock::Clock;
use super::event::{Event, Kind, is_name};
use crate::builder::{Builder, Ending};
use crate::error::{Fault, Parsed, quote};
use crate::model::{Method, Shape};
use crate::{EventOrder, Model};

/// Whether each value is a `[key value]` tuple. Nothing in a file says so, but its calls show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keys {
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

#[derive(Default)]
struct Thread {
    open: Option<Open>,
    /// Whether it is in a drain whose takes are events of their own.
    is_draining: bool,
}

pub(crate) struct Pairing {
    pub(crate) builder: Builder,
    keys: Keys,
    order: Option<EventOrder>,
    /// Whether an event has changed the keys or the model, so that those before it were misread.
    must_restart: bool,
    threads: Vec<Thread>,
    clock: Clock,
    /// The methods so far, under the names that the file gives them.
    methods: Vec<(SmolStr, Method)>,
    /// The first read that was invoked with a pair, which may be its result or hold a key.
    ambiguous: Option<usize>,
    /// Whether `:empty` is an item, and so is no word for finding none.
    puts_empty: bool,
}

impl Pairing {
    pub(crate) fn new(model: Model, keys: Keys, order: Option<EventOrder>) -> Self {
        Self {
            builder: Builder::new(model, order == Some(EventOrder::Time)),
            keys,
            order,
            must_restart: false,
            threads: Vec::new(),
            clock: Clock::default(),
            methods: Vec::new(),
            ambiguous: None,
            puts_empty: false,
        }
    }

    /// The pairing with which to read the events again, if the last one has shown that they must be.
    pub(super) fn restarted(&self) -> Option<Self> {
        let keys = if self.keys == Keys::Tuples {
            Keys::Tuples
        } else {
            Keys::Plain
        };
        self.must_restart
            .then(|| Self::new(self.builder.model, keys, self.order))
    }

    fn method(&mut self, event: &Event) -> Parsed<Method> {
        let f = event.f.as_bytes();
        // The quick reader's names are static, so their addresses mostly settle it.
        let is_same = |name: &[u8]| std::ptr::eq(name, f) || name.first() == f.first() && name == f;
        if let Some((_, method)) = self
            .methods
            .iter()
            .find(|(name, _)| is_same(name.as_bytes()))
        {
            return Ok(*method);
        }
        let method = self.builder.model.method(&event.f, event.place.at)?;
        self.methods.push((event.f.clone(), method));
        Ok(method)
    }

    pub(crate) fn push_all(&mut self, events: &mut [Event]) -> Parsed<()> {
        events.iter_mut().try_for_each(|event| self.push(event))
    }

    pub(crate) fn push(&mut self, event: &mut Event) -> Parsed<()> {
        let method = match self.method(event) {
            // A nemesis under another name. No such call can have been invoked.
            Err(_) if event.kind == Kind::Info && !self.builder.knows_thread(&event.process) => {
                self.builder.skipped.add(event.place.line);
                return Ok(());
            }
            method => method?,
        };
        let thread = self
            .builder
            .thread(&event.process, || match &event.process {
                Value::Text(name) => name.escape_debug().to_string(),
                process => process.to_string(),
            });
        if thread == self.threads.len() {
            self.threads.push(Thread::default());
        }
        if self.order.is_none() {
            self.clock.see(thread, event)?;
        }
        if event.truth.is_some() && !self.answers_for_element(thread, method, event) {
            event.join_truth();
        }
        if event.kind == Kind::Invoke && self.keys != Keys::Tuples {
            self.look_for_keys(method, event)?;
        }
        if event.kind.has_value() && self.keys == Keys::Tuples {
            let tuple = event.value.take().unwrap_or(Value::Nil);
            let Some((key, value)) = pair(&tuple) else {
                let wanted = "[key value], as the other calls have";
                return Err(misfit(event, wanted, &tuple));
            };
            (event.key, event.value) = (Some(key.clone()), Some(value.clone()));
        }
        match event.kind {
            Kind::Invoke => self.invoke(thread, method, event),
            _ => self.complete(thread, method, event),
        }
    }

    /// Whether `event` completes a set's call, and has that call's element for its value.
    fn answers_for_element(&self, thread: usize, method: Method, event: &Event) -> bool {
        let element = self.threads[thread].open.as_ref().map(|open| &open.value);
        event.kind == Kind::Ok
            && self.keys != Keys::Tuples
            && matches!(method.shape, Shape::Member | Shape::Lookup)
            && element == event.value.as_ref()
    }

    /// Fails once the values turn out to be tuples. If they all can be, the pairing must restart.
    fn look_for_keys(&mut self, method: Method, event: &Event) -> Parsed<()> {
        let tuple = event.value.as_ref().and_then(pair);
        let Some(tuple) = tuple.filter(|_| event.key.is_none()) else {
            self.keys = Keys::Plain;
            return Ok(());
        };
        let takes_nothing = method.shape.arity() == 0;
        let shows_a_key = calls::shows_a_key(method.shape, tuple)
            || matches!(self.builder.model, Model::Kv | Model::Counter);
        match self.keys {
            Keys::Undecided if shows_a_key => (self.keys, self.must_restart) = (Keys::Tuples, true),
            Keys::Plain if shows_a_key && takes_nothing => {}
            _ => {
                if takes_nothing {
                    self.ambiguous.get_or_insert(event.place.at);
                }
                return Ok(());
            }
        }
        let cause = "this value is a [key value] tuple, but that of an earlier call is not";
        Err(Fault::new(event.place.at, cause))
    }

    fn invoke(&mut self, thread: usize, method: Method, event: &Event) -> Parsed<()> {
        let (at, model) = (event.place.at, self.builder.model);
        let value = event.value.as_ref().unwrap_or(&Value::Nil);
        let arguments = calls::arguments(method.shape, event.value.as_ref())
            .map_err(|wanted| misfit(event, &wanted, value))?;
        if model == Model::MultiRegister && calls::appends(value) {
            (self.builder.model, self.must_restart) = (Model::ListAppend, true);
            return Err(Fault::new(at, "the registers are lists"));
        }
        self.puts_empty |= method.shape == Shape::Update && is_name(value, "empty");
        let own = &mut self.threads[thread];
        if method.shape == Shape::Query
            && own
                .open
                .take_if(|open| open.method.shape == Shape::Drain)
                .is_some()
        {
            own.is_draining = true;
            self.builder
                .end(event.place.line, thread, Ending::Withdrawn);
        }
        let (object, key) = match (model, &event.key) {
            (Model::Kv, None) => return Err(Fault::new(at, "this call has no key")),
            (Model::Kv, key) => (None, key.as_ref()),
            (_, key) => (key.as_ref().map(Value::to_string), None),
        };
        let name = (object.as_deref(), method.name());
        self.builder.invoke(
            event.place,
            thread,
            name,
            key.into_iter().chain(&*arguments).cloned(),
        )?;
        let (key, value) = (event.key.clone(), value.clone());
        self.threads[thread].open = Some(Open { method, key, value });
        self.builder.set_time(at, thread, event.time)
    }

    fn complete(&mut self, thread: usize, method: Method, event: &Event) -> Parsed<()> {
        let (at, own) = (event.place.at, &mut self.threads[thread]);
        let Some(open) = own.open.take() else {
            let lists_items = event
                .value
                .as_ref()
                .is_some_and(|value| value.as_list().is_some());
            if method.shape == Shape::Drain && std::mem::take(&mut own.is_draining) && !lists_items
            {
                return Ok(());
            }
            return Err(self.builder.fault_with_no_call(at, thread));
        };
        // Some clients complete a drain as a dequeue for each item, and then invoke it again.
        let is_take_of_drain = (open.method.shape, method.shape) == (Shape::Drain, Shape::Query);
        if !open.method.is(method) && !is_take_of_drain
            || event.key.is_some() && event.key != open.key
        {
            let problem = "is completed here with another method or key";
            return Err(self.builder.fault_with_open_call(at, thread, problem));
        }
        let ending = match event.kind {
            Kind::Ok => {
                self.builder.set_time(at, thread, event.time)?;
                let result = match event.truth {
                    Some(truth) => truth.into(),
                    None => self.result(method.shape, &open.value, event)?,
                };
                if is_take_of_drain {
                    Ending::Took(result)
                } else {
                    Ending::Returned(result)
                }
            }
            Kind::Fail => Ending::Failed,
            _ => Ending::Unknown,
        };
        self.builder.end(event.place.line, thread, ending);
        Ok(())
    }

    fn result(&self, shape: Shape, invoked: &Value, event: &Event) -> Parsed<Value> {
        // An absent value is nil, since some encoders leave nil out.
        if let (Shape::Query | Shape::Cas | Shape::Elements | Shape::Drain, Some(field)) =
            (shape, &event.unknown_field)
        {
            let cause = format!("this event has {}, but no `value`", quote(field));
            return Err(Fault::new(event.place.at, cause));
        }
        let (model, value) = (
            self.builder.model,
            event.value.as_ref().unwrap_or(&Value::Nil),
        );
        let is_take = shape == Shape::Query && matches!(model, Model::Queue | Model::Stack);
        if is_take && !self.puts_empty && is_name(value, "empty") {
            return Ok(Value::Nil);
        }
        calls::result(model, shape, invoked, value).map_err(|wanted| misfit(event, &wanted, value))
    }

    pub(super) fn finish(mut self) -> Parsed<Builder> {
        self.builder.notes.extend(self.clock.finish()?);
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

fn misfit(event: &Event, wanted: &str, found: &Value) -> Fault {
    let (f, found) = (quote(&event.f), quote(found));
    Fault::new(
        event.place.at,
        format!("this {f} needs {wanted}, but has {found}"),
    )
}
