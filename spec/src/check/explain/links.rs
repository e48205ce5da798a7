//! Which calls must stay with which, so that leaving out the others cannot cause a failure.
//!
//! Take any legal order of all the calls. Its calls in a closed set are a legal order too:
//!
//! - A call that only observes can always go.
//! - In a queue or stack that is never seen full, all calls with one value can go together.
//! - In a register, a write can go if no call that stays sees its value.

use rustc_hash::FxHashMap;

use crate::Value;
use crate::check::problem::Problem;
use crate::check::timeline::Span;
use crate::view::{Use, View};

/// A group of calls in one part: those about a value, or else those that all of the part needs.
type Group<'a> = Option<&'a Value>;

/// The group that a call is in, if any, and the one that it needs.
type Role<'a> = (Option<Group<'a>>, Group<'a>);

const NONE: u32 = u32::MAX;

/// Calls are given by their positions in a list of spans. Part `p` needs the group numbered `p`.
pub(super) struct Links {
    /// For each call, its part and the other group that it needs.
    needs: Vec<[u32; 2]>,
    /// For each group its last call, and for each call the previous one in its group.
    last: Vec<u32>,
    previous: Vec<u32>,
}

/// How a call depends on values, unless that is not certain.
fn role<'a>(problem: &'a Problem<'_>, span: Span) -> Option<Role<'a>> {
    Some(match (problem.view(span)?, problem.answer(span)) {
        (View::Container(container, _), _) if container.items().next().is_some() => return None,
        (View::Container(_, Some(Value::Nil)) | View::Member { .. }, _) => return None,
        (View::Container(_, Some(_)), Some(answer)) if *answer != Value::Unit => return None,
        (View::Container(_, None), Some(Value::Nil)) => (None, None),
        (View::Container(_, put), taken) => (Some(put.or(taken)), put.or(taken)),
        (View::Register(_, Use::Read), read) => (None, read),
        (View::Register(_, Use::Write(value)), _) => (Some(Some(value)), None),
        (View::Register(_, Use::Cas(old, new)), None | Some(Value::Bool(true))) => {
            (Some(Some(new)), Some(old))
        }
        (View::Register(_, Use::Cas(..)), _) => return None,
    })
}

impl Links {
    pub fn new(problem: &Problem<'_>, spans: &[Span]) -> Self {
        let parts = problem.part_numbers(spans);
        let mut is_by_value = vec![true; parts.iter().max().map_or(0, |last| *last as usize + 1)];
        for (span, part) in spans.iter().zip(&parts) {
            is_by_value[*part as usize] &= role(problem, *span).is_some();
        }
        let mut links = Self {
            needs: Vec::new(),
            last: vec![NONE; is_by_value.len()],
            previous: Vec::new(),
        };
        let mut numbers = FxHashMap::default();
        for ((span, part), call) in spans.iter().zip(parts).zip(0..) {
            let by_value = role(problem, *span).filter(|_| is_by_value[part as usize]);
            let (own, needed) =
                by_value.unwrap_or(((!problem.observes(*span)).then_some(None), None));
            let mut number = |group| match group {
                None => part,
                Some(value) => *numbers.entry((part, value)).or_insert_with(|| {
                    links.last.push(NONE);
                    links.last.len() as u32 - 1
                }),
            };
            let (own, needed) = (own.map(&mut number), number(needed));
            links.needs.push([part, needed]);
            links.previous.push(own.map_or(NONE, |own| {
                std::mem::replace(&mut links.last[own as usize], call)
            }));
        }
        links
    }

    /// The `seeds` with all that they need, in ascending order.
    pub fn close(&self, seeds: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut calls: Vec<u32> = seeds.collect();
        let mut has_group = vec![0_u64; self.last.len().div_ceil(64)];
        let mut next = 0;
        while let Some(call) = calls.get(next) {
            for group in self.needs[*call as usize].map(|group| group as usize) {
                let (word, bit) = (&mut has_group[group / 64], 1 << (group % 64));
                let mut member = if *word & bit == 0 {
                    self.last[group]
                } else {
                    NONE
                };
                *word |= bit;
                while member != NONE {
                    calls.push(member);
                    member = self.previous[member as usize];
                }
            }
            next += 1;
        }
        calls.sort_unstable();
        calls.dedup();
        calls
    }
}
