//! Linux's futex, as futex(2) describes it.
//!
//! The kernel puts a full fence before each operation, and a wake happens before the return of the
//! wait that it ends.

use std::time::Duration;

use linpoint_machine::{CONTROLLER, FutexWake, Known, PerThread, Variable};

use super::service::Service;
use super::variables::read;

/// In bytes.
const WIDTH: usize = 4;
const ANY_BITS: u32 = u32::MAX;

/// A thread's latest wait.
#[derive(Default)]
pub(super) struct Sleep {
    bits: u32,
    /// What the thread knew that woke it, if any did.
    waker: Option<Known>,
}

pub(super) type Sleeps = PerThread<Sleep>;

fn failure(error: i32) -> Option<i64> {
    Some((-error).into())
}

impl Service<'_> {
    pub fn futex(&self) -> Option<i64> {
        let [_, _, operation, value, time, _, last] = self.request.args;
        let (value, last) = (value as u32, last as u32);
        match operation as i32 & !(libc::FUTEX_PRIVATE_FLAG | libc::FUTEX_CLOCK_REALTIME) {
            libc::FUTEX_WAIT_BITSET | libc::FUTEX_WAKE_BITSET if last == 0 => failure(libc::EINVAL),
            libc::FUTEX_WAIT => self.wait(value, ANY_BITS, self.time_until(time, false)),
            libc::FUTEX_WAIT_BITSET => self.wait(value, last, self.time_until(time, true)),
            libc::FUTEX_WAKE => self.wake(value, ANY_BITS),
            libc::FUTEX_WAKE_BITSET => self.wake(value, last),
            libc::FUTEX_REQUEUE => self.requeue(None),
            libc::FUTEX_CMP_REQUEUE => self.requeue(Some(last.into())),
            _ => self.give_up("uses a futex operation other than a wait, a wake or a requeue"),
        }
    }

    fn futex_address(&self) -> usize {
        self.request.args[1] as usize
    }

    fn wait(&self, expected: u32, bits: u32, timeout: Option<Duration>) -> Option<i64> {
        if self.me == CONTROLLER {
            return self.wait_alone(expected, timeout);
        }
        self.full_fence()?;
        self.world.sleeps.borrow_mut()[self.me] = Sleep { bits, waker: None };
        let (futex, site) = (
            self.variable_at(self.futex_address(), WIDTH),
            self.place().site,
        );
        let timed_out = (self.machine).wait_on_futex(&futex, expected.into(), timeout, site);
        let waker = self.world.sleeps.borrow_mut()[self.me].waker.take();
        match (timed_out.ok()?, waker) {
            (None, _) => failure(libc::EAGAIN),
            (Some(true), _) => failure(libc::ETIMEDOUT),
            (Some(false), Some(waker)) => {
                self.machine.acquire_from(&waker);
                Some(0)
            }
            // Either a signal came, or a wake that was meant for an earlier user of the address.
            _ if !self.world.is_format_1.get() && self.machine.pick(2) == 1 => failure(libc::EINTR),
            _ => Some(0),
        }
    }

    fn wait_alone(&self, expected: u32, timeout: Option<Duration>) -> Option<i64> {
        if read(self.futex_address(), WIDTH) != expected.into() {
            return failure(libc::EAGAIN);
        }
        let Some(timeout) = timeout else {
            return self.give_up("waits for another thread while the object is built or dropped");
        };
        self.machine.let_pass(timeout);
        failure(libc::ETIMEDOUT)
    }

    /// Linux reads the count as signed, and wakes one sleeper before it looks at it.
    fn wake(&self, count: u32, bits: u32) -> Option<i64> {
        let is_negative = count.cast_signed() < 0 && !self.world.is_format_1.get();
        self.wake_as(&FutexWake {
            most: if is_negative {
                1
            } else {
                count.max(1) as usize
            },
            admits: &|thread| self.world.sleeps.borrow()[thread].bits & bits != 0,
            expected: None,
            requeue: None,
        })
    }

    fn requeue(&self, expected: Option<u64>) -> Option<i64> {
        let [_, _, _, woken, moved, other, _] = self.request.args;
        let (Ok(most), Ok(moved)) = (usize::try_from(woken as i32), usize::try_from(moved as i32))
        else {
            return failure(libc::EINVAL);
        };
        self.wake_as(&FutexWake {
            most,
            admits: &|_| true,
            expected,
            requeue: Some((self.variable_at(other as usize, WIDTH).index(), moved)),
        })
    }

    fn wake_as(&self, wake: &FutexWake<'_>) -> Option<i64> {
        if self.me == CONTROLLER {
            return Some(0);
        }
        self.full_fence()?;
        let (futex, site) = (
            self.variable_at(self.futex_address(), WIDTH),
            self.place().site,
        );
        let Some([woken, moved]) = self.machine.wake_futex(&futex, wake, site).ok()? else {
            return failure(libc::EAGAIN);
        };
        for thread in woken.iter() {
            let sleep = &mut self.world.sleeps.borrow_mut()[thread];
            self.machine
                .release_into(sleep.waker.insert(Known::default()));
        }
        Some((woken.len() + moved.len()) as i64)
    }
}
