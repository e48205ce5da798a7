//! Built-in kinds of objects whose calls you name one by one: blocking, async, try or timed.
//!
//! Each builder starts from a constructor of [`Subject`](crate::Subject), such as
//! [`semaphore_with`](crate::Subject::semaphore_with). Give it the calls that your type has, in any
//! mix, and end with `build`. A claim names a call as the builder does, as in
//! `CancelSafe.of("recv_async")`. Replay tokens count the calls, so add new ones last.

/// The methods that every builder of async calls has, as [`SubjectBuilder`](crate::SubjectBuilder) does.
macro_rules! polling_methods {
    () => {
        /// As [`SubjectBuilder::never_cancelled`](crate::SubjectBuilder::never_cancelled).
        #[track_caller]
        pub fn never_cancelled(mut self) -> Self {
            self.adapter.amend_async(crate::Method::never_cancelled);
            self
        }

        /// As [`SubjectBuilder::not_send`](crate::SubjectBuilder::not_send).
        #[track_caller]
        pub fn not_send(mut self) -> Self {
            self.adapter.amend_async(crate::Method::not_send);
            self
        }
    };
    ($object:ty) => {
        polling_methods!();

        /// As [`SubjectBuilder::waker_calls`](crate::SubjectBuilder::waker_calls).
        pub fn waker_calls(mut self, call: impl Fn(&$object) + Send + Sync + 'static) -> Self {
            self.adapter.set_waker_call(call);
            self
        }
    };
}

mod channel;
mod collection;
mod lock;
mod model;
mod notify;
mod once_cell;
mod semaphore;

use std::time::Duration;

pub use channel::ChannelBuilder;
pub use collection::CollectionBuilder;
pub use lock::{LockBuilder, RwLockBuilder};
pub use notify::NotifyBuilder;
pub use once_cell::{Init, OnceCellBuilder};
pub use semaphore::SemaphoreBuilder;

/// What a timed call gets. It is short for the sake of real threads: an engine's clock is its own.
const TIMEOUT: Duration = Duration::from_micros(100);
