//! Turns the textbook's events into the calls of a model.

use std::borrow::Cow;

use linpoint_spec::Value;

use super::syntax::{self, Event, Response};
use super::value::{Spelled, in_word};
use crate::builder::{Builder, Ending};
use crate::error::{Fault, Parsed, quote};
use crate::lines::LineCounter;
use crate::model::Shape;
use crate::scanner::{self, Scanner};
use crate::{Model, values};

/// What a response must agree with.
struct Open<'a> {
    object: Option<Cow<'a, str>>,
    /// `None` in an exported file.
    shape: Option<Shape>,
}

struct Reader<'a> {
    builder: Builder,
    lines: LineCounter<'a>,
    model: Model,
    /// An exported file holds a spec's own calls, so it is taken as it stands.
    is_exported: bool,
    open: Vec<Option<Open<'a>>>,
}

pub(crate) fn read(text: &str, model: Model, is_exported: bool) -> Parsed<Builder> {
    let mut reader = Reader {
        builder: Builder::new(model, false),
        lines: LineCounter::new(text, 1),
        model,
        is_exported,
        open: Vec::new(),
    };
    for (at, line) in scanner::lines(text) {
        if scanner::is_comment(line) {
            continue;
        }
        if reader.holds_no_event(line) {
            reader.lines.skip(at);
            continue;
        }
        let mut scanner = Scanner::new(&text[..at + line.len()], at);
        syntax::skip_label(&mut scanner);
        while syntax::has_event(&mut scanner) {
            reader.push(syntax::event(&mut scanner)?)?;
        }
    }
    if reader.builder.is_empty() {
        return Err(Fault::new(0, "the history is empty"));
    }
    reader.builder.skipped = reader.lines.skipped;
    Ok(reader.builder)
}

/// Whether a line above the first call has nothing like a call or a response in it.
fn is_title(line: &str, model: Model) -> bool {
    let mut words = line.split(|c: char| !c.is_alphanumeric());
    !line.trim_end_matches(':').contains(['(', ':'])
        && words.all(|word| model.find_method(word).is_none())
}

/// Whether the line starts with a time or a log level, and has nothing like an event in it.
fn is_other_log_line(line: &str, model: Model) -> bool {
    const LEVELS: [&str; 6] = ["TRACE", "DEBUG", "INFO", "WARN", "WARNING", "ERROR"];
    let mut scanner = Scanner::new(line, 0);
    scanner.eat(b'[');
    let first = scanner.take_while(char::is_alphanumeric);
    let is_time = first.starts_with(|c: char| c.is_ascii_digit())
        && matches!(
            scanner.rest().as_bytes(),
            [b'-' | b':' | b'/', b'0'..=b'9', ..]
        );
    if !is_time && !LEVELS.iter().any(|level| level.eq_ignore_ascii_case(first)) {
        return false;
    }
    let mut words = line.split_inclusive(|c: char| !c.is_alphanumeric());
    !words.any(|word| match word.strip_suffix('(') {
        Some(method) => model.find_method(method).is_some(),
        None => word.eq_ignore_ascii_case("void"),
    })
}

impl<'a> Reader<'a> {
    fn holds_no_event(&self, line: &str) -> bool {
        // A thread or an object may be called `debug`. Skipping its response would leave a call
        // pending, and so hide a wrong answer.
        is_other_log_line(line, self.model) && !self.starts_with_known_name(line)
            || self.builder.is_empty() && is_title(line, self.model)
    }

    /// Whether the line's first word is a thread, or the object of an open call.
    fn starts_with_known_name(&self, line: &str) -> bool {
        let word = Scanner::new(line, 0).take_while(in_word);
        let object = Some(fold_case(word.into()));
        self.builder.knows_thread(&thread_id(word))
            || self.open.iter().flatten().any(|open| open.object == object)
    }

    fn push(&mut self, event: Event<'a>) -> Parsed<()> {
        let at = event.at;
        let id = thread_id(event.thread);
        let thread = self.builder.thread(&id, || event.thread.to_owned());
        if thread == self.open.len() {
            self.open.push(None);
        }
        let object = event.object.map(fold_case);
        if let Some((method, args)) = event.call {
            let method = fold_case(method);
            let (name, shape) = match self.is_exported {
                true => (&*method, None),
                false => self.method(&method, &args, at)?,
            };
            self.builder.invoke(
                self.lines.place(at),
                thread,
                (object.as_deref(), name),
                args,
            )?;
            let object = object.clone();
            self.open[thread] = Some(Open { object, shape });
        }
        match event.response {
            Some(response) => self.respond(at, thread, object, response),
            None => Ok(()),
        }
    }

    fn method(&self, name: &str, args: &[Value], at: usize) -> Parsed<(&'a str, Option<Shape>)> {
        let method = self.model.method(name, at)?;
        let arity = method.shape.arity() + usize::from(self.model == Model::Kv);
        let cause = match (method.shape, args) {
            _ if args.len() == arity => return Ok((method.name(), Some(method.shape))),
            (Shape::Query, [_]) if arity == 0 => {
                format!("takes no argument: write its result as in `{name}():3`")
            }
            _ if arity == 1 => format!("takes 1 argument, not {}", args.len()),
            _ => format!("takes {arity} arguments, not {}", args.len()),
        };
        Err(Fault::new(at, format!("{} {cause}", quote(name))))
    }

    fn respond(
        &mut self,
        at: usize,
        thread: usize,
        object: Option<Cow<'_, str>>,
        response: Response,
    ) -> Parsed<()> {
        let Some(open) = self.open[thread].take() else {
            return Err(self.builder.fault_with_no_call(at, thread));
        };
        if object.is_some() && object != open.object {
            let problem = "is on another object";
            return Err(self.builder.fault_with_open_call(at, thread, problem));
        }
        let ending = match response {
            Response::Result(result) if open.shape.is_some_and(|shape| !fits(shape, &result)) => {
                let problem = format!("cannot answer {}", quote(Spelled(&result)));
                return Err(self.builder.fault_with_open_call(at, thread, &problem));
            }
            Response::Result(Value::List(elements)) if open.shape == Some(Shape::Elements) => {
                Ending::Returned(values::sorted(&elements))
            }
            Response::Result(result) => Ending::Returned(result),
            Response::Unknown => Ending::Unknown,
        };
        self.builder.end(self.lines.place(at).line, thread, ending);
        Ok(())
    }
}

/// Letter case does not matter in a thread's name.
fn thread_id(name: &str) -> Value {
    match name.contains(char::is_lowercase) {
        true => Value::from(&*name.to_uppercase()),
        false => Value::from(name),
    }
}

/// Letter case does not matter in a bare word. A name in quotes, which is owned, is exact.
fn fold_case(name: Cow<'_, str>) -> Cow<'_, str> {
    match name {
        Cow::Borrowed(word) if word.contains(char::is_uppercase) => word.to_lowercase().into(),
        exact => exact,
    }
}

/// A result of the wrong type is a slip of the pen, and must not pass for a violation.
fn fits(shape: Shape, result: &Value) -> bool {
    match shape {
        Shape::Query => *result != Value::Unit,
        Shape::Signal | Shape::Clear => *result == Value::Unit,
        Shape::Update => *result == Value::Unit || *result == Value::FULL,
        Shape::Member => matches!(result, Value::Bool(_) | Value::Unit),
        Shape::Lookup | Shape::Cas => matches!(result, Value::Bool(_)),
        Shape::Txn | Shape::Drain | Shape::Elements => result.as_list().is_some(),
    }
}
