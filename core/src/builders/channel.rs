//! Channels, whose ends belong to threads and may be dropped.

use std::marker::PhantomData;
use std::panic::Location;
use std::time::Duration;

use linpoint_spec::objects::channel::{ChannelSpec, Refusal};
use linpoint_spec::{Call, Outcomes, Spec, Value};

use super::TIMEOUT;
use super::model::{Model, Modelled};
use crate::adapter::{Adapter, Handles, Request, Sides};
use crate::target::name_of;
use crate::{Arg, Item, Method, Object, Subject};

impl Model for ChannelSpec {
    fn apply(self, thread: usize, call: &Call) -> Outcomes<Self> {
        let op = self.decode(thread, call);
        op.map_or_else(Outcomes::wait, |op| self.step(&op))
    }
}

/// A channel of `T` that still needs its calls. See [`Subject::channel_with`].
#[must_use = "end with `.build()`, then `.assert()`"]
pub struct ChannelBuilder<T, Tx, Rx> {
    adapter: Adapter<Handles>,
    /// The senders are the current side.
    sides: Sides,
    is_bounded: bool,
    types: PhantomData<fn(T, Tx, Rx)>,
}

impl Subject {
    /// An unbounded channel. `open` answers the senders and the receivers, 2 to 8 in all. Each goes
    /// to a thread of its own, which may drop it at any point.
    ///
    /// # Panics
    ///
    /// With fewer or more ends.
    #[track_caller]
    pub fn channel_with<
        T: Item,
        Tx: Send + 'static,
        Rx: Send + 'static,
        const N: usize,
        const M: usize,
    >(
        open: impl Fn() -> ([Tx; N], [Rx; M]) + Send + Sync + 'static,
    ) -> ChannelBuilder<T, Tx, Rx> {
        ChannelBuilder {
            is_bounded: false,
            ..Self::bounded_channel_with(move |_| open())
        }
    }

    /// As [`Self::channel_with`], for a bounded channel. `open` takes the capacity, from 1 to 3.
    #[track_caller]
    pub fn bounded_channel_with<
        T: Item,
        Tx: Send + 'static,
        Rx: Send + 'static,
        const N: usize,
        const M: usize,
    >(
        open: impl Fn(usize) -> ([Tx; N], [Rx; M]) + Send + Sync + 'static,
    ) -> ChannelBuilder<T, Tx, Rx> {
        let (mut sides, mut adapter) = Sides::deal(name_of::<Tx>(), move |setup| open(setup.size));
        for name in ["drop_sender", "drop_receiver"] {
            adapter.add(Method::new(name), |request| {
                (request.drop_handle()).map_or(ChannelSpec::NO_END, Value::from)
            });
            sides.restrict(name, sides.current.clone());
            sides.swap();
        }
        ChannelBuilder {
            adapter,
            sides,
            is_bounded: true,
            types: PhantomData,
        }
    }
}

fn sent(is_connected: bool) -> Value {
    match is_connected {
        true => Value::Unit,
        false => ChannelSpec::DISCONNECTED,
    }
}

fn received(item: Option<impl Item>) -> Value {
    item.map_or(ChannelSpec::DISCONNECTED, |item| item.to_value())
}

fn tried(result: Result<Value, Refusal>, would_wait: Value) -> Value {
    result.unwrap_or_else(|refusal| match refusal {
        Refusal::WouldWait => would_wait,
        Refusal::Disconnected => ChannelSpec::DISCONNECTED,
    })
}

fn sending(name: &'static str) -> Method {
    Method::new(name).arg(Arg::Fresh)
}

/// The code of a call that needs the thread's end.
fn on_end<End: 'static>(
    call: impl Fn(&mut End, &Request<'_, Handles>) -> Value,
) -> impl Fn(&Request<'_, Handles>) -> Value {
    move |request| (request.with_handle(|end| call(end, request))).unwrap_or(ChannelSpec::NO_END)
}

impl<T: Item, Tx: 'static, Rx: 'static> ChannelBuilder<T, Tx, Rx> {
    /// Adds a call that blocks until there is room. It answers `false` if the channel is disconnected.
    #[track_caller]
    pub fn send(mut self, call: impl Fn(&mut Tx, T) -> bool + Send + Sync + 'static) -> Self {
        let invoke = on_end(move |end, request| sent(call(end, request.item(0))));
        self.adapter.add(sending("send"), invoke);
        self.for_senders("send")
    }

    /// As [`Self::send`], for an async call.
    #[track_caller]
    pub fn send_async(
        mut self,
        call: impl AsyncFn(&mut Tx, T) -> bool + Send + Sync + 'static,
    ) -> Self {
        let site = Location::caller();
        let invoke = on_end(move |end, request| {
            request.run(site, async { sent(call(end, request.item(0)).await) })
        });
        self.adapter.add_async(sending("send_async"), invoke);
        self.for_senders("send_async")
    }

