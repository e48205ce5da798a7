//! Notifications, once-cells and barriers.

use linpoint::Property::{DeadlockFree, Linearizable};
use linpoint::Subject;
use linpoint::spec::Declaration;
use linpoint::spec::objects::barrier::BARRIER;

use super::cancel_safe;
use crate::entry::Entry;

pub fn entries() -> Vec<Entry> {
    let barrier = Declaration::new("async-lock/barrier", "`Barrier`");
    vec![
        cancel_safe("tokio/notify", "`sync::Notify`", || {
            Subject::notify_with(tokio::sync::Notify::new, async |it| it.notified().await)
                .notify_one(|it| it.notify_one())
                .notify_all(|it| it.notify_waiters())
                .keeps_permit()
                .build()
        }),
        cancel_safe("event-listener/event", "`Event`", || {
            Subject::notify_with(event_listener::Event::new, async |it| it.listen().await)
                .notify_one(|it| _ = it.notify_additional(1))
                .notify_all(|it| _ = it.notify(usize::MAX))
                .build()
        }),
        cancel_safe("tokio/once-cell", "`sync::OnceCell`", || {
            Subject::once_cell_with(tokio::sync::OnceCell::new)
                .get_or_init_async(async |cell, init| *cell.get_or_init(|| init).await)
                .get(|cell| cell.get().copied())
                .set(|cell, value| cell.set(value).is_ok())
                .build()
        }),
        cancel_safe("async-lock/once-cell", "`OnceCell`", || {
            Subject::once_cell_with(async_lock::OnceCell::new)
                .get_or_init_async(async |cell, init| *cell.get_or_init(|| init).await)
                .get(|cell| cell.get().copied())
                .build()
        }),
        Entry::new(barrier.holds([Linearizable, BARRIER, DeadlockFree]), || {
            Subject::async_barrier(async_lock::Barrier::new, async |it| _ = it.wait().await)
        }),
    ]
}
