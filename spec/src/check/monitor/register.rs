//! A register whose writes have distinct values, after Gibbons and Korach.
//!
//! Each read names its write. A write, its reads, the `cas` that replaces its value, that one's
//! reads and so on form a block, whose calls must follow each other in just that way. Block A must
//! go before B if A's first end is before B's last start. Unless B must also go before A, the sum
//! of A's two times is then the smaller. So sorting by that sum finds an order if there is one.

use rustc_hash::FxHashMap;

use super::Stop;
use crate::Value;
use crate::check::problem::Problem;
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
    next: Option<u32>,
}

#[derive(Default)]
struct Calls<'a> {
    versions: Vec<Version<'a>>,
    numbers: FxHashMap<&'a Value, u32>,
    reads: Vec<(u32, &'a Value)>,
    /// Reads that fit anywhere.
    blind_reads: Vec<u32>,
    /// By this time, the first value is gone.
    first_change: u32,
}

impl<'a> Calls<'a> {
    fn new(problem: &'a Problem<'_>, spans: &[Span], cell: Cell<'a>) -> Result<Self, Stop> {
        let mut calls = Self {
            versions: vec![Version::default()],
            first_change: PENDING,
            ..Self::default()
        };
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
                (Use::Cas(..), Some(Value::Bool(false))) => return Err(Stop::Unsure),
                _ => return Err(Stop::Fails),
            };
            if calls
                .numbers
                .insert(value, calls.versions.len() as u32)
                .is_some()
            {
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
        let is_rewritten = *calls.numbers.entry(cell.value).or_insert(0) != 0;
        if is_rewritten
            && calls
                .versions
                .iter()
                .any(|version| version.replaces == Some(cell.value))
        {
            return Err(Stop::Unsure);
        }
        Ok(calls)
    }

    fn number(&self, value: &Value) -> Result<u32, Stop> {
        self.numbers.get(value).copied().ok_or(Stop::Fails)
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
                    None => (old.is_needed, number) = (true, old_number),
                }
            }
        }
        Ok(())
    }
}

pub(super) fn order(
    problem: &Problem<'_>,
    spans: &[Span],
    cell: Cell<'_>,
) -> Result<Vec<u32>, Stop> {
    let mut calls = Calls::new(problem, spans, cell)?;
    let mut reads = Vec::with_capacity(calls.reads.len());
    for (call, value) in std::mem::take(&mut calls.reads) {
        let can_be_first = value == cell.value && spans[call as usize].start < calls.first_change;
        let number = if can_be_first {
            0
        } else {
            calls.number(value)?
        };
        calls.versions[number as usize].is_needed = true;
        reads.push((number, call));
    }
    calls.link()?;
    reads.sort_unstable();
    let mut first_read = vec![0; calls.versions.len() + 1];
    reads
        .iter()
        .for_each(|(number, _)| first_read[*number as usize + 1] += 1);
    (1..first_read.len()).for_each(|number| first_read[number] += first_read[number - 1]);

    let (mut members, mut blocks) = (Vec::with_capacity(spans.len()), Vec::new());
    let mut unplaced_writes = calls.versions[1..]
        .iter()
        .filter(|version| version.is_needed)
        .count();
    for (root, version) in calls.versions.iter().enumerate() {
        if version.replaces.is_some() || !version.is_needed {
            continue;
        }
        let from = members.len();
        let next = |number: &usize| Some(calls.versions[*number].next? as usize);
        for number in std::iter::successors(Some(root), next) {
            if number > 0 {
                members.push(calls.versions[number].writer);
                unplaced_writes -= 1;
            }
            members.extend(
                reads[first_read[number]..first_read[number + 1]]
                    .iter()
                    .map(|(_, call)| *call),
            );
        }
        let block = members[from..].iter().map(|call| spans[*call as usize]);
        let (end, start) = block.fold((PENDING, 0), |(end, start), span| {
            (span.end.min(end), span.start.max(start))
        });
        blocks.push((
            if root == 0 {
                0
            } else {
                u64::from(end) + u64::from(start)
            },
            from,
            members.len(),
        ));
    }
    if unplaced_writes > 0 {
        // They replace each other's values in a circle.
        return Err(Stop::Fails);
    }
    blocks.sort_unstable();

    let mut order = Vec::with_capacity(spans.len());
    let (mut clock, mut blind_reads) = (0, calls.blind_reads.into_iter().peekable());
    for call in blocks
        .into_iter()
        .flat_map(|(_, from, to)| &members[from..to])
    {
        let span = spans[*call as usize];
        clock = span.start.max(clock);
        if clock > span.end {
            return Err(Stop::Fails);
        }
        order.extend(std::iter::from_fn(|| {
            blind_reads.next_if(|read| spans[*read as usize].start < clock)
        }));
        order.push(*call);
    }
    order.extend(blind_reads);
    Ok(order)
}
