//! Numbers the values that a register may hold, as far as any call can tell them apart.
//!
//! A string that appends may extend matters only while it starts some string that a call sees. With
//! the seen strings in order, those that it starts are next to each other.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::Value;
use crate::check::sort;
use crate::check::timeline::PENDING;
use crate::view::as_text;

/// The number of every value that no call sees, and that no append can turn into one.
pub(super) const UNSEEN: u32 = 0;
/// It is not worth working out when the start of more strings than this is last seen.
const MOST_SCANNED: usize = 64;

#[derive(Default)]
struct Known {
    /// The seen strings that start with this value's text, and the length of that.
    strings: Range<usize>,
    length: usize,
    /// After this time, nothing sees the value or what appends make of it.
    last_seen: u32,
    /// Each tail that leads to a value that matters, with that value.
    extensions: Option<Rc<[(u32, u32)]>>,
}

pub(super) struct Values<'a> {
    known: Vec<Known>,
    numbers: FxHashMap<&'a Value, u32>,
    /// The values that are strings, by the first seen string that they start, and their length.
    prefixes: FxHashMap<(usize, usize), u32>,
    seen: FxHashMap<&'a Value, u32>,
    /// The seen strings in ascending order, each with the time at which it is last seen.
    strings: Vec<(&'a [u8], u32)>,
    tails: FxHashMap<Box<[u8]>, u32>,
    tail_lengths: Vec<usize>,
}

impl<'a> Values<'a> {
    /// `seen` has the time at which each value is last seen, and `tails` what is appended.
    pub fn new(seen: FxHashMap<&'a Value, u32>, tails: &[SmolStr]) -> Self {
        let string = |(value, time): (&&'a Value, &u32)| match value {
            Value::Text(text) if !tails.is_empty() => Some((text.as_bytes(), *time)),
            _ => None,
        };
        let mut strings: Vec<_> = seen.iter().filter_map(string).collect();
        sort::by_key(&mut strings, |string| *string);
        let mut tail_lengths: Vec<_> = tails.iter().map(|tail| tail.len()).collect();
        sort::by_key(&mut tail_lengths, |length| *length);
        tail_lengths.dedup();
        Self {
            known: vec![Known::default()],
            numbers: FxHashMap::default(),
            prefixes: FxHashMap::default(),
            seen,
            strings,
            tails: tails
                .iter()
                .map(|tail| tail.as_bytes().into())
                .zip(0..)
                .collect(),
            tail_lengths,
        }
    }

    /// The number of one of the tails. Equal ones share it.
    pub fn tail(&self, tail: &str) -> u32 {
        self.tails[tail.as_bytes()]
    }

    pub fn number(&mut self, value: &'a Value) -> u32 {
        if let Some(number) = self.numbers.get(value) {
            return *number;
        }
        let text = if self.strings.is_empty() {
            SmolStr::default()
        } else {
            as_text(value)
        };
        let strings = self.continuing(0..self.strings.len(), 0, text.as_bytes());
        let number = match (value, self.seen.get(value)) {
            (_, None) if strings.is_empty() => UNSEEN,
            (Value::Text(_), _) if !strings.is_empty() => self.prefix(strings, text.len()),
            (_, time) => self.add(strings, text.len(), time.copied().unwrap_or(0)),
        };
        self.numbers.insert(value, number);
        number
    }

    /// `number`, or [`UNSEEN`] if it makes no difference from `now` on.
    pub fn as_of(&self, number: u32, now: u32) -> u32 {
        if self.known[number as usize].last_seen < now {
            UNSEEN
        } else {
            number
        }
    }

    /// Whether appends may turn one value into another, or they are the same.
    pub fn leads_to(&self, from: u32, to: u32) -> bool {
        let (start, end) = (&self.known[from as usize], &self.known[to as usize]);
        from == to
            || start.length <= end.length
                && !end.strings.is_empty()
                && start.strings.contains(&end.strings.start)
    }

    /// The tails that lead from a value to one that matters, each with that one.
    pub fn extensions(&mut self, number: u32) -> Rc<[(u32, u32)]> {
        let known = &self.known[number as usize];
        if let Some(extensions) = &known.extensions {
            return extensions.clone();
        }
        let (strings, from) = (known.strings.clone(), known.length);
        let mut extensions = Vec::new();
        for index in 0..self.tail_lengths.len() {
            let (to, mut next) = (from + self.tail_lengths[index], strings.start);
            while next < strings.end {
                let Some(text) = self.strings[next].0.get(from..to) else {
                    next += 1;
                    continue;
                };
                let alike = self.continuing(next..strings.end, from, text);
                next = alike.end;
                if let Some(tail) = self.tails.get(text).copied() {
                    extensions.push((tail, self.prefix(alike, to)));
                }
            }
        }
        let slot = &mut self.known[number as usize].extensions;
        slot.insert(extensions.into()).clone()
    }

    /// Those of `strings` that go on with `text` after the `shared` bytes that they all start with.
    fn continuing(&self, strings: Range<usize>, shared: usize, text: &[u8]) -> Range<usize> {
        let among = &self.strings[strings.clone()];
        let before = among.partition_point(|(string, _)| &string[shared..] < text);
        let count =
            among[before..].partition_point(|(string, _)| string[shared..].starts_with(text));
        strings.start + before..strings.start + before + count
    }

    fn prefix(&mut self, strings: Range<usize>, length: usize) -> u32 {
        let key = (strings.start, length);
        if let Some(number) = self.prefixes.get(&key) {
            return *number;
        }
        let number = self.add(strings, length, 0);
        self.prefixes.insert(key, number);
        number
    }

    fn add(&mut self, strings: Range<usize>, length: usize, last_seen: u32) -> u32 {
        let times = self.strings[strings.clone()].iter().map(|(_, time)| *time);
        let last_seen = match strings.len() {
            ..=MOST_SCANNED => times.fold(last_seen, u32::max),
            _ => PENDING,
        };
        self.known.push(Known {
            strings,
            length,
            last_seen,
            extensions: None,
        });
        self.known.len() as u32 - 1
    }
}
