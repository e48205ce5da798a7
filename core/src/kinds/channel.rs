//! Subjects that are channels.

use linpoint_spec::Value;
use linpoint_spec::objects::channel::{
    BoundedChannel, Channel, ChannelAction, ChannelSpec, Cloner, Refusal,
};

use crate::object::item::item;
use crate::slots::Slots;
use crate::{Arg, Item, Method, Object, Roles, Setup, Subject};

type TrySend<S, T> = fn(&mut S, T) -> Result<(), Refusal>;

/// The threads that have an end of one side.
#[derive(Clone, Copy)]
struct Side(&'static [usize]);

impl Side {
    /// The senders and the receivers. Thread 2 has both kinds of end where it can, so that three
    /// threads are enough for a race on either side.
    fn both(has_many_senders: bool, has_many_receivers: bool) -> (Self, Self) {
        match (has_many_senders, has_many_receivers) {
            (true, true) => (Self(&[0, 2]), Self(&[1, 2, 3])),
            (true, false) => (Self(&[0, 2, 3]), Self(&[1])),
            (false, true) => (Self(&[0]), Self(&[1, 2, 3])),
            (false, false) => (Self(&[0]), Self(&[1])),
        }
    }

    fn threads(self, setup: &Setup) -> Vec<usize> {
        let threads = self.0.iter().copied();
        threads.filter(|thread| *thread < setup.threads).collect()
    }

    /// The last of the threads gets `first`, and the others get clones.
    fn deal<End>(self, setup: &Setup, first: End, cloner: Cloner<End>) -> Slots<End> {
        let (threads, mut first) = (self.threads(setup), Some(first));
        Slots::new(|me| match threads.last() {
            Some(last) if *last == me => first.take(),
            _ if threads.contains(&me) => Some(cloner?(first.as_ref()?)),
            _ => None,
        })
    }

    fn restrict(self, roles: Roles, methods: &[&'static str]) -> Roles {
        let restrict = |roles: Roles, method| roles.only(method, self.0.iter().copied());
        methods.iter().copied().fold(roles, restrict)
    }
}

fn refused(refusal: Refusal, would_wait: Value) -> Value {
    match refusal {
        Refusal::WouldWait => would_wait,
        Refusal::Disconnected => ChannelSpec::DISCONNECTED,
    }
}

/// Answers `None` if the thread has no end for the call.
fn invoke<T: Item, C: Channel<T>>(
    sender: &mut Option<C::Sender>,
    receiver: &mut Option<C::Receiver>,
    try_send: Option<TrySend<C::Sender, T>>,
    action: &ChannelAction,
) -> Option<Value> {
    let value = |item: T| item.to_value();
    Some(match action {
        ChannelAction::Send(number) if C::send(sender.as_mut()?, item(number)) => Value::Unit,
        ChannelAction::Send(_) => ChannelSpec::DISCONNECTED,
        ChannelAction::TrySend(number) => try_send?(sender.as_mut()?, item(number))
            .map_or_else(|refusal| refused(refusal, Value::FULL), Value::from),
        ChannelAction::Recv => C::recv(receiver.as_mut()?).map_or(ChannelSpec::DISCONNECTED, value),
        ChannelAction::TryRecv => C::try_recv(receiver.as_mut()?)
            .map_or_else(|refusal| refused(refusal, Value::Nil), value),
        ChannelAction::DropSender => drop(sender.take()?).into(),
        _ => drop(receiver.take()?).into(),
    })
}

/// A channel is bounded if it has a `try_send`.
fn subject<T: Item, C: Channel<T> + 'static>(
    open: impl Fn(usize) -> (C::Sender, C::Receiver) + Send + Sync + 'static,
    try_send: Option<TrySend<C::Sender, T>>,
) -> Subject {
    let (senders, receivers) = Side::both(C::CLONE_SENDER.is_some(), C::CLONE_RECEIVER.is_some());
    let is_bounded = try_send.is_some();
    let mut object = Object::new(move |setup| {
        let capacity = is_bounded.then_some(setup.size);
        ChannelSpec::new(capacity, senders.threads(setup), receivers.threads(setup))
    })
    .method(Method::new("send").arg(Arg::Fresh))
    .method(Method::new("recv"))
    .method(Method::new("try_recv"))
    .method(Method::new("drop_sender"))
    .method(Method::new("drop_receiver"))
    .partial();
    let mut roles = senders.restrict(Roles::new(), &["send", "drop_sender"]);
    roles = receivers.restrict(roles, &["recv", "try_recv", "drop_receiver"]);
    if is_bounded {
        object = object
            .method(Method::new("try_send").arg(Arg::Fresh))
            .sizes(1..=3);
        roles = senders.restrict(roles, &["try_send"]);
    }
    let ends = move |setup: &Setup| {
        let (sender, receiver) = open(setup.size);
        (
            senders.deal(setup, sender, C::CLONE_SENDER),
            receivers.deal(setup, receiver, C::CLONE_RECEIVER),
        )
    };
    Subject::new(object, ends, move |(senders, receivers), me, op| {
        // SAFETY: this is a call of thread `me`.
        let (sender, receiver) = unsafe { (senders.slot(me), receivers.slot(me)) };
        invoke::<T, C>(sender, receiver, try_send, &op.action).unwrap_or(ChannelSpec::NO_END)
    })
    .named(crate::target::name_of::<C>())
    .with_fixed_roles(roles)
}

impl Subject {
    /// An unbounded channel. Each thread has its own ends, and may drop them.
    pub fn channel<T: Item, C: Channel<T> + 'static>(
        _adapter: C,
        open: impl Fn() -> (C::Sender, C::Receiver) + Send + Sync + 'static,
    ) -> Self {
        subject::<T, C>(move |_| open(), None)
    }

    /// A bounded channel. `open` takes the capacity, from 1 to 3.
    pub fn bounded_channel<T: Item, C: BoundedChannel<T> + 'static>(
        _adapter: C,
        open: impl Fn(usize) -> (C::Sender, C::Receiver) + Send + Sync + 'static,
    ) -> Self {
        subject::<T, C>(open, Some(C::try_send))
    }
}
