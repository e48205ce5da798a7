//! crossbeam's queues, as published. They use std's atomics, so only real threads can run them.

use crossbeam_queue::{ArrayQueue, SegQueue};
use linpoint_core::Subject;
use linpoint_spec::Declaration;
use linpoint_spec::Property::Linearizable;
use linpoint_spec::objects::queue::{BoundedQueue, Queue};

struct Adapter<Q>(Q);

impl<T> BoundedQueue<T> for Adapter<ArrayQueue<T>> {
    fn enq(&self, item: T) -> Result<(), T> {
        self.0.push(item)
    }

    fn deq(&self) -> Option<T> {
        self.0.pop()
    }
}

impl<T> Queue<T> for Adapter<SegQueue<T>> {
    fn enq(&self, item: T) {
        self.0.push(item);
    }

    fn deq(&self) -> Option<T> {
        self.0.pop()
    }
}

pub(super) fn subjects() -> Vec<Subject> {
    let declaration = |name, summary| Declaration::new(name, summary).holds([Linearizable]);
    vec![
        Subject::bounded_queue(|capacity| Adapter(ArrayQueue::<u32>::new(capacity)))
            .declare(declaration(
                "crossbeam/array-queue",
                "crossbeam's ArrayQueue, on real threads",
            ))
            .uninstrumented(),
        Subject::queue(|| Adapter(SegQueue::<u32>::new()))
            .declare(declaration(
                "crossbeam/seg-queue",
                "crossbeam's SegQueue, on real threads",
            ))
            .uninstrumented(),
    ]
}
