//! The moves of a register, or of one key of a store.
//!
//! A write that nothing sees needs no move ahead of time. Once another write has taken effect while
//! it runs, it is covered: it can be put just before that one at any time, where it changes nothing.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::node::{Children, Move, Node, Object, Trail};
use super::pool::Pool;
use super::round::{Mask, Moment, Running};
use super::values::{UNSEEN, Values};
use crate::Value;
use crate::check::problem::Problem;
use crate::check::sort;
use crate::check::timeline::Span;
use crate::view::{Cell, Use, View, as_text};

/// The detail of a move that puts a call just before the last write.
const HIDDEN: u32 = 1;
/// A pending write can do all that a pending `cas` can, so it is the greater loss.
const WRITE_COST: i64 = 48;
const OTHER_COST: i64 = 32;

/// What a call does. Values and tails are given by their numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Sees(u32),
    /// A `cas` that answers false.
    SeesOther(u32),
    SeesAny,
    Write(u32),
    Cas(u32, u32),
    Append(u32),
    /// No state allows its answer.
    Impossible,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct State {
    value: u32,
    /// Whether the last move was a write ahead of time, which another call must now depend on.
    awaits_use: bool,
    /// The unplaced writes and appends that were running at the last write.
    covered: Mask,
}

pub(super) struct Register<'a> {
    kinds: Vec<Kind>,
    pool: Pool<Kind>,
    values: Values<'a>,
    first: u32,
    /// Whether a call may need a value that none sees, just for being different.
    needs_unseen: bool,
    /// In the order of their ends, the calls that see a value, with that value.
    sightings: Vec<(Span, u32)>,
    /// When each write that returns starts.
    write_starts: Vec<u32>,
    /// Whether the appends are [ignored](Self::relaxed).
    is_relaxed: bool,
}

impl<'a> Register<'a> {
    pub fn new(problem: &'a Problem<'_>, spans: &[Span], cell: Cell<'a>) -> Option<Self> {
        let usage = |span: &Span| match problem.view(*span)? {
            View::Register(_, usage) => Some((usage, problem.answer(*span))),
            _ => None,
        };
        let uses: Vec<_> = spans.iter().map(usage).collect::<Option<_>>()?;
        let (mut seen, mut tails) = (FxHashMap::<_, u32>::default(), Vec::new());
        for (usage, span) in uses.iter().zip(spans) {
            match *usage {
                (Use::Read, Some(value)) | (Use::Cas(value, _), _) => {
                    let last = seen.entry(value).or_default();
                    *last = span.end.max(*last);
                }
                (Use::Append(tail), _) => tails.push(as_text(tail)),
                _ => {}
            }
        }
        let mut values = Values::new(seen, &tails);
        let kind = |usage| match usage {
            (Use::Read, None) => Kind::SeesAny,
            (Use::Read, Some(&Value::Nil)) if cell.nil_is_unknown => Kind::SeesAny,
            (Use::Read, Some(value)) => Kind::Sees(values.number(value)),
            (Use::Write(value), None | Some(Value::Unit)) => Kind::Write(values.number(value)),
            (Use::Append(tail), None | Some(Value::Unit)) => {
                Kind::Append(values.tail(&as_text(tail)))
            }
            (Use::Cas(old, _), Some(Value::Bool(false))) => Kind::SeesOther(values.number(old)),
            (Use::Cas(old, new), None | Some(Value::Bool(true))) if old == new => {
                Kind::Sees(values.number(old))
            }
            (Use::Cas(old, new), None | Some(Value::Bool(true))) => {
                Kind::Cas(values.number(old), values.number(new))
            }
            _ => Kind::Impossible,
        };
        let kinds: Vec<_> = uses.into_iter().map(kind).collect();
        let mut pool = Pool::new();
        for ((kind, span), call) in kinds.iter().zip(spans).zip(0..) {
            if span.is_pending() && matches!(kind, Kind::Write(_) | Kind::Cas(..) | Kind::Append(_))
            {
                pool.add(*kind, *span, call);
            }
        }
        let (mut sightings, mut write_starts) = (Vec::new(), Vec::new());
        for ((kind, span), call) in kinds
            .iter()
            .zip(spans)
            .zip(0..)
            .filter(|((_, span), _)| !span.is_pending())
        {
            match kind {
                Kind::Sees(value) if !tails.is_empty() => {
                    sightings.push((Span { call, ..*span }, *value))
                }
                Kind::Write(_) => write_starts.push(span.start),
                _ => {}
            }
        }
        sort::by_number(&mut sightings, |(span, _)| span.end);
        Some(Self {
            sightings,
            write_starts,
            is_relaxed: false,
            needs_unseen: kinds.iter().any(|kind| matches!(kind, Kind::SeesOther(_))),
            first: values.number(cell.value),
            kinds,
            pool,
            values,
        })
    }

