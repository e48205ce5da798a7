//! A token to wait for, which belongs to no thread.

use std::panic::Location;
use std::sync::atomic::Ordering::{Acquire, Release};

use linpoint_sync::model::{Gate, Passage};

/// One thread waits until another notifies. Notifications do not add up.
#[derive(Debug, Default)]
pub struct Notify(Gate);

impl Notify {
    /// One that has not been notified.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends the current wait, or else the next. All before this happens before that wait's end.
    #[track_caller]
    pub fn notify(&self) {
        self.0.update("notify", Release, Location::caller(), |_| 1);
    }

    /// Waits for a notification, and takes it.
    #[track_caller]
    pub fn wait(&self) {
        self.wait_or_wake(false);
    }

    /// Answers whether there was a notification, as there must be unless it `may_wake_spuriously`.
    #[track_caller]
    pub(crate) fn wait_or_wake(&self, may_wake_spuriously: bool) -> bool {
        let take = |token| (token == 1).then_some(0);
        let passage = Passage {
            may_wake_spuriously,
            ..Passage::new("wait for", Acquire, &take)
        };
        self.0.pass(passage, Location::caller()).is_some()
    }
}
