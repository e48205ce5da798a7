//! One entry of a Jepsen history.

use linpoint_spec::Value;
use smol_str::SmolStr;

use crate::error::Parsed;
use crate::lines::Place;
use crate::model::Shape;
use crate::scanner::Scanner;
use crate::time::Time;
use crate::{Model, edn};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Invoke,
    Ok,
    Fail,
    Info,
}

impl Kind {
    pub(super) fn named(name: &str) -> Option<Self> {
        let kinds = [
            ("invoke", Self::Invoke),
            ("ok", Self::Ok),
            ("fail", Self::Fail),
            ("info", Self::Info),
        ];
        let mut kinds = kinds.into_iter();
        kinds.find_map(|(known, kind)| known.eq_ignore_ascii_case(name).then_some(kind))
    }

    /// Whether the event's value matters. The others often hold an error in its place.
    pub(super) fn has_value(self) -> bool {
        matches!(self, Self::Invoke | Self::Ok)
    }
}

/// An event of a client: the nemesis makes no calls.
pub(crate) struct Event {
    pub(crate) place: Place,
    pub(crate) process: Value,
    pub(crate) kind: Kind,
    pub(crate) f: SmolStr,
    /// `None` if the map has no such field, or if the value does not matter.
    pub(crate) value: Option<Value>,
    /// With this, the value is `[value truth]`. A set answers so, and needs no list made for it.
    pub(crate) truth: Option<bool>,
    pub(crate) key: Option<Value>,
    pub(crate) time: Option<Time>,
    pub(crate) index: Option<i64>,
    /// A field that may hold the missing value under another name.
    pub(crate) unknown_field: Option<Box<str>>,
}

impl Event {
    /// An event for a reader to fill in.
    pub(super) const BLANK: Self = Self {
        place: Place { at: 0, line: 0 },
        process: Value::Nil,
        kind: Kind::Info,
        f: SmolStr::new_static(""),
        value: None,
        truth: None,
        key: None,
        time: None,
        index: None,
        unknown_field: None,
    };

    /// Moves [`Self::truth`] into the value.
    pub(super) fn join_truth(&mut self) {
        if let Some(truth) = self.truth.take() {
            let pair = |first| Value::List([first, truth.into()].into());
            self.value = self.value.take().map(pair);
        }
    }
}

/// Reads the EDN value of an event whose method is `f`.
pub(super) fn edn_value(scanner: &mut Scanner<'_>, model: Model, f: &str) -> Parsed<Value> {
    let reads_set = model == Model::Set
        && model
            .find_method(f)
            .is_some_and(|method| method.shape == Shape::Elements);
    if reads_set {
        edn::elements(scanner, 0)
    } else {
        edn::value(scanner, 0)
    }
}

/// Whether `value` is the keyword `name`, or the string that JSON makes of it.
pub(super) fn is_name(value: &Value, name: &str) -> bool {
    match value {
        Value::Symbol(text) | Value::Text(text) => {
            text.trim_start_matches(':').eq_ignore_ascii_case(name)
        }
        _ => false,
    }
}
