//! Small specs with the features that the standard ones lack.

use linpoint_spec::{Call, Effect, Outcomes, Spec, Value};

/// A nondeterministic bag. `put(n)` may add `n` twice without saying so, and `take()` takes any
/// item, or waits.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bag([u8; 3]);

impl Spec for Bag {
    type Op = Option<usize>;

    fn decode(&self, _thread: usize, call: &Call) -> Option<Self::Op> {
        Some(
            call.args()
                .first()
                .and_then(Value::as_index)
                .map(|item| item % 3),
        )
    }

    fn step(self, op: &Self::Op) -> Outcomes<Self> {
        let with = |item: usize, count| {
            let mut bag = self.clone();
            bag.0[item] = count;
            bag
        };
        match *op {
            Some(item) => (1..=2)
                .map(|more| (Value::Unit, with(item, self.0[item] + more)))
                .collect(),
            None => (0..3)
                .filter_map(|item| Some((item.into(), with(item, self.0[item].checked_sub(1)?))))
                .collect(),
        }
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}

/// A rendezvous. `swap(v)` answers the value of a partner that it overlaps.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Swap {
    /// Nobody waits.
    #[default]
    Empty,
    /// This thread offers this value.
    Offered(usize, Value),
    /// This thread can collect this value.
    Matched(usize, Value),
}

impl Spec for Swap {
    type Op = (usize, Value);

    fn decode(&self, thread: usize, call: &Call) -> Option<Self::Op> {
        Some((thread, call.args().first()?.clone()))
    }

    fn step(self, (me, mine): &Self::Op) -> Outcomes<Self> {
        match self {
            Self::Empty => Outcomes::arrive(Self::Offered(*me, mine.clone())),
            Self::Offered(other, theirs) if other != *me => {
                Outcomes::one(theirs, Self::Matched(other, mine.clone()))
            }
            Self::Matched(other, theirs) if other == *me => Outcomes::one(theirs, Self::Empty),
            _ => Outcomes::wait(),
        }
    }
}

/// Two registers with keys, and a call with none. `sum()` reads both.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pair([i64; 2]);

impl Spec for Pair {
    type Op = Option<(usize, i64)>;

    fn decode(&self, _thread: usize, call: &Call) -> Option<Self::Op> {
        Some(match call.args() {
            [key, value] => Some((key.as_index()?, value.as_int().unwrap_or(0))),
            _ => None,
        })
    }

    fn step(mut self, op: &Self::Op) -> Outcomes<Self> {
        let Some((key, value)) = *op else {
            return Outcomes::one(self.0[0] + self.0[1], self);
        };
        self.0[key] = value;
        Outcomes::one((), self)
    }

    fn effect(&self, op: &Self::Op, _answer: Option<&Value>) -> Effect {
        op.map_or(Effect::Observes, |_| Effect::Overwrites)
    }

    fn key(&self, op: &Self::Op) -> Option<Value> {
        op.map(|(key, _)| key.into())
    }
}
