//! The versions of a store's keys, from the strings that are read.
//!
//! A string is split into the value of a write and the tails of some appends. If that can be done in
//! just one way, the string names its chain. An append that no string shows leaves a value that
//! nobody reads, and so is no different from a write.

use rustc_hash::FxHashMap;

use super::Versions;
use crate::Value;
use crate::check::monitor::Stop;
use crate::check::problem::Problem;
use crate::check::timeline::Span;
use crate::view::{Cell, Use, View, as_text};

/// Which version something stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    None,
    One(u32),
    Several,
}

impl Source {
    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, only) | (only, Self::None) => only,
            _ => Self::Several,
        }
    }

    fn version(self) -> Result<u32, Stop> {
        match self {
            Self::None => Err(Stop::Fails),
            Self::One(version) => Ok(version),
            Self::Several => Err(Stop::Unsure),
        }
    }
}

#[derive(Default)]
struct Pieces {
    sources: FxHashMap<Box<[u8]>, Source>,
    lengths: Vec<usize>,
}

impl Pieces {
    fn add(&mut self, value: &Value, version: u32) {
        let text = as_text(value);
        if !self.lengths.contains(&text.len()) {
            self.lengths.push(text.len());
        }
        let source = self
            .sources
            .entry(text.as_bytes().into())
            .or_insert(Source::None);
        *source = source.or(Source::One(version));
    }

    fn source(&self, text: &[u8]) -> Source {
        let is_possible = self.lengths.contains(&text.len());
        let found = is_possible.then(|| self.sources.get(text)).flatten();
        found.copied().unwrap_or(Source::None)
    }
}

/// How the start of a string comes about.
#[derive(Clone, Copy)]
struct Prefix {
    /// The write that has this text, and the append that can end here.
    head: Source,
    tail: Source,
    /// Where that append starts.
    from: usize,
    is_chained: bool,
}

#[derive(Default)]
struct Key<'a> {
    written: FxHashMap<&'a Value, Source>,
    heads: Pieces,
    tails: Pieces,
    reads: Vec<(&'a Value, u32)>,
}

impl<'a> Key<'a> {
    fn write(&mut self, value: &'a Value, version: u32) {
        let source = self.written.entry(value).or_insert(Source::None);
        *source = source.or(Source::One(version));
        self.heads.add(value, version);
    }

    /// Adds the prefixes of `text` that are not there yet.
    fn split(&self, text: &[u8], prefixes: &mut Vec<Prefix>) {
        for end in prefixes.len()..=text.len() {
            let mut prefix = Prefix {
                head: self.heads.source(&text[..end]),
                tail: Source::None,
                from: 0,
                is_chained: false,
            };
            for from in self
                .tails
                .lengths
                .iter()
                .filter_map(|length| end.checked_sub(*length))
            {
                let before = prefixes[from].head.or(prefixes[from].tail);
                if before == Source::None {
                    continue;
                }
                match self.tails.source(&text[from..end]) {
                    Source::None => {}
                    _ if before == Source::Several => prefix.tail = Source::Several,
                    tail => (prefix.tail, prefix.from) = (prefix.tail.or(tail), from),
                }
            }
            prefixes.push(prefix);
        }
    }

    /// Finds the version that each read sees. In ascending order, a string shares the work on its
    /// start with the one before it.
    fn resolve(mut self, versions: &mut Versions) -> Result<(), Stop> {
        self.reads.sort_unstable();
        let (mut prefixes, mut last) = (Vec::new(), &[][..]);
        let mut is_unsure = false;
        for (value, call) in self.reads.iter().copied() {
            let written = self.written.get(value).copied().unwrap_or(Source::None);
            let mut appended = Source::None;
            if let Value::Text(text) = value
                && !self.tails.lengths.is_empty()
            {
                let text = text.as_bytes();
                prefixes.truncate(shared_length(last, text) + 1);
                self.split(text, &mut prefixes);
                (appended, last) = (prefixes[text.len()].tail, text);
            }
            let source = written.or(appended);
            if source == Source::Several {
                // Another read may still be plainly impossible.
                is_unsure = true;
                continue;
            }
            versions.reads.push((source.version()?, call));
            let mut end = last.len();
            while appended != Source::None && !prefixes[end].is_chained {
                let Prefix { tail, from, .. } = prefixes[end];
                prefixes[end].is_chained = true;
                let before = prefixes[from].head.or(prefixes[from].tail);
                versions.chain(before.version()?, tail.version()?)?;
                (appended, end) = (prefixes[from].tail, from);
            }
        }
        if is_unsure { Err(Stop::Unsure) } else { Ok(()) }
    }
}

fn shared_length(one: &[u8], other: &[u8]) -> usize {
    const BLOCK: usize = 64;
    let blocks = one.chunks_exact(BLOCK).zip(other.chunks_exact(BLOCK));
    let from = BLOCK * blocks.take_while(|(one, other)| one == other).count();
    let bytes = one[from..].iter().zip(&other[from..]);
    from + bytes.take_while(|(one, other)| one == other).count()
}

pub(super) fn versions(problem: &Problem<'_>, spans: &[Span]) -> Result<Versions, Stop> {
    let (mut versions, mut keys) = (Versions::default(), Vec::<Key<'_>>::new());
    for ((span, number), call) in spans.iter().zip(problem.part_numbers(spans)).zip(0..) {
        let Some(View::Register(
            Cell {
                value: first,
                nil_is_unknown,
            },
            usage,
        )) = problem.view(*span)
        else {
            return Err(Stop::Unsure);
        };
        if number as usize == keys.len() {
            keys.push(Key::default());
            keys[number as usize].write(first, versions.add(number, None));
        }
        let key = &mut keys[number as usize];
        match (usage, problem.answer(*span)) {
            (Use::Cas(..), _) => return Err(Stop::Unsure),
            (Use::Append(tail), _) if as_text(tail).is_empty() => return Err(Stop::Unsure),
            (Use::Read, None) => {}
            (Use::Read, Some(Value::Nil)) if nil_is_unknown => {}
            (Use::Read, Some(value)) => key.reads.push((value, call)),
            (_, Some(answer)) if *answer != Value::Unit => return Err(Stop::Fails),
            (Use::Write(value), _) => key.write(value, versions.add(number, Some(call))),
            (Use::Append(tail), _) => key.tails.add(tail, versions.add(number, Some(call))),
        }
    }
    keys.into_iter()
        .try_for_each(|key| key.resolve(&mut versions))?;
    Ok(versions)
}
