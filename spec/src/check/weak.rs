//! Lamport's regular and safe registers.
//!
//! A read may take its value from any write that does not follow it, unless another write lies
//! wholly between the two. With one writer this is Lamport's definition. With several it is the
//! weak regularity of Shao, Welch, Pierce and Lee. A safe read that overlaps a write is free.

use rustc_hash::FxHashMap;

use super::problem::Problem;
use super::sort;
use super::timeline::{Rule, Span, Timeline};
use super::{CheckError, Order, Refutation, Verdict, replay};
use crate::view::{Use, View};
use crate::{Property, Value};

#[derive(Clone, Copy)]
struct Write<'a> {
    span: Span,
    value: &'a Value,
}

/// Writes in the order of some time. Each entry has the best write up to its own.
#[derive(Default)]
struct PrefixMaxima<'a>(Vec<(u32, Write<'a>)>);

impl<'a> PrefixMaxima<'a> {
    fn push(&mut self, time: u32, write: Write<'a>, merit: fn(Span) -> u32) {
        let best = match self.0.last() {
            Some((_, best)) if merit(best.span) > merit(write.span) => *best,
            _ => write,
        };
        self.0.push((time, best));
    }

    fn best_before(&self, time: u32) -> Option<Write<'a>> {
        let count = self.0.partition_point(|(at, _)| *at < time);
        self.0[..count].last().map(|(_, write)| *write)
    }
}

/// The calls on one register. Where a write is optional, `None` stands for the first value.
struct Register<'a> {
    problem: &'a Problem<'a>,
    rule: Rule<'a>,
    first_value: &'a Value,
    reads: Vec<Span>,
    writes: Vec<Write<'a>>,
    /// By end, the write that starts last.
    ended: PrefixMaxima<'a>,
    /// For each value, and for any, by start, the write that ends last.
    started: FxHashMap<Option<&'a Value>, PrefixMaxima<'a>>,
}

impl<'a> Register<'a> {
    fn new(problem: &'a Problem<'a>, spans: &[Span], rule: Rule<'a>) -> Result<Self, CheckError> {
        let (mut first_value, mut reads, mut writes) = (&Value::Nil, Vec::new(), Vec::new());
        for span in spans.iter().copied() {
            let Some(View::Register(cell, usage @ (Use::Read | Use::Write(_)))) =
                problem.view(span)
            else {
                let call = problem.operation(span).call.clone();
                return Err(CheckError::NotReadOrWrite(
                    span.index(),
                    call,
                    problem.settings.condition,
                ));
            };
            first_value = cell.value;
            match usage {
                Use::Write(value) => writes.push(Write { span, value }),
                _ if span.is_pending() => {}
                _ => reads.push(span),
            }
        }
        let mut started = FxHashMap::<_, PrefixMaxima<'_>>::default();
        for write in &writes {
            for value in [None, Some(write.value)] {
                let maxima = started.entry(value).or_default();
                maxima.push(write.span.start, *write, |span| span.end);
            }
        }
        let mut by_end = writes.clone();
        sort::by_number(&mut by_end, |write| write.span.end);
        let mut ended = PrefixMaxima::default();
        for write in by_end {
            ended.push(write.span.end, write, |span| span.start);
        }
        Ok(Self {
            problem,
            rule,
            first_value,
            reads,
            writes,
            ended,
            started,
        })
    }

    /// With one clock the best write stands for all. With a given order, each must be looked at.
    fn or_all(&self, best: Option<Write<'a>>) -> impl Iterator<Item = Write<'a>> {
        let all = if self.rule.has_one_clock() {
            &[][..]
        } else {
            &self.writes
        };
        best.into_iter().chain(all.iter().copied())
    }

    /// Whether `read` can see the value of `write`.
    fn sees(&'a self, read: Span, write: Option<Write<'_>>) -> bool {
        let precedes = |earlier, later| self.rule.precedes(earlier, later);
        let hides = |other: Write<'_>| {
            precedes(other.span, read) && write.is_none_or(|write| precedes(write.span, other.span))
        };
        write.is_none_or(|write| !precedes(read, write.span))
            && !self.or_all(self.ended.best_before(read.start)).any(hides)
    }

