//! Channels.

use std::sync::mpsc;

use linpoint::Property::{DeadlockFree, Linearizable, ObstructionFree};
use linpoint::Subject;
use linpoint::spec::Declaration;
use linpoint::spec::objects::channel::{BoundedChannel, Channel, Cloner, Refusal};

use crate::entry::Entry;

/// std's channels and crossbeam's have the same methods, but share no trait.
macro_rules! adapter {
    ($adapter:ident, $module:ident::$sender:ident, $clone_receiver:expr) => {
        struct $adapter;

        impl Channel<u32> for $adapter {
            type Sender = $module::$sender<u32>;
            type Receiver = $module::Receiver<u32>;

            const CLONE_SENDER: Cloner<Self::Sender> = Some(Clone::clone);
            const CLONE_RECEIVER: Cloner<Self::Receiver> = $clone_receiver;

            fn send(sender: &mut Self::Sender, item: u32) -> bool {
                sender.send(item).is_ok()
            }

            fn recv(receiver: &mut Self::Receiver) -> Option<u32> {
                receiver.recv().ok()
            }

            fn try_recv(receiver: &mut Self::Receiver) -> Result<u32, Refusal> {
                let refusal = |error| Refusal::new(error == $module::TryRecvError::Disconnected);
                receiver.try_recv().map_err(refusal)
            }
        }
    };
}

adapter!(Crossbeam, crossbeam_channel::Sender, Some(Clone::clone));
adapter!(Std, mpsc::Sender, None);
adapter!(StdBounded, mpsc::SyncSender, None);

impl BoundedChannel<u32> for Crossbeam {
    fn try_send(sender: &mut Self::Sender, item: u32) -> Result<(), Refusal> {
        sender
            .try_send(item)
            .map_err(|error| Refusal::new(error.is_disconnected()))
    }
}

impl BoundedChannel<u32> for StdBounded {
    fn try_send(sender: &mut Self::Sender, item: u32) -> Result<(), Refusal> {
        let refusal = |error| Refusal::new(matches!(error, mpsc::TrySendError::Disconnected(_)));
        sender.try_send(item).map_err(refusal)
    }
}

fn channel(name: &str, summary: &'static str, build: fn() -> Subject) -> Entry {
    let declaration = Declaration::new(name, summary).holds([Linearizable, DeadlockFree]);
    Entry::new(declaration.fails([ObstructionFree]), build)
}

pub fn entries() -> Vec<Entry> {
    vec![
        channel("crossbeam-channel/bounded", "`bounded`", || {
            Subject::bounded_channel(Crossbeam, crossbeam_channel::bounded)
        }),
        channel("crossbeam-channel/unbounded", "`unbounded`", || {
            Subject::channel(Crossbeam, crossbeam_channel::unbounded)
        }),
        channel("std/channel", "`mpsc::channel`", || {
            Subject::channel(Std, mpsc::channel)
        }),
        channel("std/sync-channel", "`mpsc::sync_channel`", || {
            Subject::bounded_channel(StdBounded, mpsc::sync_channel)
        }),
    ]
}
