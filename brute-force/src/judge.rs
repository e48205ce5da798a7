//! The conditions, read straight from their definitions. It shares no code with the checkers, and
//! takes none of a spec's hints.

use std::collections::HashSet;

use linpoint_spec::{History, Operation, Order, Property, Spec, Value};

/// Whether the call at one index precedes that at another.
pub type Precedes<'a> = &'a dyn Fn(usize, usize) -> bool;

/// A history of at most 64 calls, with what stands for real time in it.
pub struct Judge<'a, S> {
    /// The first state.
    pub initial: &'a S,
    /// The history.
    pub history: &'a History,
    /// Whether one call precedes another, if real time does not say so.
    pub given: Option<Precedes<'a>>,
    /// The condition.
    pub condition: Property,
}

impl<S: Spec> Judge<'_, S> {
    /// Whether the history meets the condition.
    pub fn holds(&self) -> bool {
        if matches!(self.condition, Property::Regular | Property::Safe) {
            return self.calls().all(|call| self.is_justified(call));
        }
        let before: Vec<u64> = self.calls().map(|call| self.before(call)).collect();
        let goal = self.returned();
        let mut seen = HashSet::new();
        let mut open = vec![(0, self.initial.clone())];
        while let Some((done, state)) = open.pop() {
            if done & goal == goal {
                return true;
            }
            let is_ready = |call: &usize| done >> call & 1 == 0 && before[*call] & !done == 0;
            for call in self.calls().filter(is_ready) {
                for (arrives, done) in [(false, done | 1 << call), (true, done)] {
                    let nodes = self.steps(&state, call, arrives).map(|next| (done, next));
                    open.extend(nodes.filter(|node| seen.insert(node.clone())));
                }
            }
        }
        false
    }

    /// Whether `order` is legal, has every call that returned, and keeps the condition's order.
    pub fn accepts(&self, order: &Order) -> bool {
        let (mut done, mut states) = (0_u64, vec![self.initial.clone()]);
        for (position, call) in order.operations.iter().enumerate() {
            let arrivals = order.arrivals.iter().filter(|(at, _)| *at == position);
            let arrivals = arrivals.map(|(_, call)| (*call, true));
            for (call, arrives) in arrivals.chain([(*call, false)]) {
                if done >> call & 1 == 1 || self.before(call) & !done != 0 {
                    return false;
                }
                states = states
                    .iter()
                    .flat_map(|state| self.steps(state, call, arrives))
                    .collect();
            }
            done |= 1 << call;
        }
        !states.is_empty() && self.returned() & !done == 0
    }

    fn calls(&self) -> std::ops::Range<usize> {
        0..self.history.operations().len()
    }

    fn call(&self, index: usize) -> &Operation {
        &self.history.operations()[index]
    }

    /// The calls that `has` accepts, with a bit for each.
    fn set(&self, has: impl Fn(usize) -> bool) -> u64 {
        self.calls()
            .filter(|call| has(*call))
            .map(|call| 1 << call)
            .sum()
    }

    fn returned(&self) -> u64 {
        self.set(|call| self.call(call).response.is_some())
    }

    /// The states after `call` has arrived, or else taken effect with its answer.
    fn steps(&self, state: &S, call: usize, arrives: bool) -> impl Iterator<Item = S> {
        let call = self.call(call);
        let op = state
            .decode(call.thread, &call.call)
            .expect("the spec has the call");
        let outcomes = state.clone().step(&op).into_iter();
        let fits = move |result: &Value| {
            call.result()
                .is_none_or(|answer| self.initial.fits(&op, result, answer))
        };
        outcomes
            .filter(move |outcome| match &outcome.result {
                Some(result) => !arrives && fits(result),
                None => arrives,
            })
            .map(|outcome| outcome.state)
    }

    fn precedes(&self, earlier: usize, later: usize) -> bool {
        match self.given {
            Some(given) => given(earlier, later),
            None => self.call(earlier).precedes(self.call(later)),
        }
    }

    fn share_object(&self, one: usize, other: usize) -> bool {
        self.call(one).call.object() == self.call(other).call.object()
    }

    /// The calls that must take effect before `call`.
    fn before(&self, call: usize) -> u64 {
        match self.condition {
            Property::SequentiallyConsistent | Property::Serializable => self.set(|other| {
                self.call(other).thread == self.call(call).thread
                    && self.call(other).precedes(self.call(call))
            }),
            Property::QuiescentlyConsistent => {
                let busy = self.busy_with(call);
                self.set(|other| {
                    self.share_object(call, other)
                        && self.precedes(other, call)
                        && !busy.contains(&other)
                })
            }
            _ => self.set(|other| self.precedes(other, call)),
        }
    }

    /// The calls that no rest separates from `call`: a chain of overlapping calls joins them to it.
    fn busy_with(&self, call: usize) -> Vec<usize> {
        let overlap = |one, other| !self.precedes(one, other) && !self.precedes(other, one);
        let mut busy = vec![call];
        while let Some(next) = self.calls().find(|next| {
            self.share_object(call, *next)
                && !busy.contains(next)
                && busy.iter().any(|known| overlap(*known, *next))
        }) {
            busy.push(next);
        }
        busy
    }

    /// Whether a call on a regular or safe register answers what it may.
    fn is_justified(&self, call: usize) -> bool {
        let is_write = |call: usize| !self.call(call).call.args().is_empty();
        let fits = |state: &S| self.steps(state, call, false).next().is_some();
        if is_write(call) {
            return fits(self.initial);
        }
        let writes = || {
            self.calls()
                .filter(|other| is_write(*other) && self.share_object(call, *other))
        };
        let earlier = || writes().filter(|write| self.precedes(*write, call));
        let mut begun = writes().filter(|write| !self.precedes(call, *write));
        if self.condition == Property::Safe && begun.clone().count() > earlier().count() {
            return true;
        }
        if earlier().next().is_none() && fits(self.initial) {
            return true;
        }
        begun.any(|write| {
            let is_hidden = earlier().any(|other| self.precedes(write, other));
            let mut written = self.steps(self.initial, write, false);
            !is_hidden && written.any(|state| fits(&state))
        })
    }
}
