//! The versions of a store's keys, from the strings that are read.
//!
//! A string is split into the value of a write and the tails of some appends. If that can be done in
//! just one way, the string names its chain. An append that no string shows leaves a value that
//! nobody reads, and so is no different from a write.
//!
//! Several calls may append the same tail. To look for an order, a string is given the copy that is
//! nearest in time. To look for a failure, all copies are left out, and the tail is skipped.

use rustc_hash::FxHashMap;

use super::Versions;
use crate::Value;
use crate::check::monitor::Stop;
use crate::check::problem::Problem;
use crate::check::sort;
use crate::check::timeline::Span;
use crate::view::{Cell, Use, View, as_text};

/// What to do about a text that several calls append or write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Copies {
    Guess,
    LeaveOut,
}

/// Which piece something stands for.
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

    fn piece(self) -> Result<u32, Stop> {
        match self {
            Self::None => Err(Stop::Fails),
            Self::One(piece) => Ok(piece),
            Self::Several => Err(Stop::Unsure),
        }
    }
}

/// The calls that write or append one value, each with its start. `None` is the key's first state.
type Piece = Vec<(Option<u32>, u32)>;

#[derive(Default)]
struct Texts {
    sources: FxHashMap<Box<[u8]>, Source>,
    lengths: Vec<usize>,
}

impl Texts {
    fn add(&mut self, text: &[u8], piece: u32) {
        if !self.lengths.contains(&text.len()) {
            self.lengths.push(text.len());
        }
        let source = self.sources.entry(text.into()).or_insert(Source::None);
        *source = source.or(Source::One(piece));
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
    /// The version that ends with that append, and when it is made.
    version: Option<(u32, u32)>,
}

#[derive(Default)]
struct Key<'a> {
    pieces: Vec<Piece>,
    written: FxHashMap<&'a Value, u32>,
    heads: Texts,
    tails: Texts,
    /// Each read's answer, position and end.
    reads: Vec<(&'a Value, u32, u32)>,
}

impl<'a> Key<'a> {
    fn write(&mut self, value: &'a Value, call: Option<u32>, start: u32) {
        let piece = *self.written.entry(value).or_insert_with(|| {
            self.heads
                .add(as_text(value).as_bytes(), self.pieces.len() as u32);
            self.pieces.push(Piece::new());
            self.pieces.len() as u32 - 1
        });
        self.pieces[piece as usize].push((call, start));
    }

    fn append(&mut self, tail: &[u8], call: u32, start: u32) {
        let piece = self.tails.source(tail).piece().unwrap_or_else(|_| {
            self.tails.add(tail, self.pieces.len() as u32);
            self.pieces.push(Piece::new());
            self.pieces.len() as u32 - 1
        });
        self.pieces[piece as usize].push((Some(call), start));
    }

    /// Makes the versions of each piece, with their starts. The first state's goes first.
    fn add_versions(
        &self,
        number: u32,
        copies: Copies,
        versions: &mut Versions,
    ) -> Vec<Vec<(u32, u32)>> {
        let mut is_written = vec![false; self.pieces.len()];
        self.written
            .values()
            .for_each(|piece| is_written[*piece as usize] = true);
        let add = |(piece, is_written): (&Piece, bool)| {
            let is_kept = is_written || piece.len() == 1 || copies == Copies::Guess;
            let kept = piece.iter().filter(|_| is_kept);
            kept.map(|(call, start)| (versions.add(number, *call), *start))
                .collect()
        };
        self.pieces.iter().zip(is_written).map(add).collect()
    }

