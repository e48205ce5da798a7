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
use crate::check::sort;
use crate::check::timeline::Span;
use crate::view::{Use, View};

/// Calls of one part that stay or go together.
#[derive(Clone, Copy)]
enum Group<'a> {
    /// Those that every call of the part needs.
    Part,
    /// Those that put, take or write this value.
    Value(&'a Value),
}

struct Role<'a> {
    /// `None` if no other call needs this one.
    member_of: Option<Group<'a>>,
    needs: Group<'a>,
}

const NONE: u32 = u32::MAX;

/// Calls are given by their positions in a list of spans. Part `p` needs the group numbered `p`.
pub(super) struct Links {
    /// For each call, its part and the other group that it needs.
    needs: Vec<[u32; 2]>,
    /// For each group its last call, and for each call the previous one in its group.
    last: Vec<u32>,
    previous: Vec<u32>,
}

impl<'a> Role<'a> {
    /// How a call depends on values, unless that is not certain.
    fn by_value(problem: &'a Problem<'_>, span: Span) -> Option<Self> {
        let about = |value: Option<&'a Value>| value.map_or(Group::Part, Group::Value);
        let (member_of, needs) = match (problem.view(span)?, problem.answer(span)) {
            (View::Container(container, _), _) if container.items().next().is_some() => {
                return None;
            }
            (
                View::Container(_, Some(Value::Nil))
                | View::Member { .. }
                | View::WholeSet(_)
                | View::Counter(..)
                | View::Lock { .. }
                | View::Transaction(_),
                _,
            ) => return None,
            (View::Container(_, Some(_)), Some(answer)) if *answer != Value::Unit => return None,
            (View::Container(_, None), Some(Value::Nil)) => (None, Group::Part),
            (View::Container(_, put), taken) => {
                let item = about(put.or(taken));
                (Some(item), item)
            }
            (View::Register(_, Use::Read), read) => (None, about(read)),
            (View::Register(_, Use::Write(value)), _) => (Some(Group::Value(value)), Group::Part),
            (View::Register(_, Use::Cas(old, new)), None | Some(Value::Bool(true))) => {
                (Some(Group::Value(new)), Group::Value(old))
            }
            (View::Register(_, Use::Cas(..) | Use::Append(_)), _) => return None,
        };
        Some(Self { member_of, needs })
    }

    /// With nothing known of values, only a call that observes can go.
    fn by_effect(problem: &Problem<'_>, span: Span) -> Self {
        Self {
            member_of: (!problem.observes(span)).then_some(Group::Part),
            needs: Group::Part,
        }
    }
}

impl Links {
    pub fn new(problem: &Problem<'_>, spans: &[Span]) -> Self {
        let parts = problem.part_numbers(spans);
        let mut is_by_value = vec![true; parts.iter().max().map_or(0, |last| *last as usize + 1)];
        for (span, part) in spans.iter().zip(&parts) {
            is_by_value[*part as usize] &= Role::by_value(problem, *span).is_some();
        }
        let mut links = Self {
            needs: Vec::new(),
            last: vec![NONE; is_by_value.len()],
            previous: Vec::new(),
        };
        let mut numbers = FxHashMap::default();
        for ((span, part), call) in spans.iter().zip(parts).zip(0..) {
            let role = Role::by_value(problem, *span)
                .filter(|_| is_by_value[part as usize])
                .unwrap_or_else(|| Role::by_effect(problem, *span));
            let mut number = |group| match group {
                Group::Part => part,
                Group::Value(value) => *numbers.entry((part, value)).or_insert_with(|| {
                    links.last.push(NONE);
                    links.last.len() as u32 - 1
                }),
            };
            let own = role.member_of.map(&mut number);
            links.needs.push([part, number(role.needs)]);
            let previous = match own {
                Some(own) => std::mem::replace(&mut links.last[own as usize], call),
                None => NONE,
            };
            links.previous.push(previous);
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
                if *word & bit != 0 {
                    continue;
                }
                *word |= bit;
                let mut member = self.last[group];
                while member != NONE {
                    calls.push(member);
                    member = self.previous[member as usize];
                }
            }
            next += 1;
        }
        sort::numbers(&mut calls);
        calls.dedup();
        calls
    }
}
