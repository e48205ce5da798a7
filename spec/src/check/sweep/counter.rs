//! The moves of a counter.
//!
//! Adds commute, so one takes effect ahead of time only in a set of adds that brings the counter to
//! what a running call sees.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::node::{Children, NODES_PER_WAY, Node, Object, Trail};
use super::pool::{Pool, Used};
use super::round::{Moment, Running};
use super::sums::{Stock, Sums, Way};
use crate::Value;
use crate::check::problem::Problem;
use crate::check::sort;
use crate::check::timeline::Span;
use crate::view::{Count, View};

const PENDING_COST: i64 = 16;
/// For each node of the beam's width: how many sets of running adds a node tries.
const SETS_PER_NODE: usize = 64;
/// Likewise, how many steps it takes to make up the rest of the sets from pending adds, if it has
/// used no more of those than the best node, one more, or several.
const STEPS_PER_NODE: [usize; 3] = [64, 8, 2];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Read(i64),
    /// An increment that found this value.
    Increment(i64),
    Add(i64),
    /// A pending read, or a call whose answer no state allows.
    Never,
}

pub(super) struct Counter {
    kinds: Vec<Kind>,
    pool: Pool<i64>,
    /// The pool's groups, in descending order of amount.
    groups: Vec<(usize, i64)>,
    first: i64,
    /// Whether no amount is negative.
    only_grows: bool,
    /// Whether the pending adds may be split at will. A node then counts how much it has used of the
    /// positive ones, as group 0, and of the negative ones.
    is_relaxed: bool,
}

impl Counter {
    /// `None` if the counter might wrap around.
    pub fn new(problem: &Problem<'_>, spans: &[Span], first: i64) -> Option<Self> {
        let (mut kinds, mut pool) = (Vec::new(), Pool::new());
        let mut furthest = first.checked_abs()?;
        for (span, call) in spans.iter().zip(0..) {
            let View::Counter(_, count) = problem.view(*span)? else {
                return None;
            };
            let kind = match (count, problem.answer(*span)) {
                (Count::Read, Some(Value::Int(value))) => Kind::Read(*value),
                (Count::Increment, Some(Value::Int(value))) => Kind::Increment(*value),
                (Count::Increment, None) => Kind::Add(1),
                (Count::Add(amount), None | Some(Value::Unit)) => Kind::Add(amount),
                _ => Kind::Never,
            };
            let amount = if let Kind::Add(amount) = kind {
                amount
            } else {
                1
            };
            furthest = furthest.checked_add(amount.checked_abs()?)?;
            if span.is_pending() && kind != Kind::Never {
                pool.add(amount, *span, call);
            }
            kinds.push(kind);
        }
        let mut groups: Vec<_> = pool.kinds().collect();
        sort::by_key(&mut groups, |(_, amount)| Reverse(*amount));
        Some(Self {
            groups,
            only_grows: !kinds.iter().any(|kind| matches!(kind, Kind::Add(..0))),
            kinds,
            pool,
            first,
            is_relaxed: false,
        })
    }

    /// The counter whose pending adds may each take effect in part.
    pub fn relaxed(self) -> Option<Self> {
        let fits = [1, -1].map(|sign| self.pending_total(sign, u32::MAX) <= u32::MAX.into());
        (fits == [true; 2]).then_some(Self {
            is_relaxed: true,
            ..self
        })
    }

    /// The size of all pending amounts of this sign that start before `now`.
    fn pending_total(&self, sign: i128, now: u32) -> i128 {
        let total = |(group, amount)| {
            (sign * i128::from(amount)).max(0) * i128::from(self.pool.started(group, now))
        };
        self.pool.kinds().map(total).sum()
    }

    fn kind(&self, running: Running) -> Kind {
        self.kinds[running.call as usize]
    }

    /// The running calls that need a value, the first to return of equal ones.
    fn goals(&self, moment: &Moment<'_>, node: &Node<i64>) -> SmallVec<[(i64, Running); 8]> {
        let mut goals = SmallVec::<[(i64, Running); 8]>::new();
        for running in moment.unplaced(node.placed) {
            if let kind @ (Kind::Read(value) | Kind::Increment(value)) = self.kind(running)
                && !goals.iter().any(|(_, known)| self.kind(*known) == kind)
            {
                goals.push((value, running));
            }
        }
        if let Some(least) = goals
            .iter()
            .map(|(value, _)| *value)
            .min()
            .filter(|_| self.only_grows)
        {
            goals.retain(|(value, _)| *value == least);
        }
        goals
    }

    /// Sets of the running adds other than the due one, as their sums and their calls. Of equal
    /// adds, a set has those that return first.
    fn sets(
        &self,
        moment: &Moment<'_>,
        node: &Node<i64>,
        children: &mut Children<i64>,
    ) -> Vec<(i64, u128)> {
        let mut sets = vec![(0, 0)];
        let mut last_with = SmallVec::<[(i64, u128); 8]>::new();
        for running in moment.unplaced(node.placed | moment.due().bit) {
            let Kind::Add(amount) = self.kind(running) else {
                continue;
            };
            if sets.len() > SETS_PER_NODE.saturating_mul(children.width) {
                children.is_exact = false;
                break;
            }
            let equal = last_with.iter().rfind(|(known, _)| *known == amount);
            let sooner = equal.map_or(0, |(_, bit)| *bit);
            last_with.push((amount, running.bit));
            for index in 0..sets.len() {
                let (sum, calls) = sets[index];
                if calls & sooner == sooner {
                    sets.push((sum + amount, calls | running.bit));
                }
            }
        }
        children.work += sets.len() as u64 / 8;
        sets
    }

