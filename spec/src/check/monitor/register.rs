//! A register whose writes have distinct values, after Gibbons and Korach.
//!
//! Each read names its write. A write, its reads, the `cas` that replaces its value, that one's
//! reads and so on form a block, whose calls must follow each other in just that way. Block A must
//! go before B if A's first end is before B's last start. Unless B must also go before A, the sum
//! of A's two times is then the smaller. So sorting by that sum finds an order if there is one.

use super::Stop;
use crate::Value;
use crate::check::numbers::Numbers;
use crate::check::problem::Problem;
use crate::check::sort;
use crate::check::timeline::{PENDING, Span};
use crate::view::{Cell, Use, View};

/// A value that the register may hold. Version 0 is the first value.
#[derive(Clone, Copy, Default)]
struct Version<'a> {
    /// The call that writes it, and the value that this replaces if it is a `cas`.
    writer: u32,
    replaces: Option<&'a Value>,
    /// A pending write that nothing depends on may as well never happen.
    is_needed: bool,
    /// The version whose `cas` replaces this one.
    next: Option<u32>,
}

struct Calls<'a> {
    versions: Vec<Version<'a>>,
    /// The version of each value.
    numbers: Numbers<&'a Value>,
    /// Each read's call and answer.
    reads: Vec<(u32, &'a Value)>,
    /// Reads that fit anywhere.
    blind_reads: Vec<u32>,
    /// By this time, the first value is gone.
    first_change: u32,
}

impl<'a> Calls<'a> {
    fn new(problem: &'a Problem<'_>, spans: &[Span], cell: Cell<'a>) -> Result<Self, Stop> {
        let mut calls = Self {
            versions: Vec::with_capacity(1 + spans.len()),
            numbers: Numbers::new(spans.len()),
            first_change: PENDING,
            reads: Vec::with_capacity(spans.len()),
            blind_reads: Vec::new(),
        };
        calls.versions.push(Version::default());
        for (span, call) in spans.iter().zip(0..) {
            let Some(View::Register(_, usage)) = problem.view(*span) else {
                return Err(Stop::Unsure);
            };
            let (replaces, value) = match (usage, problem.answer(*span)) {
                (Use::Read, None) => continue,
                (Use::Read, Some(Value::Nil)) if cell.nil_is_unknown => {
                    calls.blind_reads.push(call);
                    continue;
                }
                (Use::Read, Some(value)) => {
                    calls.reads.push((call, value));
                    if value != cell.value {
                        calls.first_change = calls.first_change.min(span.end);
                    }
                    continue;
                }
                (Use::Write(value), None | Some(Value::Unit)) => (None, value),
                (Use::Cas(old, new), None | Some(Value::Bool(true))) => (Some(old), new),
                (Use::Cas(..), Some(Value::Bool(false))) | (Use::Append(_), _) => {
                    return Err(Stop::Unsure);
                }
                _ => return Err(Stop::Fails),
            };
            let number = calls.versions.len() as u32;
            if calls.numbers.get_or(value, number) != number {
                return Err(Stop::Unsure);
            }
            calls.first_change = calls.first_change.min(span.end);
            calls.versions.push(Version {
                writer: call,
                replaces,
                is_needed: !span.is_pending(),
                next: None,
            });
        }
        // The first value may be written once more, if no `cas` could replace either version.
        let is_rewritten = calls.numbers.get_or(cell.value, 0) != 0;
        let replaces_first = |version: &Version<'_>| version.replaces == Some(cell.value);
        if is_rewritten && calls.versions.iter().any(replaces_first) {
            return Err(Stop::Unsure);
        }
        Ok(calls)
    }

    fn number(&self, value: &'a Value) -> Result<u32, Stop> {
        self.numbers.get(value).ok_or(Stop::Fails)
    }

    /// Finds the version that each read sees, which is then needed.
    fn assign_reads(&mut self, spans: &[Span], first_value: &Value) -> Result<Readers, Stop> {
        let mut reads = Vec::with_capacity(self.reads.len());
        for (call, value) in std::mem::take(&mut self.reads) {
            let is_early = value == first_value && spans[call as usize].start < self.first_change;
            let unwritten = |_| Stop::FailsNear([spans[call as usize].start; 2]);
            let number = if is_early {
                0
            } else {
                self.number(value).map_err(unwritten)?
            };
            self.versions[number as usize].is_needed = true;
            reads.push((number, call));
        }
        Ok(Readers::new(reads, self.versions.len()))
    }

