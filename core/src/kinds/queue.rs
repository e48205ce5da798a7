//! Subjects that are queues.

use linpoint_spec::objects::queue::{BlockingQueue, BoundedQueue, Queue, QueueOp, QueueSpec};
use linpoint_spec::objects::synchronous::SynchronousSpec;
use linpoint_spec::{Property, Spec, Value};

use crate::object::item::{item, offered, taken};
use crate::{Arg, Item, Method, Object, Setup, Subject};

pub(super) fn object<S: Spec + 'static>(spec: fn(&Setup) -> S) -> Object<S> {
    Object::new(spec)
        .method(Method::new("enq").arg(Arg::Fresh))
        .method(Method::new("deq"))
}

fn invoke_blocking<T: Item>(queue: &impl BlockingQueue<T>, op: &QueueOp) -> Value {
    match op {
        QueueOp::Enq(number) => queue.enq(item(number)).into(),
        QueueOp::Deq => queue.deq().to_value(),
    }
}

impl Subject {
    /// An unbounded queue.
    pub fn queue<T: Item, Q>(new: impl Fn() -> Q + Send + Sync + 'static) -> Self
    where
        Q: Queue<T> + Send + Sync + 'static,
    {
        let object = object(|_| QueueSpec::unbounded()).anonymous();
        Self::new(
            object,
            move |_| new(),
            |queue, _, op| match op {
                QueueOp::Enq(number) => queue.enq(item(number)).into(),
                QueueOp::Deq => taken(queue.deq()),
            },
        )
    }

    /// A bounded queue. `new` takes the capacity, from 1 to 3.
    pub fn bounded_queue<T: Item, Q>(new: impl Fn(usize) -> Q + Send + Sync + 'static) -> Self
    where
        Q: BoundedQueue<T> + Send + Sync + 'static,
    {
        let object = object(|setup| QueueSpec::bounded(setup.size))
            .anonymous()
            .sizes(1..=3);
        Self::new(
            object,
            move |setup| new(setup.size),
            |queue, _, op| match op {
                QueueOp::Enq(number) => offered(queue.enq(item(number))),
                QueueOp::Deq => taken(queue.deq()),
            },
        )
    }

    /// A bounded queue whose calls wait. `new` takes the capacity, from 1 to 3.
    pub fn blocking_queue<T: Item, Q>(new: impl Fn(usize) -> Q + Send + Sync + 'static) -> Self
    where
        Q: BlockingQueue<T> + Send + Sync + 'static,
    {
        let object = object(|setup| QueueSpec::bounded(setup.size).blocking()).anonymous();
        let object = object.sizes(1..=3).partial();
        Self::new(
            object,
            move |setup| new(setup.size),
            |queue, _, op| invoke_blocking(queue, op),
        )
    }

    /// An unbounded queue whose `deq` waits.
    pub fn unbounded_blocking_queue<T: Item, Q>(new: impl Fn() -> Q + Send + Sync + 'static) -> Self
    where
        Q: BlockingQueue<T> + Send + Sync + 'static,
    {
        let object = object(|_| QueueSpec::unbounded().blocking())
            .partial()
            .anonymous();
        Self::new(
            object,
            move |_| new(),
            |queue, _, op| invoke_blocking(queue, op),
        )
    }

    /// A queue with no room, in which each `enq` waits for the `deq` that takes its item.
    pub fn synchronous_queue<T: Item, Q>(new: impl Fn() -> Q + Send + Sync + 'static) -> Self
    where
        Q: BlockingQueue<T> + Send + Sync + 'static,
    {
        let object = object(|_| SynchronousSpec::default()).partial();
        Self::new(
            object.judged_as([Property::Linearizable]),
            move |_| new(),
            |queue, _, (_, op)| invoke_blocking(queue, op),
        )
    }
}
