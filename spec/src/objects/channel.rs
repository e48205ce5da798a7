//! Channels: queues with a sending and a receiving side, each of which learns when the other is gone.

use std::collections::VecDeque;

use crate::{Call, Outcomes, Spec, Value};

/// Why a call that does not wait moved no item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The channel is full, or empty.
    WouldWait,
    /// Every end on the other side is dropped. A receiver learns this only after the last item.
    Disconnected,
}

impl Refusal {
    /// For an error type that has a test such as `is_disconnected`.
    pub fn new(is_disconnected: bool) -> Self {
        if is_disconnected {
            Self::Disconnected
        } else {
            Self::WouldWait
        }
    }
}

/// How to make one more end of a channel, if that is possible: `Some(Clone::clone)` or `None`.
pub type Cloner<End> = Option<fn(&End) -> End>;

/// How to use a channel through its ends. Implement it for a type with no fields.
pub trait Channel<T> {
    /// A sending end.
    type Sender: Send;
    /// A receiving end.
    type Receiver: Send;

    /// `None` for a channel with a single producer.
    const CLONE_SENDER: Cloner<Self::Sender>;
    /// `None` for a channel with a single consumer.
    const CLONE_RECEIVER: Cloner<Self::Receiver>;

    /// Waits for room, and sends. Answers `false` if the channel is disconnected.
    fn send(sender: &mut Self::Sender, item: T) -> bool;

    /// Waits for an item. Answers `None` if the channel is empty and disconnected.
    fn recv(receiver: &mut Self::Receiver) -> Option<T>;

    /// Takes an item if there is one.
    fn try_recv(receiver: &mut Self::Receiver) -> Result<T, Refusal>;
}

/// A channel with a fixed capacity.
pub trait BoundedChannel<T>: Channel<T> {
    /// Sends if there is room.
    fn try_send(sender: &mut Self::Sender, item: T) -> Result<(), Refusal>;
}

/// What a call on a channel does. Any call answers [`ChannelSpec::NO_END`] if its thread has no end
/// of that side.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChannelAction {
    /// `send(item)` answers `ok` or `disconnected`, and waits while the channel is full.
    Send(Value),
    /// `try_send(item)` answers `ok`, `full` or `disconnected`.
    TrySend(Value),
    /// `drop_sender()` answers `ok`.
    DropSender,
    /// `recv()` answers the oldest item or `disconnected`, and waits while the channel is empty.
    Recv,
    /// `try_recv()` answers the oldest item, `nil` or `disconnected`.
    TryRecv,
    /// `drop_receiver()` answers `ok`.
    DropReceiver,
}

/// A call on a channel.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChannelOp {
    /// The thread whose end is used.
    pub thread: usize,
    /// What it does.
    pub action: ChannelAction,
}

/// The spec of a channel. A thread has at most one end of each side.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ChannelSpec {
    items: VecDeque<Value>,
    capacity: usize,
    senders: Vec<usize>,
    receivers: Vec<usize>,
}

impl ChannelSpec {
    /// What a call answers once every end on the other side is dropped.
    pub const DISCONNECTED: Value = Value::symbol("disconnected");
    /// What a call answers if its thread has dropped its end, or never had one.
    pub const NO_END: Value = Value::symbol("no-end");

    /// An empty channel whose ends belong to these threads. It holds at most `capacity` items.
    ///
    /// # Panics
    ///
    /// If the capacity is 0, since a rendezvous is another kind of object.
    pub fn new(capacity: Option<usize>, senders: Vec<usize>, receivers: Vec<usize>) -> Self {
        assert_ne!(capacity, Some(0), "a channel holds at least one item");
        Self {
            items: VecDeque::new(),
            capacity: capacity.unwrap_or(usize::MAX),
            senders,
            receivers,
        }
    }

    fn send(mut self, item: &Value, waits: bool) -> Outcomes<Self> {
        if self.receivers.is_empty() {
            Outcomes::one(Self::DISCONNECTED, self)
        } else if self.items.len() < self.capacity {
            self.items.push_back(item.clone());
            Outcomes::one((), self)
        } else if waits {
            Outcomes::wait()
        } else {
            Outcomes::one(Value::FULL, self)
        }
    }

    fn receive(mut self, waits: bool) -> Outcomes<Self> {
        match self.items.pop_front() {
            Some(item) => Outcomes::one(item, self),
            None if self.senders.is_empty() => Outcomes::one(Self::DISCONNECTED, self),
            None if waits => Outcomes::wait(),
            None => Outcomes::one(Value::Nil, self),
        }
    }
}

impl Spec for ChannelSpec {
    type Op = ChannelOp;

    fn decode(&self, thread: usize, call: &Call) -> Option<ChannelOp> {
        let action = match call.parts() {
            ("send", [item]) => ChannelAction::Send(item.clone()),
            ("try_send", [item]) => ChannelAction::TrySend(item.clone()),
            ("drop_sender", []) => ChannelAction::DropSender,
            ("recv", []) => ChannelAction::Recv,
            ("try_recv", []) => ChannelAction::TryRecv,
            ("drop_receiver", []) => ChannelAction::DropReceiver,
            _ => return None,
        };
        Some(ChannelOp { thread, action })
    }

    fn step(mut self, op: &ChannelOp) -> Outcomes<Self> {
        use ChannelAction::{DropReceiver, DropSender, Recv, Send, TryRecv, TrySend};
        let side = match op.action {
            Send(_) | TrySend(_) | DropSender => &mut self.senders,
            Recv | TryRecv | DropReceiver => &mut self.receivers,
        };
        let Some(end) = side.iter().position(|thread| *thread == op.thread) else {
            return Outcomes::one(Self::NO_END, self);
        };
        match &op.action {
            Send(item) => self.send(item, true),
            TrySend(item) => self.send(item, false),
            Recv => self.receive(true),
            TryRecv => self.receive(false),
            DropSender | DropReceiver => {
                side.remove(end);
                Outcomes::one((), self)
            }
        }
    }
}
