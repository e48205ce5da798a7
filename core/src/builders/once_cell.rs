//! Cells that are written once.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use linpoint_spec::{Call, Outcomes, Value};

use super::model::{Model, Modelled};
use crate::adapter::Adapter;
use crate::target::name_of;
use crate::{Arg, Method, Object, Subject};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Content(Option<Value>);

impl Model for Content {
    fn apply(mut self, _: usize, call: &Call) -> Outcomes<Self> {
        let was_empty = self.0.is_none();
        self.0 = self.0.or_else(|| call.args().first().cloned());
        match call.method() {
            "set" => Outcomes::one(was_empty, self),
            _ => Outcomes::one(self.0.clone(), self),
        }
    }
}

/// A future that makes a cell's value. It is pending once, so that it can be dropped half-way.
#[derive(Debug)]
#[must_use = "the cell must await it"]
pub struct Init {
    value: u32,
    has_yielded: bool,
}

impl Future for Init {
    type Output = u32;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<u32> {
        if std::mem::replace(&mut self.has_yielded, true) {
            return Poll::Ready(self.value);
        }
        context.waker().wake_by_ref();
        Poll::Pending
    }
}

/// A once-cell that still needs its calls. See [`Subject::once_cell_with`].
#[must_use = "end with `.build()`, then `.assert()`"]
pub struct OnceCellBuilder<C> {
    adapter: Adapter<C>,
}

impl Subject {
    /// A cell that starts empty, and keeps the first `u32` that it is given.
    pub fn once_cell_with<C: Send + Sync + 'static>(
        new: impl Fn() -> C + Send + Sync + 'static,
    ) -> OnceCellBuilder<C> {
        let adapter = Adapter::new(name_of::<C>(), move |_| new());
        OnceCellBuilder { adapter }
    }
}

impl<C: Send + Sync + 'static> OnceCellBuilder<C> {
    /// Adds a call that answers the value, if there is one.
    #[track_caller]
    pub fn get(mut self, call: impl Fn(&C) -> Option<u32> + Send + Sync + 'static) -> Self {
        (self.adapter).add(Method::new("get"), move |it| call(it.object).into());
        self
    }

    /// Adds a call that answers whether it gave the cell its value. It may also fail while another
    /// call is under way.
    #[track_caller]
    pub fn set(mut self, call: impl Fn(&C, u32) -> bool + Send + Sync + 'static) -> Self {
        let method = Method::new("set").arg(Arg::Fresh).may_refuse(false);
        (self.adapter).add(method, move |it| call(it.object, it.item(0)).into());
        self
    }

    /// Adds a call that offers a value, and answers the one that the cell has afterwards.
    #[track_caller]
    pub fn get_or_init(mut self, call: impl Fn(&C, u32) -> u32 + Send + Sync + 'static) -> Self {
        let method = Method::new("get_or_init").arg(Arg::Fresh);
        (self.adapter).add(method, move |it| call(it.object, it.item(0)).into());
        self
    }

    /// As [`Self::get_or_init`], for an async call. If it is dropped, another call must take over.
    #[track_caller]
    pub fn get_or_init_async(
        mut self,
        call: impl AsyncFn(&C, Init) -> u32 + Send + Sync + 'static,
    ) -> Self {
        let (method, site) = (Method::new("get_or_init_async"), Location::caller());
        self.adapter
            .add_async(method.arg(Arg::Fresh), move |request| {
                let init = Init {
                    value: request.item(0),
                    has_yielded: false,
                };
                request.run(site, async { call(request.object, init).await.into() })
            });
        self
    }

    polling_methods!(C);

    /// The subject, ready for its claims and roles.
    ///
    /// # Panics
    ///
    /// If no call was added.
    #[track_caller]
    pub fn build(self) -> Subject {
        self.adapter.build(Object::new(|_| Modelled(Content(None))))
    }
}
