//! Exchangers, at which two threads swap items.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::{Call, Outcomes, Spec, Value};

/// A meeting point for pairs of threads.
pub trait Exchanger<T> {
    /// Gives `item` to another caller and answers that caller's item, or hands `item` back if
    /// nobody came within `timeout`.
    fn exchange(&self, item: T, timeout: Duration) -> Result<T, T>;
}

/// `exchange(item)` answers the partner's item, or `timeout`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExchangerOp {
    /// The caller.
    pub thread: usize,
    /// What the caller gives.
    pub item: Value,
}

/// The spec of an exchanger. It has no clock, so any call that has no partner may time out. The
/// default is one at which nobody waits.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ExchangerSpec {
    /// The first of a pair.
    offer: Option<(usize, Value)>,
    /// What the first of each finished pair has yet to answer, by thread.
    replies: BTreeMap<usize, Value>,
}

impl ExchangerSpec {
    /// What a call answers that found no partner.
    pub const TIMEOUT: Value = Value::symbol("timeout");
}

impl Spec for ExchangerSpec {
    type Op = ExchangerOp;

    fn decode(&self, thread: usize, call: &Call) -> Option<ExchangerOp> {
        let ("exchange", [item]) = call.parts() else {
            return None;
        };
        let item = item.clone();
        Some(ExchangerOp { thread, item })
    }

    fn step(mut self, ExchangerOp { thread, item }: &ExchangerOp) -> Outcomes<Self> {
        if let Some(reply) = self.replies.remove(thread) {
            return Outcomes::one(reply, self);
        }
        let gives_up = Outcomes::one(Self::TIMEOUT, self.clone());
        match self.offer.take() {
            Some((first, _)) if first == *thread => Outcomes::wait(),
            Some((first, offered)) => {
                self.replies.insert(first, item.clone());
                gives_up.or(Outcomes::one(offered, self))
            }
            None => {
                self.offer = Some((*thread, item.clone()));
                gives_up.or(Outcomes::arrive(self))
            }
        }
    }
}