    /// The register that ignores its appends: a read only needs the last write's value
    /// to start its string. That leaves few nodes, and still counts the pending writes. `None` if a
    /// `cas` needs the whole string.
    pub fn relaxed(mut self) -> Option<Self> {
        for kind in &mut self.kinds {
            match kind {
                Kind::Append(_) => *kind = Kind::SeesAny,
                Kind::Cas(..) | Kind::SeesOther(_) => return None,
                _ => {}
            }
        }
        self.is_relaxed = true;
        Some(self)
    }

    fn kind(&self, running: Running) -> Kind {
        self.kinds[running.call as usize]
    }

    fn fits(&self, observer: Running, value: u32) -> bool {
        match self.kind(observer) {
            Kind::Sees(seen) if self.is_relaxed => self.values.leads_to(value, seen),
            Kind::Sees(seen) => seen == value,
            Kind::SeesOther(old) => old != value,
            kind => kind == Kind::SeesAny,
        }
    }

    /// Whether the next read needs a string that no appends can make, with no write to come.
    fn has_gone_astray(&self, moment: &Moment<'_>, node: &Node<State>) -> bool {
        let is_unplaced = |span: &Span| {
            span.start > moment.now
                || moment
                    .unplaced(node.placed)
                    .any(|running| running.call == span.call)
        };
        let coming = &self.sightings[self
            .sightings
            .partition_point(|(span, _)| span.end < moment.now)..];
        let Some((read, value)) = coming.iter().find(|(span, _)| is_unplaced(span)) else {
            return false;
        };
        let next_write = self.write_starts.get(
            self.write_starts
                .partition_point(|start| *start < moment.now),
        );
        !self.values.leads_to(node.state.value, *value)
            && next_write.is_none_or(|start| *start > read.end)
            && !(moment.unplaced(node.placed))
                .any(|running| matches!(self.kind(running), Kind::Write(_)))
    }

    /// The value after a call of this kind, if it can take effect.
    fn after(&mut self, kind: Kind, state: &State, now: u32) -> Option<u32> {
        let value = match kind {
            Kind::Write(value) if !state.awaits_use => value,
            Kind::Cas(old, new) if old == state.value => new,
            Kind::Append(tail) => {
                let extensions = self.values.extensions(state.value);
                let found = extensions.iter().find(|(known, _)| *known == tail);
                found.map_or(UNSEEN, |(_, value)| *value)
            }
            _ => return None,
        };
        Some(self.values.as_of(value, now))
    }

    /// The state after a call of this kind, if that can be of use before the due call returns.
    fn ahead_of_time(
        &mut self,
        kind: Kind,
        moment: &Moment<'_>,
        node: &Node<State>,
    ) -> Option<State> {
        let value = self.after(kind, &node.state, moment.now)?;
        let is_cas = matches!(kind, Kind::Cas(..));
        if value == UNSEEN && !self.needs_unseen && !is_cas {
            return None;
        }
        let mut state = self.state_after(kind, value, moment, node);
        state.awaits_use = matches!(kind, Kind::Write(_))
            && !(moment.unplaced(node.placed)).any(|running| self.fits(running, value));
        Some(state)
    }

    fn state_after(
        &self,
        kind: Kind,
        value: u32,
        moment: &Moment<'_>,
        node: &Node<State>,
    ) -> State {
        let can_hide =
            |running: &Running| matches!(self.kind(*running), Kind::Write(_) | Kind::Append(_));
        let covered = match kind {
            Kind::Write(_) => moment
                .unplaced(node.placed)
                .filter(can_hide)
                .map(|running| running.bit)
                .sum(),
            _ => node.state.covered,
        };
        State {
            value,
            awaits_use: false,
            covered,
        }
    }
}

fn child(node: &Node<State>, state: State, running: Running, detail: u32) -> Node<State> {
    let mut child = node.clone();
    child.state = state;
    child.state.covered &= !running.bit;
    child.place(running, detail);
    child
}

