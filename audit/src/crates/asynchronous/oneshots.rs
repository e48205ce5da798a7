//! Channels for one item. An end is `None` once it has been used up.

use linpoint::{Fresh, Subject};

use super::cancel_safe;
use crate::entry::Entry;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Twin {
    item: Option<u32>,
    is_sender_gone: bool,
    is_receiver_gone: bool,
}

impl Twin {
    fn send(&mut self, item: u32) -> bool {
        let is_sent = !std::mem::replace(&mut self.is_sender_gone, true) && !self.is_receiver_gone;
        self.item = self.item.or(is_sent.then_some(item));
        is_sent
    }

    fn closed(&mut self, (): ()) -> Option<()> {
        (self.is_sender_gone || self.is_receiver_gone).then_some(())
    }

    fn recv(&mut self, (): ()) -> Option<Option<u32>> {
        self.is_sender_gone.then(|| self.item.take())
    }
}

/// The two crates have the same methods under other names, and share no trait.
macro_rules! subject {
    ($channel:path, $closed:ident) => {{
        let open = || {
            let (sender, receiver) = $channel();
            ([Some(sender)], [Some(receiver)])
        };
        Subject::with_split_handles(open, Twin::default)
            .method(
                "send",
                Fresh,
                |end, item: u32| end.take().is_some_and(|it| it.send(item).is_ok()),
                Twin::send,
            )
            .async_method(
                "closed",
                (),
                async |end, ()| {
                    if let Some(end) = end {
                        end.$closed().await
                    }
                },
                Twin::closed,
            )
            .drop_method("drop_sender", |twin, _| twin.is_sender_gone = true)
            .other_side()
            .async_method(
                "recv",
                (),
                async |end, ()| {
                    let item = end.as_mut()?.await.ok();
                    *end = None;
                    item
                },
                Twin::recv,
            )
            .drop_method("drop_receiver", |twin, _| twin.is_receiver_gone = true)
            .build()
    }};
}

pub fn entries() -> Vec<Entry> {
    vec![
        cancel_safe("tokio/oneshot", "`sync::oneshot::channel`", || {
            subject!(tokio::sync::oneshot::channel<u32>, closed)
        }),
        cancel_safe("futures-channel/oneshot", "`oneshot::channel`", || {
            subject!(futures_channel::oneshot::channel<u32>, cancellation)
        }),
    ]
}