    /// Adds the prefixes of `text` that are not there yet.
    fn split(&self, text: &[u8], prefixes: &mut Vec<Prefix>) {
        for end in prefixes.len()..=text.len() {
            let mut prefix = Prefix {
                head: self.heads.source(&text[..end]),
                tail: Source::None,
                from: 0,
                version: None,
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
    fn resolve(mut self, number: u32, copies: Copies, versions: &mut Versions) -> Result<(), Stop> {
        let made = self.add_versions(number, copies, versions);
        sort::by_key(&mut self.reads, |read| *read);
        let (mut prefixes, mut last) = (Vec::new(), &[][..]);
        for (value, call, read_by) in self.reads.iter().copied() {
            let written = self
                .written
                .get(value)
                .map_or(Source::None, |piece| Source::One(*piece));
            let mut appended = Source::None;
            if let Value::Text(text) = value
                && !self.tails.lengths.is_empty()
            {
                let text = text.as_bytes();
                prefixes.truncate(shared_length(last, text) + 1);
                self.split(text, &mut prefixes);
                (appended, last) = (prefixes[text.len()].tail, text);
            }
            match written.or(appended) {
                Source::One(_) => {}
                Source::Several => {
                    versions.is_relaxed = true;
                    continue;
                }
                Source::None => {
                    versions.baseless_read = Some(call);
                    return Err(Stop::Fails);
                }
            }
            // Back to the start of the string, or to a prefix whose version is known.
            let (mut ends, mut head, mut end) = (Vec::new(), written, last.len());
            while appended != Source::None && prefixes[end].version.is_none() {
                ends.push(end);
                end = prefixes[end].from;
                (head, appended) = (prefixes[end].head, prefixes[end].tail);
            }
            let mut seen = match (appended, head) {
                (Source::None, head) => match &made[head.piece()? as usize][..] {
                    [only] => *only,
                    _ if copies == Copies::LeaveOut => continue,
                    several => {
                        versions.is_guessed = true;
                        *several
                            .iter()
                            .rfind(|(_, start)| *start < read_by)
                            .unwrap_or(&several[0])
                    }
                },
                _ => prefixes[end]
                    .version
                    .expect("the walk has stopped at a version"),
            };
            for end in ends.into_iter().rev() {
                let choices = &made[prefixes[end].tail.piece()? as usize];
                versions.is_guessed |= choices.len() > 1;
                let rank = |(version, start): &&(u32, u32)| {
                    (
                        versions.all[*version as usize].previous.is_some(),
                        start.abs_diff(seen.1),
                    )
                };
                if let Some(next) = choices.iter().min_by_key(rank).copied() {
                    versions.chain(seen.0, next.0)?;
                    seen = next;
                }
                prefixes[end].version = Some(seen);
            }
            versions.reads.push((seen.0, call));
        }
        Ok(())
    }
}

fn shared_length(one: &[u8], other: &[u8]) -> usize {
    const BLOCK: usize = 64;
    let blocks = one.chunks_exact(BLOCK).zip(other.chunks_exact(BLOCK));
    let from = BLOCK * blocks.take_while(|(one, other)| one == other).count();
    let bytes = one[from..].iter().zip(&other[from..]);
    from + bytes.take_while(|(one, other)| one == other).count()
}

pub(super) fn find(
    problem: &Problem<'_>,
    spans: &[Span],
    copies: Copies,
    versions: &mut Versions,
) -> Result<(), Stop> {
    let mut keys = Vec::<Key<'_>>::new();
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
            keys[number as usize].write(first, None, 0);
        }
        let key = &mut keys[number as usize];
        // Quiescent consistency widens the spans, and a guess needs the real times.
        let (start, end) = (
            problem.operation(*span).invoked as u32,
            problem.returned(*span),
        );
        match (usage, problem.answer(*span)) {
            (Use::Cas(..), _) => return Err(Stop::Unsure),
            (Use::Append(tail), _) if as_text(tail).is_empty() => return Err(Stop::Unsure),
            (Use::Read, None) => {}
            (Use::Read, Some(Value::Nil)) if nil_is_unknown => {}
            (Use::Read, Some(value)) => key.reads.push((value, call, end)),
            (_, Some(answer)) if *answer != Value::Unit => return Err(Stop::Fails),
            (Use::Write(value), _) => key.write(value, Some(call), start),
            (Use::Append(tail), _) => key.append(as_text(tail).as_bytes(), call, start),
        }
    }
    versions.is_relaxed = copies == Copies::LeaveOut;
    let mut keys = keys.into_iter().zip(0..);
    keys.try_for_each(|(key, number)| key.resolve(number, copies, versions))
}
