//! [`std::sync::mpsc`], seen by the engines. A channel that is made with no engine is std's own.

use std::collections::VecDeque;
use std::fmt;
use std::panic::Location;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::sync::mpsc as real;
pub use std::sync::mpsc::{RecvError, RecvTimeoutError, SendError, TryRecvError, TrySendError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::identity::Either;
use super::spawn::lock;
use super::{Gate, Passage, Site};

// The gate counts the messages that were sent and those that were received, and has three flags.
const SENT: u64 = 1;
const RECEIVED: u64 = 1 << 28;
/// The receiver of a rendezvous waits, so a `try_send` can succeed.
const IS_AWAITED: u64 = 1 << 60;
const NO_SENDER: u64 = 1 << 61;
const NO_RECEIVER: u64 = 1 << 62;

fn sent(state: u64) -> u64 {
    state % RECEIVED
}

fn received(state: u64) -> u64 {
    state / RECEIVED % RECEIVED
}

fn length(state: u64) -> u64 {
    sent(state) - received(state)
}

/// A thread changes the queue in the same turn in which it passes the gate.
struct Channel<T> {
    gate: Gate,
    senders: Gate,
    capacity: u64,
    /// The line that made the channel, at which a drop is shown.
    site: Site,
    /// Each message, with what happens before its sending.
    queue: Mutex<VecDeque<(T, Option<usize>)>>,
    /// What happens before each receipt, and before the last sender's end.
    receipts: Mutex<Vec<usize>>,
    farewell: Mutex<Option<usize>>,
}

fn release() -> Option<usize> {
    super::with(|runtime| runtime.release())
}

fn acquire(released: Option<usize>) {
    super::with(|runtime| released.map(|released| runtime.acquire(released)));
}

impl<T> Channel<T> {
    #[track_caller]
    fn open(capacity: u64) -> (Outlet<T>, Receiver<T>) {
        let channel = Arc::new(Self {
            gate: Gate::new(0),
            senders: Gate::new(1),
            capacity,
            site: Location::caller(),
            queue: Mutex::default(),
            receipts: Mutex::default(),
            farewell: Mutex::default(),
        });
        (
            Outlet(channel.clone()),
            Receiver(Either::Model(Inlet(channel))),
        )
    }

    /// A rendezvous holds the message of the one sender who waits for the receiver.
    fn has_room(&self, state: u64, waits: bool) -> bool {
        let is_met = self.capacity > 0 || waits || state & IS_AWAITED != 0;
        is_met && length(state) < self.capacity.max(1)
    }

    fn send(&self, message: T, waits: bool, site: Site) -> Result<(), TrySendError<T>> {
        let put = |state| match state & NO_RECEIVER {
            0 if self.has_room(state, waits) => Some((state + SENT) & !IS_AWAITED),
            0 if waits => None,
            _ => Some(state),
        };
        let name = if waits { "send to" } else { "try_send to" };
        let state = self.gate.pass(Passage::new(name, Relaxed, &put), site);
        let state = state.unwrap_or(NO_RECEIVER);
        if state & NO_RECEIVER != 0 {
            return Err(TrySendError::Disconnected(message));
        } else if !self.has_room(state, waits) {
            return Err(TrySendError::Full(message));
        }
        lock(&self.queue).push_back((message, release()));
        if self.capacity == 0 && waits && state & IS_AWAITED == 0 {
            let is_taken = |now| received(now) > sent(state);
            let leave = |now| (is_taken(now) || now & NO_RECEIVER != 0).then_some(now);
            let now = self
                .gate
                .pass(Passage::new("hand over to", Relaxed, &leave), site);
            if !now.is_some_and(is_taken) {
                let unsent = lock(&self.queue).pop_back();
                return unsent.map_or(Ok(()), |(it, _)| Err(TrySendError::Disconnected(it)));
            }
        }
        // The receipt that made room happens before the end of the send.
        let making_room = sent(state).checked_sub(self.capacity);
        acquire(making_room.and_then(|it| lock(&self.receipts).get(it as usize).copied()));
        Ok(())
    }

    fn receive(&self, timeout: Option<Duration>, site: Site) -> Result<T, RecvTimeoutError> {
        let is_ready = |state| length(state) > 0 || state & NO_SENDER != 0;
        let take = |state: u64| (state + RECEIVED * length(state).min(1)) & !IS_AWAITED;
        let waits = timeout != Some(Duration::ZERO);
        let mut state = None;
        if self.capacity == 0 && waits {
            self.gate.update("wait on", Relaxed, site, |it| {
                if is_ready(it) { it } else { it | IS_AWAITED }
            });
        }
        if waits {
            let take = |state| is_ready(state).then(|| take(state));
            let passage = Passage::new("recv from", Relaxed, &take);
            state = self.gate.pass(Passage { timeout, ..passage }, site);
        }
        let state = state.unwrap_or_else(|| self.gate.update("try_recv from", Relaxed, site, take));
        let message = (length(state) > 0).then(|| lock(&self.queue).pop_front());
        match message.flatten() {
            Some((message, released)) => {
                acquire(released);
                if self.capacity < u64::MAX {
                    lock(&self.receipts).extend(release());
                }
                Ok(message)
            }
            None if state & NO_SENDER == 0 => Err(RecvTimeoutError::Timeout),
            None => {
                acquire(*lock(&self.farewell));
                Err(RecvTimeoutError::Disconnected)
            }
        }
    }
}

/// A sending end.
struct Outlet<T>(Arc<Channel<T>>);

impl<T> Clone for Outlet<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        (self.0.senders).update("clone", Relaxed, Location::caller(), |it| it + 1);
        Self(self.0.clone())
    }
}

