//! The fields of one EDN map or JSON object.

use std::borrow::Cow;

use linpoint_spec::Value;

use super::event::{Event, Kind, edn_value, is_name};
use crate::error::{Fault, Parsed, quote};
use crate::lines::Place;
use crate::scanner::Scanner;
use crate::{Format, Model, edn, json, time};

/// The fields that are read. Code picks them by position.
pub(super) const FIELDS: [&str; 8] = [
    "process", "type", "f", "value", "key", "index", "time", "history",
];
/// Other fields that cannot be a misnamed `value`.
const HARMLESS_FIELDS: [&str; 3] = ["error", "exception", "node"];

/// A map's fields, as offsets and raw text. Only those that turn out to matter are read.
pub(super) struct Fields<'a> {
    at: usize,
    format: Format,
    /// Each of [`FIELDS`], in a scanner that ends where the field's value does.
    known: [Option<Scanner<'a>>; FIELDS.len()],
    unknown: Option<Cow<'a, str>>,
}

impl<'a> Fields<'a> {
    pub(super) fn read(scanner: &mut Scanner<'a>, format: Format, at: usize) -> Parsed<Self> {
        let text = scanner.text;
        let mut fields = Self {
            at,
            format,
            known: [None; FIELDS.len()],
            unknown: None,
        };
        if format == Format::Json {
            json::each_member(scanner, |name, raw| {
                let start = raw.as_ptr().addr() - text.as_ptr().addr();
                json::check_depth(raw, start)?;
                fields.set(name, Scanner::new(&text[..start + raw.len()], start))
            })?;
        } else {
            edn::each(scanner, 0, |scanner| {
                let name = match scanner.peek() {
                    Some(b':') => &edn::token(scanner)[1..],
                    Some(b'{') => return Err(Fault::new(at, "this `{` is never closed")),
                    _ => return scanner.expected("a keyword, or the `}` that ends the event"),
                };
                edn::skip_space(scanner, 0)?;
                let start = scanner.at;
                edn::skip(scanner, 0)?;
                fields.set(name.into(), Scanner::new(&text[..scanner.at], start))
            })?;
        }
        Ok(fields)
    }

    fn set(&mut self, name: Cow<'a, str>, value: Scanner<'a>) -> Parsed<()> {
        let bare = name.strip_prefix(':').unwrap_or(&name);
        let is_it = |known: &&str| known.eq_ignore_ascii_case(bare);
        match FIELDS.iter().position(is_it) {
            Some(field) if self.known[field].replace(value).is_some() => {
                return value.fail(format!("this event has {} twice", quote(name)));
            }
            None if !HARMLESS_FIELDS.iter().any(is_it) => self.unknown = Some(name),
            _ => {}
        }
        Ok(())
    }

    /// Whether the map is something else, such as a structured log line.
    pub(super) fn is_no_event(&self) -> bool {
        let [process, kind, f, value, ..] = self.known;
        let kind = kind.and_then(|kind| Kind::named(&self.name(kind).ok()?));
        process.or(f).or(value).is_none() && kind.is_none_or(|kind| kind == Kind::Info)
    }

    /// The collection of events, if the map is a whole test, as in `{:history [...]}`.
    pub(super) fn history(&self) -> Option<Scanner<'a>> {
        let [.., history] = self.known;
        history.filter(|history| matches!(history.peek(), Some(b'[' | b'(')))
    }

    fn value(&self, mut field: Scanner<'a>) -> Parsed<Value> {
        match self.format {
            Format::Json => json::value(field.rest(), field.at),
            _ => edn::value(&mut field, 0),
        }
    }

    /// A keyword or a string, without its colon.
    fn name(&self, field: Scanner<'a>) -> Parsed<Cow<'a, str>> {
        if field.peek() != Some(b'"') {
            return Ok(field.rest().trim_start_matches(':').into());
        }
        Ok(match json::string(field.rest(), field.at)? {
            Cow::Borrowed(name) => name.trim().trim_start_matches(':').into(),
            Cow::Owned(name) => name.trim().trim_start_matches(':').to_owned().into(),
        })
    }

    /// The event, unless it is one of the nemesis.
    pub(super) fn event(&self, place: Place, model: Model) -> Parsed<Option<Event>> {
        let [process, kind, f, value, key, index, time, _] = self.known;
        let missing = |name: &str| Fault::new(self.at, format!("this event has no `{name}`"));
        let process = match self.value(process.ok_or_else(|| missing("process"))?)? {
            process if is_name(&process, "nemesis") => return Ok(None),
            Value::Text(name) => name.parse().map_or(Value::Text(name), Value::Int),
            process @ (Value::Int(_) | Value::Symbol(_)) => process,
            _ => return Err(missing("process")),
        };
        let kind = kind.ok_or_else(|| missing("type"))?;
        let Some(kind) = Kind::named(&self.name(kind)?) else {
            return kind.expected("the type invoke, ok, fail or info");
        };
        let f = match f {
            Some(f) => self.name(f)?,
            // Elle needs no method, so its users may leave it out.
            None if model.has_transactions() => "txn".into(),
            None => return Err(missing("f")),
        };
        let read = |mut value: Scanner<'a>| match self.format {
            Format::Json => self.value(value),
            _ => edn_value(&mut value, model, &f),
        };
        let value = value.filter(|_| kind.has_value());
        let key = key.map(|key| self.value(key)).transpose()?;
        let time = time.map(|time| {
            time.rest()
                .trim_start_matches("#inst")
                .trim()
                .trim_matches('"')
        });
        Ok(Some(Event {
            place,
            process,
            kind,
            value: value.map(read).transpose()?,
            truth: None,
            f: f.into(),
            key: key.filter(|key| *key != Value::Nil),
            time: time.and_then(time::parse),
            index: index.and_then(|index| index.rest().parse().ok()),
            unknown_field: self
                .unknown
                .as_deref()
                .filter(|_| value.is_none())
                .map(Box::from),
        }))
    }
}
