//! The system calls that would wait, or answer differently in each run.

use std::time::Duration;

use linpoint_machine::hash::mix;
use linpoint_machine::{CONTROLLER, Wake};

use super::service::Service;
use super::thread::Answer;
use super::world::World;

/// Above the ids that Linux gives to threads.
const FIRST_THREAD_ID: i64 = 1 << 23;
const ALL_BARRIERS: i64 = 0x7f;
/// In bytes.
const FUTEX_WIDTH: u64 = 4;

impl Service<'_> {
    pub fn system_call(&self) -> Option<Answer> {
        let [number, first, second, third, ..] = self.request.args;
        let result = match number as i64 {
            libc::SYS_futex => self.futex()?,
            // Not a step: a back-off that yields more and more often would never repeat exactly.
            libc::SYS_sched_yield => 0,
            // Memory is sequentially consistent, so every kind of barrier is there and does nothing.
            libc::SYS_membarrier if first as i32 == libc::MEMBARRIER_CMD_QUERY => ALL_BARRIERS,
            libc::SYS_membarrier => 0,
            libc::SYS_nanosleep => self.sleep(first, false),
            libc::SYS_clock_nanosleep => self.sleep(third, second as i32 == libc::TIMER_ABSTIME),
            libc::SYS_clock_gettime => {
                if self.me != CONTROLLER {
                    self.machine.read_clock(self.place().site);
                } else {
                    self.machine.let_pass(Duration::from_micros(1));
                }
                let now = self.now();
                give(second, [now.as_secs(), now.subsec_nanos().into()])
            }
            libc::SYS_getrandom => {
                for address in first..first + second {
                    let drawn = self.world.drawn.replace(self.world.drawn.get() + 1);
                    give(address, mix(1, drawn) as u8);
                }
                second as i64
            }
            libc::SYS_getcpu => give(first, (self.me % CONTROLLER) as u32),
            libc::SYS_gettid => FIRST_THREAD_ID + World::slot(self.me) as i64,
            libc::SYS_clone | libc::SYS_clone3 => {
                return self
                    .give_up("starts a thread of its own, which the engine cannot schedule");
            }
            _ => return Some(None),
        };
        Some(Some(result as u64))
    }

    fn now(&self) -> Duration {
        self.world.start_time.get() + self.machine.elapsed()
    }

    /// How long it is until the time at `address`, which may be null.
    fn time_until(&self, address: u64, is_absolute: bool) -> Option<Duration> {
        // SAFETY: the subject passed this to a system call as a `timespec`.
        let time = unsafe { (address as *const libc::timespec).as_ref() }?;
        let time = Duration::new(time.tv_sec.max(0) as u64, time.tv_nsec as u32);
        Some(time.saturating_sub(if is_absolute {
            self.now()
        } else {
            Duration::ZERO
        }))
    }

    fn sleep(&self, time: u64, is_absolute: bool) -> i64 {
        let duration = self.time_until(time, is_absolute);
        self.machine.let_pass(duration.unwrap_or_default());
        0
    }

    fn futex(&self) -> Option<i64> {
        let [_, address, operation, value, time, _, bits] = self.request.args;
        let (address, value) = (address as usize, value as u32);
        let is_for_all = bits as u32 == u32::MAX;
        match operation as i32 & !(libc::FUTEX_PRIVATE_FLAG | libc::FUTEX_CLOCK_REALTIME) {
            libc::FUTEX_WAIT => self.wait(address, value, self.time_until(time, false)),
            libc::FUTEX_WAIT_BITSET if is_for_all => {
                self.wait(address, value, self.time_until(time, true))
            }
            libc::FUTEX_WAKE => self.wake(address, value),
            libc::FUTEX_WAKE_BITSET if is_for_all => self.wake(address, value),
            _ => self.give_up("uses a futex operation other than a plain wait or wake"),
        }
    }

    fn wait(&self, address: usize, expected: u32, timeout: Option<Duration>) -> Option<i64> {
        if self.me == CONTROLLER {
            let Some(timeout) = timeout else {
                return self
                    .give_up("waits for another thread while the object is built or dropped");
            };
            self.machine.let_pass(timeout);
            return Some((-libc::ETIMEDOUT).into());
        }
        let (futex, site) = (self.variable_at(address, FUTEX_WIDTH), self.place().site);
        let timed_out = (self.machine).wait_on_futex(&futex, expected.into(), timeout, site);
        Some(match timed_out.ok()? {
            None => (-libc::EAGAIN).into(),
            Some(true) => (-libc::ETIMEDOUT).into(),
            Some(false) => 0,
        })
    }

    fn wake(&self, address: usize, most: u32) -> Option<i64> {
        if self.me == CONTROLLER {
            return Some(0);
        }
        let (futex, site) = (self.variable_at(address, FUTEX_WIDTH), self.place().site);
        let which = Wake::AtMost(most.max(1) as usize);
        Some(self.machine.wake(&futex, which, site).ok()? as i64)
    }
}

/// Writes a system call's answer, unless `address` is null. Answers success.
fn give<T>(address: u64, value: T) -> i64 {
    if address != 0 {
        // SAFETY: the subject passed this to a system call as the place for a `T`.
        unsafe { (address as *mut T).write_unaligned(value) };
    }
    0
}