impl Object for Register<'_> {
    type State = State;

    fn first(&mut self) -> Node<State> {
        let state = State {
            value: self.first,
            awaits_use: false,
            covered: 0,
        };
        Node::new(state, self.pool.unused())
    }

    fn observe(&self, moment: &Moment<'_>, node: &mut Node<State>) {
        for running in moment.unplaced(node.placed) {
            if self.fits(running, node.state.value) {
                node.place(running, 0);
            }
        }
    }

    fn expand(&mut self, moment: &Moment<'_>, node: &Node<State>, children: &mut Children<State>) {
        let due = moment.due();
        if node.state.covered & due.bit != 0 && !node.state.awaits_use {
            children
                .nodes
                .push(child(node, node.state.clone(), due, HIDDEN));
        }
        if let Some(value) = self.after(self.kind(due), &node.state, moment.now) {
            let state = self.state_after(self.kind(due), value, moment, node);
            children.nodes.push(child(node, state, due, 0));
        }
        // Of equal calls, the first to return goes first, and a pending one last. But an append that
        // is covered can be hidden, so it may be the one to leave although it returns sooner.
        let class = |kind, running: Running| {
            let is_covered = node.state.covered & running.bit != 0;
            (kind, is_covered && matches!(kind, Kind::Append(_)))
        };
        let mut tried = SmallVec::<[(Kind, bool); 16]>::from_iter([class(self.kind(due), due)]);
        for running in moment.unplaced(node.placed) {
            let (kind, can_hide) = class(self.kind(running), running);
            if !tried.contains(&(kind, false))
                && !tried.contains(&(kind, can_hide))
                && let Some(state) = self.ahead_of_time(kind, moment, node)
            {
                tried.push((kind, can_hide));
                children.nodes.push(child(node, state, running, 0));
            }
        }
        let can_follow = |(_, kind): &(usize, Kind)| match kind {
            Kind::Cas(old, _) => *old == node.state.value,
            Kind::Write(value) => {
                self.needs_unseen || self.values.as_of(*value, moment.now) != UNSEEN
            }
            _ => self.needs_unseen,
        };
        let mut pending: SmallVec<[_; 16]> = self.pool.kinds().filter(can_follow).collect();
        if !self.needs_unseen && !self.is_relaxed {
            let extensions = self.values.extensions(node.state.value);
            let appends = extensions.iter().map(|(tail, _)| Kind::Append(*tail));
            pending.extend(appends.filter_map(|kind| Some((self.pool.group(kind)?, kind))));
        }
        for (group, kind) in pending {
            if let Some((_, call)) = self.pool.next(group, &node.used, moment.now)
                && tried.iter().all(|(known, _)| *known != kind)
                && let Some(state) = self.ahead_of_time(kind, moment, node)
            {
                let mut child = node.clone();
                child.state = state;
                let is_write = matches!(kind, Kind::Write(_));
                child.spend(
                    group,
                    call,
                    0,
                    if is_write { WRITE_COST } else { OTHER_COST },
                );
                children.nodes.push(child);
            }
        }
    }

    /// An unplaced write is an asset, and any other unplaced call is a debt.
    fn penalty(&self, moment: &Moment<'_>, node: &Node<State>) -> i64 {
        let weight = |running: Running| match self.kind(running) {
            Kind::Write(_) if node.state.covered & running.bit != 0 => -3,
            Kind::Write(_) => -2,
            Kind::Cas(..) => 6,
            _ => 3,
        };
        let is_useless = node.state.awaits_use || node.state.value == UNSEEN;
        moment.unplaced(node.placed).map(weight).sum::<i64>()
            + 4 * i64::from(is_useless)
            + 2 * WRITE_COST * i64::from(self.has_gone_astray(moment, node))
    }

    fn order(&self, node: &Node<State>, trail: &Trail) -> Option<Vec<u32>> {
        let moves = trail.moves_of(node);
        let (mut last_write, mut ranked) = (0, Vec::with_capacity(moves.len()));
        for (rank, Move { call, detail }) in moves.iter().enumerate() {
            if *detail == HIDDEN {
                ranked.push((2 * last_write, *call));
                continue;
            }
            if let Kind::Write(_) = self.kinds[*call as usize] {
                last_write = rank;
            }
            ranked.push((2 * rank + 1, *call));
        }
        sort::by_number(&mut ranked, |(rank, _)| *rank as u32);
        Some(ranked.into_iter().map(|(_, call)| call).collect())
    }
}
