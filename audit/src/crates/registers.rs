//! Registers.

use std::sync::Arc;

use arc_swap::ArcSwap;
use linpoint::Property::{Linearizable, LockFree};
use linpoint::Subject;
use linpoint::spec::Declaration;
use linpoint::spec::objects::register::Register;

use super::Adapter;
use crate::entry::Entry;

impl Register<u32> for Adapter<ArcSwap<u32>> {
    fn read(&self, _me: usize) -> u32 {
        **self.0.load()
    }

    fn write(&self, _me: usize, value: u32) {
        self.0.store(Arc::new(value));
    }
}

pub fn entries() -> Vec<Entry> {
    let declaration = Declaration::new("arc-swap/arc-swap", "`ArcSwap`, with `load` and `store`");
    vec![
        Entry::new(declaration.holds([Linearizable, LockFree]), || {
            Subject::register(|_, first| Adapter(ArcSwap::from_pointee(first)))
        })
        .promises([Linearizable, LockFree]),
    ]
}
