//! Reads the plainest events several times as fast as [`Fields`](super::fields::Fields) does.
//!
//! It takes a map on one line that has only Jepsen's own fields, in Jepsen's spelling. At anything
//! else it gives up, so it needs no errors of its own.

use linpoint_spec::Value;
use smol_str::SmolStr;

use super::event::{Event, Kind};
use crate::lines::Place;
use crate::time::{Time, UNIT};

struct Line<'a, const IS_JSON: bool> {
    text: &'a str,
    rest: &'a [u8],
}

impl<'a, const IS_JSON: bool> Line<'a, IS_JSON> {
    fn at(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    #[inline]
    fn eat<const N: usize>(&mut self, bytes: &[u8; N]) -> bool {
        let found = self.rest.first_chunk() == Some(bytes);
        self.rest = &self.rest[if found { N } else { 0 }..];
        found
    }

    /// Moves past `name`, spelled as a keyword or as a string.
    #[inline]
    fn eat_name<const N: usize>(&mut self, name: &[u8; N]) -> bool {
        let mut after = Self { ..*self };
        let found = after.eat(if IS_JSON { b"\"" } else { b":" })
            && after.eat(name)
            && (!IS_JSON || after.eat(b"\""));
        if found {
            self.rest = after.rest;
        }
        found
    }

    #[inline]
    fn eat_field<const N: usize>(&mut self, name: &[u8; N]) -> bool {
        let mut after = Self { ..*self };
        let found = after.eat_name(name)
            && if IS_JSON {
                after.eat(b": ") || after.eat(b":")
            } else {
                after.eat(b" ")
            };
        if found {
            self.rest = after.rest;
        }
        found
    }

    #[inline]
    fn separator(&mut self) -> bool {
        self.eat(b", ") || self.eat(if IS_JSON { b"," } else { b" " })
    }

    #[inline]
    fn number(&mut self) -> Option<i64> {
        let sign = if self.eat(b"-") { -1 } else { 1 };
        let (mut number, mut length) = (0_i64, 0);
        while let Some(digit @ b'0'..=b'9') = self.rest.get(length) {
            number = number
                .wrapping_mul(10)
                .wrapping_add(i64::from(digit - b'0'));
            length += 1;
        }
        let is_plain = length == 1 || (2..=18).contains(&length) && self.rest[0] != b'0';
        self.rest = &self.rest[length..];
        is_plain.then(|| sign * number)
    }

    #[inline]
    fn name(&mut self) -> Option<&'a str> {
        self.eat(if IS_JSON { b"\"" } else { b":" }).then_some(())?;
        let (start, length) = (
            self.at(),
            self.rest
                .iter()
                .take_while(|byte| byte.is_ascii_lowercase())
                .count(),
        );
        self.rest = &self.rest[length..];
        (length > 0 && (!IS_JSON || self.eat(b"\""))).then(|| &self.text[start..start + length])
    }

    /// The commonest names need no copy.
    #[inline]
    fn method(&mut self) -> Option<SmolStr> {
        const COMMON: [&str; 10] = [
            "read", "write", "cas", "add", "remove", "contains", "enqueue", "dequeue", "push",
            "pop",
        ];
        let name = self.name()?;
        let common = COMMON.into_iter().find(|common| *common == name);
        Some(common.map_or_else(|| name.into(), SmolStr::new_static))
    }

    #[inline]
    fn scalar(&mut self) -> Option<Value> {
        match self.rest.first()? {
            b'n' => (if IS_JSON {
                self.eat(b"null")
            } else {
                self.eat(b"nil")
            })
            .then_some(Value::Nil),
            b't' => self.eat(b"true").then_some(Value::Bool(true)),
            b'f' => self.eat(b"false").then_some(Value::Bool(false)),
            b'"' => {
                let length = self.rest[1..]
                    .iter()
                    .position(|byte| matches!(byte, b'"' | b'\\' | ..b' '))?;
                let start = self.at() + 1;
                self.rest = &self.rest[1 + length..];
                self.eat(b"\"")
                    .then(|| self.text[start..start + length].into())
            }
            _ => self.number().map(Value::Int),
        }
    }

    /// A scalar, or a pair of them.
    #[inline]
    fn value(&mut self) -> Option<Value> {
        if !self.eat(b"[") {
            return self.scalar();
        }
        let first = self.scalar()?;
        let second = self.separator().then(|| self.scalar())??;
        self.eat(b"]").then(|| Value::List([first, second].into()))
    }

    fn kind(&mut self) -> Option<Kind> {
        Some(match () {
            () if self.eat_name(b"invoke") => Kind::Invoke,
            () if self.eat_name(b"ok") => Kind::Ok,
            () if self.eat_name(b"fail") => Kind::Fail,
            () if self.eat_name(b"info") => Kind::Info,
            () => return None,
        })
    }

    fn event(&mut self, place: Place) -> Option<Event> {
        /// Gives up at a field that is there twice.
        fn set<T>(field: &mut Option<T>, value: Option<T>) -> Option<()> {
            field.replace(value?).is_none().then_some(())
        }

        let (mut process, mut kind, mut f, mut index, mut time) = (None, None, None, None, None);
        let (mut value, mut key) = (None, None);
        self.eat(b"{").then_some(())?;
        loop {
            match self.rest.get(1)? {
                b'p' if self.eat_field(b"process") => set(&mut process, self.number()),
                b't' if self.eat_field(b"type") => set(&mut kind, self.kind()),
                b't' if self.eat_field(b"time") => set(&mut time, self.number()),
                b'i' if self.eat_field(b"index") => set(&mut index, self.number()),
                b'f' if self.eat_field(b"f") => set(&mut f, self.method()),
                b'v' if self.eat_field(b"value") => set(&mut value, self.value()),
                b'k' if self.eat_field(b"key") => set(&mut key, self.scalar()),
                _ => None,
            }?;
            if self.eat(b"}") {
                break;
            }
            self.separator().then_some(())?;
        }
        let kind = kind?;
        Some(Event {
            place,
            process: Value::Int(process?),
            kind,
            f: f?,
            value: value.filter(|_| kind.has_value()),
            key: key.filter(|key| *key != Value::Nil),
            time: time.map(|time| Time::from(time) * UNIT),
            index,
            unknown_field: None,
        })
    }
}

/// The event at `place`, and the offset of its end.
pub(super) fn event<const IS_JSON: bool>(text: &str, place: Place) -> Option<(Event, usize)> {
    let rest = &text.as_bytes()[place.at..];
    let mut line = Line::<IS_JSON> { text, rest };
    Some((line.event(place)?, line.at()))
}