impl<T> Drop for Outlet<T> {
    fn drop(&mut self) {
        let (channel, site) = (&self.0, self.0.site);
        if (channel.senders).update("drop a sender of", AcqRel, site, |it| it - 1) == 1 {
            *lock(&channel.farewell) = release();
            (channel.gate).update("disconnect", Relaxed, site, |it| it | NO_SENDER);
        }
    }
}

/// The receiving end.
struct Inlet<T>(Arc<Channel<T>>);

impl<T> Drop for Inlet<T> {
    fn drop(&mut self) {
        let (channel, site) = (&self.0, self.0.site);
        (channel.gate).update("drop the receiver of", Acquire, site, |it| it | NO_RECEIVER);
        if channel.capacity > 0 {
            let unread = std::mem::take(&mut *lock(&channel.queue));
            unread.iter().for_each(|(_, released)| acquire(*released));
        }
    }
}

/// [`std::sync::mpsc::channel`].
#[track_caller]
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    if super::is_active() {
        let (outlet, receiver) = Channel::open(u64::MAX);
        return (Sender(Either::Model(outlet)), receiver);
    }
    let (sender, receiver) = real::channel();
    (
        Sender(Either::Real(sender)),
        Receiver(Either::Real(receiver)),
    )
}

/// [`std::sync::mpsc::sync_channel`].
#[track_caller]
pub fn sync_channel<T>(capacity: usize) -> (SyncSender<T>, Receiver<T>) {
    if super::is_active() {
        let (outlet, receiver) = Channel::open(capacity as u64);
        return (SyncSender(Either::Model(outlet)), receiver);
    }
    let (sender, receiver) = real::sync_channel(capacity);
    (
        SyncSender(Either::Real(sender)),
        Receiver(Either::Real(receiver)),
    )
}

macro_rules! senders {
    ($($name:ident),*) => {$(
        #[doc = concat!("[`std::sync::mpsc::", stringify!($name), "`], seen by the engines.")]
        pub struct $name<T>(Either<real::$name<T>, Outlet<T>>);

        impl<T> $name<T> {
            /// As std's `send`.
            #[track_caller]
            pub fn send(&self, message: T) -> Result<(), SendError<T>> {
                match &self.0 {
                    Either::Real(sender) => sender.send(message),
                    Either::Model(outlet) => (outlet.0.send(message, true, Location::caller()))
                        .map_err(|(TrySendError::Full(it) | TrySendError::Disconnected(it))| {
                            SendError(it)
                        }),
                }
            }
        }

        impl<T> Clone for $name<T> {
            #[track_caller]
            fn clone(&self) -> Self {
                Self(match &self.0 {
                    Either::Real(sender) => Either::Real(sender.clone()),
                    Either::Model(outlet) => Either::Model(outlet.clone()),
                })
            }
        }

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}
senders!(Sender, SyncSender);

impl<T> SyncSender<T> {
    /// As std's `try_send`.
    #[track_caller]
    pub fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
        match &self.0 {
            Either::Real(sender) => sender.try_send(message),
            Either::Model(outlet) => outlet.0.send(message, false, Location::caller()),
        }
    }
}

/// [`std::sync::mpsc::Receiver`], seen by the engines.
pub struct Receiver<T>(Either<real::Receiver<T>, Inlet<T>>);

impl<T> Receiver<T> {
    /// As std's `recv`.
    #[track_caller]
    pub fn recv(&self) -> Result<T, RecvError> {
        match &self.0 {
            Either::Real(receiver) => receiver.recv(),
            Either::Model(inlet) => inlet.0.receive(None, Location::caller()).or(Err(RecvError)),
        }
    }

    /// As std's `recv_timeout`.
    #[track_caller]
    pub fn recv_timeout(&self, timeout: Duration) -> Result<T, RecvTimeoutError> {
        match &self.0 {
            Either::Real(receiver) => receiver.recv_timeout(timeout),
            Either::Model(inlet) => inlet.0.receive(Some(timeout), Location::caller()),
        }
    }

    /// As std's `try_recv`.
    #[track_caller]
    pub fn try_recv(&self) -> Result<T, TryRecvError> {
        if let Either::Real(receiver) = &self.0 {
            return receiver.try_recv();
        }
        self.recv_timeout(Duration::ZERO)
            .map_err(|error| match error {
                RecvTimeoutError::Timeout => TryRecvError::Empty,
                RecvTimeoutError::Disconnected => TryRecvError::Disconnected,
            })
    }

    /// As std's `iter`.
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self)
    }

    /// As std's `try_iter`.
    pub fn try_iter(&self) -> TryIter<'_, T> {
        TryIter(self)
    }
}

impl<T> fmt::Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").finish_non_exhaustive()
    }
}

macro_rules! iterators {
    ($($name:ident<$($lifetime:lifetime)?>($receiver:ty): $method:ident),*) => {$(
        #[doc = concat!("As [`std::sync::mpsc::", stringify!($name), "`].")]
        #[derive(Debug)]
        pub struct $name<$($lifetime,)? T>($receiver);

        impl<$($lifetime,)? T> Iterator for $name<$($lifetime,)? T> {
            type Item = T;

            #[track_caller]
            fn next(&mut self) -> Option<T> {
                self.0.$method().ok()
            }
        }
    )*};
}
iterators!(
    Iter<'a>(&'a Receiver<T>): recv,
    TryIter<'a>(&'a Receiver<T>): try_recv,
    IntoIter<>(Receiver<T>): recv
);

impl<'a, T> IntoIterator for &'a Receiver<T> {
    type Item = T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<T> IntoIterator for Receiver<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        IntoIter(self)
    }
}
