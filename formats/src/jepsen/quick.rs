//! Reads the plainest events several times as fast as [`Fields`](super::fields::Fields) does.
//!
//! It takes a map on one line that has only Jepsen's own fields, in Jepsen's spelling. At anything
//! else it gives up, so it needs no errors of its own.

use linpoint_spec::Value;
use smol_str::SmolStr;

use super::event::{Event, Kind};
use crate::lines::Place;
use crate::time::{Time, UNIT};

/// A bit for each field, to tell one that is missing or is there twice.
const PROCESS: u8 = 1;
const TYPE: u8 = 1 << 1;
const F: u8 = 1 << 2;
const VALUE: u8 = 1 << 3;
const KEY: u8 = 1 << 4;
const TIME: u8 = 1 << 5;
const INDEX: u8 = 1 << 6;
const REQUIRED: u8 = PROCESS | TYPE | F;

struct Line<'a, const IS_JSON: bool> {
    text: &'a str,
    rest: &'a [u8],
}

impl<'a, const IS_JSON: bool> Line<'a, IS_JSON> {
    fn at(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    #[inline(always)]
    fn eat<const N: usize>(&mut self, bytes: &[u8; N]) -> bool {
        let rest = self.rest.strip_prefix(bytes);
        rest.map(|rest| self.rest = rest).is_some()
    }

    /// Moves past `name`, spelled as a keyword or as a string.
    #[inline(always)]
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

    #[inline(always)]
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

    #[inline(always)]
    fn separator(&mut self) -> bool {
        self.eat(b", ") || self.eat(if IS_JSON { b"," } else { b" " })
    }

    #[inline(always)]
    fn number(&mut self) -> Option<i64> {
        let sign = if self.eat(b"-") { -1 } else { 1 };
        let (mut number, mut length) = match self.rest.first_chunk() {
            Some(word) => leading_digits(*word),
            None => (0, 0),
        };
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

    #[inline(always)]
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
    #[inline(always)]
    fn method(&mut self, f: &mut SmolStr) -> Option<()> {
        *f = SmolStr::new_static(match self.name()? {
            "read" => "read",
            "write" => "write",
            "cas" => "cas",
            "add" => "add",
            "remove" => "remove",
            "contains" => "contains",
            "enqueue" => "enqueue",
            "dequeue" => "dequeue",
            "push" => "push",
            "pop" => "pop",
            name => {
                *f = name.into();
                return Some(());
            }
        });
        Some(())
    }

    /// Reads a scalar into `slot`. Returning it would cost a slow copy of a value just written.
    #[inline(always)]
    fn scalar(&mut self, slot: &mut Option<Value>) -> Option<()> {
        match self.rest.first()? {
            b'n' => self.nil().then(|| *slot = Some(Value::Nil)),
            b't' | b'f' => self.truth().map(|truth| *slot = Some(Value::Bool(truth))),
            b'"' => self.string().map(|text| *slot = Some(text.into())),
            _ => self.number().map(|number| *slot = Some(Value::Int(number))),
        }
    }

    #[inline(always)]
    fn nil(&mut self) -> bool {
        if IS_JSON {
            self.eat(b"null")
        } else {
            self.eat(b"nil")
        }
    }

    #[inline(always)]
    fn truth(&mut self) -> Option<bool> {
        let truth = self.eat(b"true");
        (truth || self.eat(b"false")).then_some(truth)
    }

    #[inline(always)]
    fn string(&mut self) -> Option<&'a str> {
        let ends = |byte: &u8| matches!(byte, b'"' | b'\\' | ..b' ');
        let (start, length) = (self.at() + 1, self.rest[1..].iter().position(ends)?);
        self.rest = &self.rest[1 + length..];
        self.eat(b"\"").then(|| &self.text[start..start + length])
    }

    /// A scalar, or a pair of them.
    #[inline(always)]
    fn value(&mut self, event: &mut Event) -> Option<()> {
        let is_pair = self.eat(b"[");
        self.scalar(&mut event.value)?;
        if !is_pair {
            return Some(());
        }
        self.separator().then_some(())?;
        event.truth = self.truth();
        if event.truth.is_none() {
            let mut second = None;
            self.scalar(&mut second)?;
            event.value = Some(Value::List([event.value.take()?, second?].into()));
        }
        self.eat(b"]").then_some(())
    }

    #[inline(always)]
    fn kind(&mut self) -> Option<Kind> {
        Some(match () {
            () if self.eat_name(b"invoke") => Kind::Invoke,
            () if self.eat_name(b"ok") => Kind::Ok,
            () if self.eat_name(b"fail") => Kind::Fail,
            () if self.eat_name(b"info") => Kind::Info,
            () => return None,
        })
    }

    #[inline(always)]
    fn event(&mut self, event: &mut Event) -> Option<()> {
        let mut fields = 0;
        self.eat(b"{").then_some(())?;
        loop {
            let (field, read) = match () {
                () if self.eat_field(b"index") => {
                    (INDEX, self.number().map(|index| event.index = Some(index)))
                }
                () if self.eat_field(b"time") => (
                    TIME,
                    self.number()
                        .map(|time| event.time = Some(Time::from(time) * UNIT)),
                ),
                () if self.eat_field(b"type") => (TYPE, self.kind().map(|kind| event.kind = kind)),
                () if self.eat_field(b"process") => (
                    PROCESS,
                    self.number().map(|id| event.process = Value::Int(id)),
                ),
                () if self.eat_field(b"f") => (F, self.method(&mut event.f)),
                () if self.eat_field(b"value") => (VALUE, self.value(event)),
                () if self.eat_field(b"key") => (KEY, self.scalar(&mut event.key)),
                () => return None,
            };
            read.filter(|()| fields & field == 0)?;
            fields |= field;
            if self.eat(b", ") {
                continue;
            }
            if self.eat(b"}") {
                break;
            }
            self.separator().then_some(())?;
        }
        if !event.kind.has_value() {
            (event.value, event.truth) = (None, None);
        }
        if matches!(event.key, Some(Value::Nil)) {
            event.key = None;
        }
        (fields & REQUIRED == REQUIRED).then_some(())
    }
}

/// The number that the digits at the start of `word` make, and how many they are. This works on all
/// eight bytes at once.
#[inline(always)]
fn leading_digits(word: [u8; 8]) -> (i64, usize) {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let digits = u64::from_le_bytes(word) ^ (EACH * u64::from(b'0'));
    // A byte above 9 gets its top bit set. A carry only spoils bytes after such a one.
    let others = (digits.wrapping_add(EACH * 0x76) | digits) & (EACH * 0x80);
    let length = others.trailing_zeros() / 8;
    let ones = digits.checked_shl(64 - 8 * length).unwrap_or(0);
    let pairs = ones.wrapping_mul(10).wrapping_add(ones >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = pairs.wrapping_mul(100).wrapping_add(pairs >> 16) & 0x0000_ffff_0000_ffff;
    let all = fours.wrapping_mul(10_000).wrapping_add(fours >> 32) & 0xffff_ffff;
    (all as i64, length as usize)
}

/// Fills in the blank `event` from the text at `place`, and answers the offset of its end.
pub(super) fn event<const IS_JSON: bool>(
    text: &str,
    place: Place,
    event: &mut Event,
) -> Option<usize> {
    let rest = &text.as_bytes()[place.at..];
    let mut line = Line::<IS_JSON> { text, rest };
    event.place = place;
    line.event(event).map(|()| line.at())
}
