//! Async channels that deliver each item once.

use std::future::poll_fn;

use futures_channel::mpsc as futures;
use linpoint::Property::{CancelSafe, DeadlockFree, Linearizable};
use linpoint::Subject;
use linpoint::spec::Declaration;
use linpoint::spec::objects::channel::Refusal;
use tokio::sync::mpsc::{self, error};

use super::cancel_safe;
use crate::entry::Entry;

fn two_senders<Tx: Clone, Rx>((sender, receiver): (Tx, Rx)) -> ([Tx; 2], [Rx; 1]) {
    ([sender.clone(), sender], [receiver])
}

fn two_of_each<Tx: Clone, Rx: Clone>((sender, receiver): (Tx, Rx)) -> ([Tx; 2], [Rx; 2]) {
    ([sender.clone(), sender], [receiver.clone(), receiver])
}

fn tokio_refusal(error: error::TryRecvError) -> Refusal {
    Refusal::new(error == error::TryRecvError::Disconnected)
}

fn tokio_bounded() -> Subject {
    Subject::bounded_channel_with(|capacity| two_senders(mpsc::channel::<u32>(capacity)))
        .send_async(async |end, item| end.send(item).await.is_ok())
        .try_send(|end, item| {
            let refusal = |it| Refusal::new(matches!(it, error::TrySendError::Closed(_)));
            end.try_send(item).map_err(refusal)
        })
        .recv_async(async |end| end.recv().await)
        .try_recv(|end| end.try_recv().map_err(tokio_refusal))
        .build()
}

fn tokio_unbounded() -> Subject {
    Subject::channel_with(|| two_senders(mpsc::unbounded_channel::<u32>()))
        .send(|end, item| end.send(item).is_ok())
        .recv_async(async |end| end.recv().await)
        .try_recv(|end| end.try_recv().map_err(tokio_refusal))
        .build()
}

/// Each sender adds one to the capacity, so only a channel with one sender has a fixed capacity.
fn futures_bounded() -> Subject {
    let open = |capacity: usize| {
        let (sender, receiver) = futures::channel::<u32>(capacity - 1);
        ([sender], [receiver])
    };
    Subject::bounded_channel_with(open)
        .send_async(async |end, item| {
            let ready = poll_fn(|context| end.poll_ready(context)).await;
            ready.and_then(|()| end.start_send(item)).is_ok()
        })
        .recv_async(async |end| end.recv().await.ok())
        .try_recv(|end| end.try_recv().map_err(|it| Refusal::new(it.is_closed())))
        .build()
}

fn futures_unbounded() -> Subject {
    Subject::channel_with(|| two_senders(futures::unbounded::<u32>()))
        .send(|end, item| end.unbounded_send(item).is_ok())
        .recv_async(async |end| end.recv().await.ok())
        .try_recv(|end| end.try_recv().map_err(|it| Refusal::new(it.is_closed())))
        .build()
}

fn async_channel() -> Subject {
    Subject::bounded_channel_with(|capacity| two_of_each(async_channel::bounded::<u32>(capacity)))
        .send_async(async |end, item| end.send(item).await.is_ok())
        .try_send(|end, item| {
            end.try_send(item)
                .map_err(|it| Refusal::new(it.is_closed()))
        })
        .recv_async(async |end| end.recv().await.ok())
        .try_recv(|end| end.try_recv().map_err(|it| Refusal::new(it.is_closed())))
        .build()
}

fn flume() -> Subject {
    Subject::bounded_channel_with(|capacity| two_of_each(flume::bounded::<u32>(capacity)))
        .send_async(async |end, item| end.send_async(item).await.is_ok())
        .recv_async(async |end| end.recv_async().await.ok())
        .try_recv(|end| {
            let refusal = |it| Refusal::new(it == flume::TryRecvError::Disconnected);
            end.try_recv().map_err(refusal)
        })
        .build()
}

pub fn entries() -> Vec<Entry> {
    let parking = Declaration::new("futures-channel/mpsc", "`mpsc::channel`, with one sender");
    let flawed = Declaration::new("flume/bounded", "`bounded`");
    vec![
        cancel_safe("tokio/mpsc", "`sync::mpsc::channel`", tokio_bounded),
        cancel_safe(
            "tokio/mpsc-unbounded",
            "`sync::mpsc::unbounded_channel`",
            tokio_unbounded,
        ),
        Entry::new(parking.holds([Linearizable]).fails([DeadlockFree]), futures_bounded).note(
            "A sender that fills the channel parks itself, even if a receive has just made room. It \
             goes on at the next receive, so only a receiver that stops early shows it. The case is \
             `sender-parked`.",
        ),
        cancel_safe(
            "futures-channel/mpsc-unbounded",
            "`mpsc::unbounded`",
            futures_unbounded,
        ),
        cancel_safe("async-channel/bounded", "`bounded`", async_channel),
        Entry::new(
            flawed.fails([Linearizable, CancelSafe, DeadlockFree]),
            flume,
        )
        .promises([DeadlockFree])
        .note(
            "A send that finds a pending receiver ignores the capacity (the case \
                 `flume-capacity`). A pending send may be delivered and then dropped \
                 (`flume-cancel`). A receiver that was woken in vain joins the queue again without \
                 another look, and so misses a send in between (`flume-wake-up`).",
        ),
    ]
}