    /// The node after the running `adds` and the pending ones of these groups, and then `goal`.
    fn reach(
        &self,
        moment: &Moment<'_>,
        node: &Node<i64>,
        (adds, groups): (u128, &[usize]),
        (value, goal): (i64, Running),
    ) -> Node<i64> {
        let mut child = node.clone();
        moment.unplaced(!adds).for_each(|add| child.place(add, 0));
        for group in groups {
            let next = self.pool.next(*group, &child.used, moment.now);
            child.spend(
                *group,
                next.expect("the group has a call left").1,
                0,
                PENDING_COST,
            );
        }
        child.state = value;
        self.observe(moment, &mut child);
        if let Kind::Increment(_) = self.kind(goal) {
            child.place(goal, 0);
            child.state = value + 1;
        }
        child
    }

    /// Whether an unplaced running add could stand in for one of the pending ones of `way`.
    fn could_spare(&self, way: &Way, moment: &Moment<'_>, placed: u128) -> bool {
        let mut others = moment.unplaced(placed | moment.due().bit);
        others.any(|other| {
            way.iter()
                .any(|group| self.kind(other) == Kind::Add(self.pool.kind(*group)))
        })
    }

    fn sums(&self, used: &Used, now: u32, steps: usize) -> Sums {
        let stock = |(group, amount)| Stock {
            amount,
            group,
            left: self.pool.started(group, now) - used.of(group),
        };
        Sums::new(self.groups.iter().copied().map(stock).collect(), steps)
    }
}

impl Object for Counter {
    type State = i64;
    // Many sets of adds reach the same read, and a wrong one is paid for with pending calls.
    const HALF_WIDTHS: usize = 6;

    fn first(&mut self) -> Node<i64> {
        let used = if self.is_relaxed {
            Used::none_of(2)
        } else {
            self.pool.unused()
        };
        Node::new(self.first, used)
    }

    fn observe(&self, moment: &Moment<'_>, node: &mut Node<i64>) {
        for running in moment.unplaced(node.placed) {
            if self.kind(running) == Kind::Read(node.state) {
                node.place(running, 0);
            }
        }
    }

    fn expand(&mut self, moment: &Moment<'_>, node: &Node<i64>, children: &mut Children<i64>) {
        let goals = self.goals(moment, node);
        if let Kind::Add(amount) = self.kind(moment.due()) {
            let mut child = node.clone();
            child.state += amount;
            child.place(moment.due(), 0);
            if !self.only_grows || goals.iter().all(|(value, _)| *value >= child.state) {
                children.nodes.push(child);
            }
        }
        if goals.is_empty() {
            return;
        }
        let sets = self.sets(moment, node, children);
        let pairs = goals
            .iter()
            .flat_map(|goal| sets.iter().map(move |set| (*goal, *set)));
        let mut gaps: Vec<_> = pairs
            .map(|(goal, (sum, adds))| {
                (
                    i128::from(goal.0) - i128::from(node.state + sum),
                    adds,
                    goal,
                )
            })
            .filter(|(gap, ..)| *gap >= 0 || !self.only_grows)
            .collect();
        if self.is_relaxed {
            let totals = [1, -1].map(|sign| self.pending_total(sign, moment.now));
            for (gap, adds, goal) in gaps {
                let group = usize::from(gap < 0);
                if i128::from(node.used.of(group)) + gap.abs() <= totals[group] {
                    let mut child = self.reach(moment, node, (adds, &[]), goal);
                    child.used.add(group, gap.unsigned_abs() as u32);
                    child.cost += gap.unsigned_abs() as i64;
                    children.nodes.push(child);
                }
            }
            return;
        }
        // The fewer pending calls a child uses the better, and a node needs only so many children.
        let behind = (node.cost - children.least_cost) / PENDING_COST;
        let steps = STEPS_PER_NODE[(behind as usize).min(STEPS_PER_NODE.len() - 1)]
            .saturating_mul(children.width);
        let (mut sums, before) = (
            self.sums(&node.used, moment.now, steps),
            children.nodes.len(),
        );
        let most = children.width.div_ceil(NODES_PER_WAY);
        sort::by_key(&mut gaps, |(gap, ..)| *gap);
        for calls in 0..=sums.calls() {
            if sums.steps == 0
                || children.nodes.len() - before > calls.min(2) * children.width / 4 && calls > 1
            {
                children.is_exact = false;
                break;
            }
            sums.steps -= 1;
            for alike in gaps.chunk_by(|one, other| one.0 == other.0) {
                let (ways, is_all) = sums.ways(alike[0].0, calls, most);
                children.is_exact &= is_all;
                for (_, adds, goal) in alike {
                    let reach = |way: &Way| self.reach(moment, node, (*adds, way), *goal);
                    let is_thrifty =
                        |way: &&Way| !self.could_spare(way, moment, node.placed | adds);
                    children
                        .nodes
                        .extend(ways.iter().filter(is_thrifty).map(reach));
                }
            }
        }
        children.work += (steps - sums.steps) as u64 / 8;
    }

    fn penalty(&self, moment: &Moment<'_>, node: &Node<i64>) -> i64 {
        let is_goal = |running: &Running| !matches!(self.kind(*running), Kind::Add(_));
        2 * moment.unplaced(node.placed).filter(is_goal).count() as i64
    }

    fn order(&self, node: &Node<i64>, trail: &Trail) -> Option<Vec<u32>> {
        Some(trail.moves_of(node).iter().map(|step| step.call).collect())
    }
}