    /// Adds a call that sends if there is room. It may also find none while another call is under
    /// way, since that may have reserved it.
    #[track_caller]
    pub fn try_send(
        self,
        call: impl Fn(&mut Tx, T) -> Result<(), Refusal> + Send + Sync + 'static,
    ) -> Self {
        self.add_offer(sending("try_send").may_refuse(Value::FULL), call)
    }

    /// Adds a call that sends, and may time out with [`Refusal::WouldWait`].
    #[track_caller]
    pub fn send_timeout(
        self,
        call: impl Fn(&mut Tx, T, Duration) -> Result<(), Refusal> + Send + Sync + 'static,
    ) -> Self {
        let method = sending("send_timeout").may_return_early(Value::FULL);
        self.add_offer(method, move |end, item| call(end, item, TIMEOUT))
    }

    /// Adds a call that blocks until there is an item. It answers `None` if the channel is empty and
    /// disconnected.
    #[track_caller]
    pub fn recv(mut self, call: impl Fn(&mut Rx) -> Option<T> + Send + Sync + 'static) -> Self {
        let invoke = on_end(move |end, _| received(call(end)));
        self.adapter.add(Method::new("recv"), invoke);
        self.for_receivers("recv")
    }

    /// As [`Self::recv`], for an async call.
    #[track_caller]
    pub fn recv_async(
        mut self,
        call: impl AsyncFn(&mut Rx) -> Option<T> + Send + Sync + 'static,
    ) -> Self {
        let site = Location::caller();
        let invoke =
            on_end(move |end, request| request.run(site, async { received(call(end).await) }));
        self.adapter.add_async(Method::new("recv_async"), invoke);
        self.for_receivers("recv_async")
    }

    /// Adds a call that takes an item if there is one.
    #[track_caller]
    pub fn try_recv(
        self,
        call: impl Fn(&mut Rx) -> Result<T, Refusal> + Send + Sync + 'static,
    ) -> Self {
        self.add_look(Method::new("try_recv"), call)
    }

    /// Adds a call that takes an item, and may time out with [`Refusal::WouldWait`].
    #[track_caller]
    pub fn recv_timeout(
        self,
        call: impl Fn(&mut Rx, Duration) -> Result<T, Refusal> + Send + Sync + 'static,
    ) -> Self {
        let method = Method::new("recv_timeout").may_return_early(Value::Nil);
        self.add_look(method, move |end| call(end, TIMEOUT))
    }

    polling_methods!();

    /// As [`HandleBuilder::waker_calls`](crate::HandleBuilder::waker_calls), with the first sender.
    /// The call must keep no sender alive, so give it a weak one.
    #[track_caller]
    pub fn waker_calls<F: Fn() + Send + Sync + 'static>(
        mut self,
        make: impl Fn(&Tx) -> F + Send + Sync + 'static,
    ) -> Self {
        self.sides.set_waker_call(&mut self.adapter, make);
        self
    }

    /// The subject, ready for its claims.
    pub fn build(self) -> Subject {
        let (senders, receivers) = (self.sides.current.clone(), self.sides.other.clone());
        let is_bounded = self.is_bounded;
        let object = Object::new(move |setup| {
            let (senders, receivers) = (senders.clone().collect(), receivers.clone().collect());
            Modelled(ChannelSpec::new(
                is_bounded.then_some(setup.size),
                senders,
                receivers,
            ))
        });
        let object = object.sizes(if is_bounded { 1..=3 } else { 0..=0 });
        (self.adapter.build(object.partial())).with_fixed_roles(self.sides.roles)
    }

    #[track_caller]
    fn add_offer(
        mut self,
        method: Method,
        call: impl Fn(&mut Tx, T) -> Result<(), Refusal> + Send + Sync + 'static,
    ) -> Self {
        let name = method.name;
        let invoke =
            on_end(move |end, it| tried(call(end, it.item(0)).map(Value::from), Value::FULL));
        self.adapter.add(method, invoke);
        self.for_senders(name)
    }

    #[track_caller]
    fn add_look(
        mut self,
        method: Method,
        call: impl Fn(&mut Rx) -> Result<T, Refusal> + Send + Sync + 'static,
    ) -> Self {
        let name = method.name;
        let invoke = on_end(move |end, _| tried(call(end).map(|it| it.to_value()), Value::Nil));
        self.adapter.add(method, invoke);
        self.for_receivers(name)
    }

    fn for_senders(mut self, method: &'static str) -> Self {
        self.sides.restrict(method, self.sides.current.clone());
        self
    }

    fn for_receivers(mut self, method: &'static str) -> Self {
        self.sides.restrict(method, self.sides.other.clone());
        self
    }
}