    /// Links each version that is needed to the one that it replaces, which is then needed too.
    fn link(&mut self) -> Result<(), Stop> {
        for mut number in 0..self.versions.len() as u32 {
            while let Version {
                is_needed: true,
                replaces: Some(old),
                ..
            } = self.versions[number as usize]
            {
                let old_number = self.number(old)?;
                let old = &mut self.versions[old_number as usize];
                match old.next.replace(number) {
                    Some(rival) if rival != number => return Err(Stop::Fails),
                    Some(_) => break,
                    None => old.is_needed = true,
                }
                number = old_number;
            }
        }
        Ok(())
    }
}

/// The reads, grouped by the version that they see.
struct Readers {
    /// A version and a call, in ascending order.
    reads: Vec<(u32, u32)>,
    /// Where each version's reads start, and where the last one's end.
    bounds: Vec<u32>,
}

impl Readers {
    fn new(mut reads: Vec<(u32, u32)>, versions: usize) -> Self {
        sort::by_number(&mut reads, |(number, _)| *number);
        let mut bounds = vec![0; versions + 1];
        for (number, _) in &reads {
            bounds[*number as usize + 1] += 1;
        }
        for number in 1..bounds.len() {
            bounds[number] += bounds[number - 1];
        }
        Self { reads, bounds }
    }

    fn of(&self, number: usize) -> impl Iterator<Item = u32> {
        let reads = &self.reads[self.bounds[number] as usize..self.bounds[number + 1] as usize];
        reads.iter().map(|(_, call)| *call)
    }
}

/// Blocks sort into the only order that can work.
#[derive(Clone, Copy)]
struct Block {
    /// Its first end plus its last start, or 0 for the block of the first value.
    time: u32,
    /// Where its calls are in [`Blocks::members`].
    from: u32,
    to: u32,
}

struct Blocks {
    members: Vec<u32>,
    sorted: Vec<Block>,
}

impl Blocks {
    fn new(versions: &[Version<'_>], readers: &Readers, spans: &[Span]) -> Result<Self, Stop> {
        let mut members = Vec::with_capacity(spans.len());
        let mut sorted = Vec::with_capacity(versions.len());
        let written = versions[1..].iter();
        let mut unplaced_writes = written.filter(|version| version.is_needed).count();
        for (root, version) in versions.iter().enumerate() {
            if version.replaces.is_some() || !version.is_needed {
                continue;
            }
            let from = members.len();
            let next = |number: &usize| Some(versions[*number].next? as usize);
            for number in std::iter::successors(Some(root), next) {
                if number > 0 {
                    members.push(versions[number].writer);
                    unplaced_writes -= 1;
                }
                members.extend(readers.of(number));
            }
            let time = match root {
                0 => 0,
                _ => first_end_plus_last_start(&members[from..], spans),
            };
            let (from, to) = (from as u32, members.len() as u32);
            sorted.push(Block { time, from, to });
        }
        if unplaced_writes > 0 {
            // They replace each other's values in a circle.
            return Err(Stop::Fails);
        }
        sort::by_number(&mut sorted, |block| block.time);
        Ok(Self { members, sorted })
    }

    fn calls(&self) -> impl Iterator<Item = u32> {
        let members = |block: &Block| &self.members[block.from as usize..block.to as usize];
        self.sorted.iter().flat_map(members).copied()
    }
}

/// The sum fits, since times are below 2^31 and each block has a call that returns.
fn first_end_plus_last_start(calls: &[u32], spans: &[Span]) -> u32 {
    let (mut first_end, mut last_start) = (PENDING, 0);
    for call in calls {
        let span = spans[*call as usize];
        first_end = first_end.min(span.end);
        last_start = last_start.max(span.start);
    }
    first_end.saturating_add(last_start)
}

pub(super) fn order(
    problem: &Problem<'_>,
    spans: &[Span],
    cell: Cell<'_>,
) -> Result<Vec<u32>, Stop> {
    let mut calls = Calls::new(problem, spans, cell)?;
    let readers = calls.assign_reads(spans, cell.value)?;
    calls.link()?;
    drop(calls.numbers);
    let blocks = Blocks::new(&calls.versions, &readers, spans)?;
    drop((calls.versions, readers));

    let mut order = Vec::with_capacity(spans.len());
    let mut blind_reads = calls.blind_reads.into_iter().peekable();
    let mut clock = 0;
    for call in blocks.calls() {
        let span = spans[call as usize];
        clock = span.start.max(clock);
        if clock > span.end {
            return Err(Stop::FailsNear([span.end, clock]));
        }
        while let Some(read) = blind_reads.next_if(|read| spans[*read as usize].start < clock) {
            order.push(read);
        }
        order.push(call);
    }
    order.extend(blind_reads);
    Ok(order)
}
