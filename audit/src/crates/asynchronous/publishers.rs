//! Channels in which every receiver sees what is sent. Thread 0 sends, and threads 1 and 2 receive.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use linpoint::{Fresh, Me, Subject};
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{broadcast, watch};

use super::cancel_safe;
use crate::entry::Entry;

const RECEIVERS: [usize; 2] = [1, 2];
const CAPACITY: usize = 2;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Watched {
    value: u32,
    /// The receivers that have not seen it.
    behind: BTreeSet<usize>,
    is_closed: bool,
}

impl Watched {
    fn replace(&mut self, value: u32) -> u32 {
        self.behind.extend(RECEIVERS);
        std::mem::replace(&mut self.value, value)
    }

    fn changed(&mut self, me: usize) -> Option<bool> {
        let has_changed = self.behind.remove(&me);
        (has_changed || self.is_closed).then_some(has_changed)
    }

    fn read(&mut self, me: usize) -> u32 {
        self.behind.remove(&me);
        self.value
    }
}

fn watched() -> Subject {
    let open = || {
        let (sender, receiver) = watch::channel(0);
        ([sender], [receiver.clone(), receiver])
    };
    Subject::with_split_handles(open, Watched::default)
        .method(
            "send_replace",
            Fresh,
            |end, value| end.send_replace(value),
            Watched::replace,
        )
        .drop_method("drop_sender", |twin, _| twin.is_closed = true)
        .other_side()
        .async_method(
            "changed",
            Me,
            async |end, _| end.changed().await.is_ok(),
            Watched::changed,
        )
        .method(
            "borrow_and_update",
            Me,
            |end, _| *end.borrow_and_update(),
            Watched::read,
        )
        .drop_method("drop_receiver", |_, _| ())
        .build()
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Broadcast {
    /// For each receiver, what it has not received. Only the last items can still be had.
    unread: BTreeMap<usize, VecDeque<u32>>,
    is_closed: bool,
}

impl Broadcast {
    fn new() -> Self {
        Self {
            unread: RECEIVERS.map(|it| (it, VecDeque::new())).into(),
            is_closed: false,
        }
    }

    fn send(&mut self, item: u32) -> bool {
        self.unread.values_mut().for_each(|it| it.push_back(item));
        !self.unread.is_empty()
    }

    /// An error has the number of items that were missed, or `None` if the channel is closed.
    fn recv(&mut self, me: usize) -> Option<Result<u32, Option<u64>>> {
        let unread = self.unread.get_mut(&me)?;
        match unread
            .drain(..unread.len().saturating_sub(CAPACITY))
            .count()
        {
            0 => (unread.pop_front().map(Ok)).or(self.is_closed.then_some(Err(None))),
            missed => Some(Err(Some(missed as u64))),
        }
    }
}

fn broadcasting() -> Subject {
    let open = || {
        let (sender, receiver) = broadcast::channel(CAPACITY);
        let other = sender.subscribe();
        ([sender], [receiver, other])
    };
    let missed = |error| match error {
        RecvError::Lagged(missed) => Some(missed),
        RecvError::Closed => None,
    };
    Subject::with_split_handles(open, Broadcast::new)
        .method(
            "send",
            Fresh,
            |end, item| end.send(item).is_ok(),
            Broadcast::send,
        )
        .drop_method("drop_sender", |twin, _| twin.is_closed = true)
        .other_side()
        .async_method(
            "recv",
            Me,
            async move |end, _| end.recv().await.map_err(missed),
            Broadcast::recv,
        )
        .drop_method("drop_receiver", |twin, me| _ = twin.unread.remove(&me))
        .build()
}

pub fn entries() -> Vec<Entry> {
    vec![
        cancel_safe("tokio/watch", "`sync::watch::channel`", watched),
        cancel_safe(
            "tokio/broadcast",
            "`sync::broadcast::channel`",
            broadcasting,
        ),
    ]
}
