//! The spec of diners that feed one another.

use std::collections::BTreeMap;

use linpoint_spec::{Call, Outcomes, Spec};

/// `dine()` waits for one other diner, and the two answer each other's numbers. So nobody feeds
/// itself, and nobody is fed by two at once.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct MealsSpec {
    /// The diner that has come, and has no partner yet.
    waiting: Option<usize>,
    /// The partner of each diner whose call has yet to answer.
    partners: BTreeMap<usize, usize>,
}

impl Spec for MealsSpec {
    /// The diner.
    type Op = usize;

    fn decode(&self, thread: usize, call: &Call) -> Option<usize> {
        matches!(call.parts(), ("dine", [])).then_some(thread)
    }

    fn step(mut self, &diner: &usize) -> Outcomes<Self> {
        if let Some(partner) = self.partners.remove(&diner) {
            return Outcomes::one(partner, self);
        }
        match self.waiting.take() {
            Some(first) if first == diner => Outcomes::wait(),
            Some(first) => {
                self.partners.insert(first, diner);
                Outcomes::one(first, self)
            }
            None => {
                self.waiting = Some(diner);
                Outcomes::arrive(self)
            }
        }
    }
}
