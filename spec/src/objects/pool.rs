//! Pools: containers that promise no order.

use crate::{Call, Outcomes, Spec, Value};

/// A bounded pool whose calls wait, for threads that are numbered from 0.
pub trait Pool<T> {
    /// Adds `item` for thread `me`. Waits while the pool is full.
    fn put(&self, me: usize, item: T);

    /// Takes any item for thread `me`. Waits while the pool is empty.
    fn get(&self, me: usize) -> T;
}

/// A call on a pool.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PoolOp {
    /// `put(item)` answers `ok`, and waits while the pool is full.
    Put(Value),
    /// `get()` answers any item, and waits while there is none.
    Get,
}

/// The spec of a pool.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PoolSpec {
    /// Sorted, so that states which behave alike are equal.
    items: Vec<Value>,
    capacity: usize,
}

impl PoolSpec {
    /// An empty pool with room for `capacity` items.
    pub fn bounded(capacity: usize) -> Self {
        let items = Vec::new();
        Self { items, capacity }
    }
}

impl Spec for PoolSpec {
    type Op = PoolOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<PoolOp> {
        match call.parts() {
            ("put", [item]) => Some(PoolOp::Put(item.clone())),
            ("get", []) => Some(PoolOp::Get),
            _ => None,
        }
    }

    fn step(mut self, op: &PoolOp) -> Outcomes<Self> {
        match op {
            PoolOp::Put(_) if self.items.len() == self.capacity => Outcomes::wait(),
            PoolOp::Put(item) => {
                let place = self.items.partition_point(|other| other < item);
                self.items.insert(place, item.clone());
                Outcomes::one((), self)
            }
            PoolOp::Get => (0..self.items.len())
                .map(|place| {
                    let mut rest = self.clone();
                    (rest.items.remove(place), rest)
                })
                .collect(),
        }
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
