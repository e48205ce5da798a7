//! Several objects of one kind in one history.

use smol_str::SmolStr;

use super::table::Table;
use crate::view::View;
use crate::{Call, Effect, Outcomes, Spec, Value};

/// The spec of any number of independent objects. Calls name their object, as in `q.enq(3)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Several<S>(Table<SmolStr, S>);

impl<S: Spec> Several<S> {
    /// Objects that each start in the state `initial`.
    pub fn new(initial: S) -> Self {
        Self(Table::new(initial))
    }
}

impl<S: Spec> Spec for Several<S> {
    type Op = (SmolStr, S::Op);

    fn decode(&self, thread: usize, call: &Call) -> Option<Self::Op> {
        let (object, method) = call.method().rsplit_once('.')?;
        let call = Call::new(method, call.args().iter().cloned());
        Some((object.into(), self.0.blank.decode(thread, &call)?))
    }

    fn step(mut self, (object, op): &Self::Op) -> Outcomes<Self> {
        let outcomes = self.0.take(object).step(op);
        // The last outcome takes the other objects without a copy.
        let mut copies = std::iter::repeat_n(self, outcomes.len());
        outcomes.map(|state| {
            let mut all = copies.next().expect("there is a copy for each outcome");
            all.0.set(object, state);
            all
        })
    }

    fn fits(&self, (_, op): &Self::Op, allowed: &Value, answered: &Value) -> bool {
        self.0.blank.fits(op, allowed, answered)
    }

    fn effect(&self, (_, op): &Self::Op, answer: Option<&Value>) -> Effect {
        self.0.blank.effect(op, answer)
    }

    fn key(&self, (_, op): &Self::Op) -> Option<Value> {
        self.0.blank.key(op)
    }

    fn object<'a>(&self, (object, _): &'a Self::Op) -> Option<&'a str> {
        Some(object)
    }

    fn ignores_threads(&self) -> bool {
        self.0.blank.ignores_threads()
    }

    fn view<'a>(&'a self, method: &str, args: &'a [Value]) -> Option<View<'a>> {
        let (object, method) = method.rsplit_once('.')?;
        self.0.get(&object.into()).view(method, args)
    }
}
