//! The right to use the program's statics. Tests run side by side, and may share one.

use std::sync::{Condvar, Mutex, PoisonError};

/// The next ticket, and the one whose turn it is. A plain mutex would let one search starve another.
static TICKETS: Mutex<(u64, u64)> = Mutex::new((0, 0));
static CALLED: Condvar = Condvar::new();

/// Unlike a guard, it may be dropped on another thread.
pub(super) struct Lease(());

impl Lease {
    pub fn take() -> Self {
        let mut tickets = TICKETS.lock().unwrap_or_else(PoisonError::into_inner);
        let mine = tickets.0;
        tickets.0 += 1;
        drop(CALLED.wait_while(tickets, |(_, served)| *served != mine));
        Self(())
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut tickets = TICKETS.lock().unwrap_or_else(PoisonError::into_inner);
        tickets.1 += 1;
        if tickets.0 != tickets.1 {
            CALLED.notify_all();
        }
    }
}