    fn value(&self, write: Option<Write<'a>>) -> &'a Value {
        write.map_or(self.first_value, |write| write.value)
    }

    /// Whether `read` may answer as it did, if it reads from `write`.
    fn justifies(&'a self, read: Span, write: Option<Write<'a>>) -> bool {
        let overlaps = |write: Write<'_>| !self.rule.precedes(write.span, read);
        let is_free =
            self.problem.settings.condition == Property::Safe && write.is_some_and(overlaps);
        (is_free || self.problem.fits(read, self.value(write))) && self.sees(read, write)
    }

    /// The writes that have the best chance to justify `read`.
    fn likeliest(&'a self, read: Span) -> impl Iterator<Item = Write<'a>> {
        let maxima = [self.problem.answer(read), None]
            .into_iter()
            .filter_map(|value| self.started.get(&value));
        maxima.flat_map(move |maxima| self.or_all(maxima.best_before(read.end)))
    }

    /// A write that answered something other than `ok`.
    fn wrong_write(&self) -> Option<Span> {
        self.writes
            .iter()
            .map(|write| write.span)
            .find(|span| !self.problem.fits(*span, &Value::Unit))
    }

    /// Adds each write to `order`, followed by its reads.
    fn check(&'a self, order: &mut Vec<usize>) -> Result<(), Refutation> {
        if let Some(span) = self.wrong_write() {
            return Err(refutation(span, Vec::new(), vec![Value::Unit], Vec::new()));
        }
        // Pairs of a write and a read. `None` sorts first, both as the first value and as no read.
        let writes = self.writes.iter();
        let mut calls: Vec<_> = writes.map(|write| (Some(write.span.call), None)).collect();
        for read in self.reads.iter().copied() {
            let mut sources = self.likeliest(read).map(Some).chain([None]);
            let source = sources
                .find(|write| self.justifies(read, *write))
                .ok_or_else(|| self.refute(read))?;
            calls.push((source.map(|write| write.span.call), Some(read.call)));
        }
        sort::by_key(&mut calls, |call| *call);
        for (write, read) in calls {
            order.extend(read.or(write).map(|call| call as usize));
        }
        Ok(())
    }

    /// Whether the writes keep real time, and each read can read from the last write before it.
    /// `ranks` has each call's position in an order.
    fn verify(&'a self, ranks: &[Option<usize>]) -> bool {
        let rank = |span: Span| ranks[span.index()];
        let mut writes = self.writes.clone();
        writes.retain(|write| rank(write.span).is_some());
        sort::by_key(&mut writes, |write| rank(write.span));
        let steps = writes.iter().map(|write| write.span.into());
        let is_justified = |read: &Span| {
            let earlier = writes.partition_point(|write| rank(write.span) < rank(*read));
            self.justifies(*read, writes[..earlier].last().copied())
        };
        self.wrong_write().is_none()
            && replay::keeps_time(steps, 1)
            && self.reads.iter().all(is_justified)
    }

    fn refute(&'a self, read: Span) -> Refutation {
        let writes = self.writes.iter().copied().map(Some);
        let visible: Vec<_> = writes
            .chain([None])
            .filter(|write| self.sees(read, *write))
            .collect();
        let allowed = visible
            .iter()
            .map(|write| self.value(*write).clone())
            .collect();
        let answered = self
            .likeliest(read)
            .filter(|write| self.problem.fits(read, write.value));
        let shown: Vec<_> = visible
            .into_iter()
            .flatten()
            .chain(answered)
            .map(|write| write.span)
            .collect();
        let before = shown
            .iter()
            .filter(|write| self.rule.precedes(**write, read));
        let placed = before.map(|span| span.index()).collect();
        refutation(read, placed, allowed, shown)
    }
}

fn refutation(
    culprit: Span,
    placed: Vec<usize>,
    allowed: Vec<Value>,
    others: Vec<Span>,
) -> Refutation {
    fn ascending<T: Clone + Ord>(mut items: Vec<T>) -> Vec<T> {
        sort::by_key(&mut items, T::clone);
        items.dedup();
        items
    }
    let calls = others.into_iter().chain([culprit]).map(Span::index);
    Refutation {
        culprit: culprit.index(),
        placed: ascending(placed),
        allowed: ascending(allowed),
        calls: ascending(calls.collect()),
        unanswered: Vec::new(),
        baseline: None,
    }
}

pub(super) fn check(problem: &Problem<'_>, timeline: &Timeline<'_>) -> Result<Verdict, CheckError> {
    let (mut operations, mut failure) = (Vec::new(), None);
    for part in problem.parts(&timeline.spans).iter() {
        // A call that has no meaning here is an error, even after a failure.
        let register = Register::new(problem, part, timeline.rule)?;
        failure = failure.or_else(|| register.check(&mut operations).err());
    }
    Ok(match failure {
        Some(refutation) => Verdict::No(refutation),
        None => Verdict::Yes(Order {
            operations,
            arrivals: Vec::new(),
        }),
    })
}

pub(super) fn verify(
    problem: &Problem<'_>,
    timeline: &Timeline<'_>,
    order: &Order,
) -> Result<bool, CheckError> {
    let steps = order.operations.iter().map(|call| (*call, false));
    if !replay::has_each_once(&timeline.spans, steps) {
        return Ok(false);
    }
    let mut ranks = vec![None; timeline.spans.len()];
    for (rank, call) in order.operations.iter().enumerate() {
        ranks[*call] = Some(rank);
    }
    let mut holds = true;
    for part in problem.parts(&timeline.spans).iter() {
        holds &= Register::new(problem, part, timeline.rule)?.verify(&ranks);
    }
    Ok(holds)
}
