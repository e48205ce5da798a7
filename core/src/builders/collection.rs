//! Queues and maps that also say how much they hold, or can be emptied.

use std::collections::{BTreeMap, VecDeque};

use linpoint_spec::objects::map::Map;
use linpoint_spec::objects::queue::{BoundedQueue, Queue};
use linpoint_spec::{Call, Outcomes, Value};

use super::model::{Model, Modelled};
use crate::adapter::Adapter;
use crate::object::item::{offered, taken};
use crate::target::name_of;
use crate::{Arg, Item, Method, Object, Subject};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Contents {
    /// The items, and the capacity.
    Queue(VecDeque<Value>, Option<usize>),
    Map(BTreeMap<Value, Value>),
}

impl Contents {
    fn len(&self) -> usize {
        match self {
            Self::Queue(items, _) => items.len(),
            Self::Map(entries) => entries.len(),
        }
    }
}

impl Model for Contents {
    #[expect(
        clippy::unit_arg,
        reason = "a call that returns `()` answers `ok` through `into`"
    )]
    fn apply(mut self, _: usize, call: &Call) -> Outcomes<Self> {
        let answer: Value = match (call.parts(), &mut self) {
            (("len", _), all) => all.len().into(),
            (("is_empty", _), all) => (all.len() == 0).into(),
            (("enq", _), Self::Queue(items, most)) if Some(items.len()) == *most => Value::FULL,
            (("enq", [item]), Self::Queue(items, _)) => items.push_back(item.clone()).into(),
            (("deq", _), Self::Queue(items, _)) => items.pop_front().into(),
            (("clear", _), Self::Queue(items, _)) => items.clear().into(),
            (("insert", [key, value]), Self::Map(entries)) => {
                drop(entries.insert(key.clone(), value.clone())).into()
            }
            (("get", [key]), Self::Map(entries)) => entries.get(key).cloned().into(),
            (("remove", [key]), Self::Map(entries)) => entries.remove(key).into(),
            (("clear", _), Self::Map(entries)) => entries.clear().into(),
            _ => return Outcomes::wait(),
        };
        Outcomes::one(answer, self)
    }
}

/// A queue or a map that may get more calls. See [`Subject::queue_with`].
#[must_use = "end with `.build()`, then `.assert()`"]
pub struct CollectionBuilder<C> {
    adapter: Adapter<C>,
    object: Object<Modelled<Contents>>,
}

impl Subject {
    /// As [`Self::queue`], for a queue that also has some of `len`, `is_empty` and `clear`. Each of
    /// those must take effect at one instant, as the other calls must.
    pub fn queue_with<T: Item, Q: Queue<T> + Send + Sync + 'static>(
        new: impl Fn() -> Q + Send + Sync + 'static,
    ) -> CollectionBuilder<Q> {
        let mut adapter = Adapter::new(name_of::<Q>(), move |_| new());
        adapter.add(Method::new("enq").arg(Arg::Fresh), |request| {
            request.object.enq(request.item(0));
            Value::Unit
        });
        adapter.add(Method::new("deq"), |request| taken(request.object.deq()));
        let object = Object::new(|_| Modelled(Contents::Queue(VecDeque::new(), None)));
        CollectionBuilder { adapter, object }
    }

    /// As [`Self::queue_with`], for a [bounded queue](Self::bounded_queue).
    pub fn bounded_queue_with<T: Item, Q: BoundedQueue<T> + Send + Sync + 'static>(
        new: impl Fn(usize) -> Q + Send + Sync + 'static,
    ) -> CollectionBuilder<Q> {
        let mut adapter = Adapter::new(name_of::<Q>(), move |setup| new(setup.size));
        adapter.add(Method::new("enq").arg(Arg::Fresh), |request| {
            offered(request.object.enq(request.item(0)))
        });
        adapter.add(Method::new("deq"), |request| taken(request.object.deq()));
        let object = Object::new(|it| Modelled(Contents::Queue(VecDeque::new(), Some(it.size))));
        let object = object.sizes(1..=3);
        CollectionBuilder { adapter, object }
    }

    /// As [`Self::queue_with`], for a [map](Self::map).
    pub fn map_with<K: Item, V: Item, M: Map<K, V> + Send + Sync + 'static>(
        new: impl Fn() -> M + Send + Sync + 'static,
    ) -> CollectionBuilder<M> {
        let mut adapter = Adapter::new(name_of::<M>(), move |_| new());
        adapter.add(Method::keyed("insert").arg(Arg::Fresh), |request| {
            request.object.insert(request.item(0), request.item(1));
            Value::Unit
        });
        adapter.add(Method::keyed("get"), |it| taken(it.object.get(it.item(0))));
        adapter.add(Method::keyed("remove"), |it| {
            taken(it.object.remove(it.item(0)))
        });
        let object = Object::new(|_| Modelled(Contents::Map(BTreeMap::new())));
        CollectionBuilder { adapter, object }
    }
}

impl<C: Send + Sync + 'static> CollectionBuilder<C> {
    /// Adds a call that answers how many items or keys there are.
    #[track_caller]
    pub fn len(mut self, call: impl Fn(&C) -> usize + Send + Sync + 'static) -> Self {
        (self.adapter).add(Method::new("len"), move |it| call(it.object).into());
        self
    }

    /// Adds a call that answers whether there are none.
    #[track_caller]
    pub fn is_empty(mut self, call: impl Fn(&C) -> bool + Send + Sync + 'static) -> Self {
        (self.adapter).add(Method::new("is_empty"), move |it| call(it.object).into());
        self
    }

    /// Adds a call that removes them all.
    #[track_caller]
    pub fn clear(mut self, call: impl Fn(&C) + Send + Sync + 'static) -> Self {
        self.adapter.add(Method::new("clear"), move |request| {
            call(request.object);
            Value::Unit
        });
        self
    }

    /// The subject, ready for its claims and roles.
    pub fn build(self) -> Subject {
        self.adapter.build(self.object)
    }
}
