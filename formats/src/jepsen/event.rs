//! One entry of a Jepsen history.

use std::borrow::Cow;

use linpoint_spec::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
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
pub(super) struct Event<'a> {
    pub(super) at: usize,
    pub(super) process: Value,
    pub(super) kind: Kind,
    pub(super) f: Cow<'a, str>,
    /// `None` if the map has no such field, or if the value does not matter.
    pub(super) value: Option<Value>,
    pub(super) key: Option<Value>,
    /// A field that may hold the missing value under another name.
    pub(super) unknown_field: Option<Cow<'a, str>>,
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
