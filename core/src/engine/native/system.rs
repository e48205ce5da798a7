//! The system calls that would wait, or answer differently in each run.

use std::time::Duration;

use linpoint_machine::CONTROLLER;
use linpoint_machine::hash::mix;

use super::service::Service;
use super::thread::Answer;

/// Above the ids that Linux gives to threads.
const FIRST_THREAD_ID: i64 = 1 << 23;

impl Service<'_> {
    pub fn system_call(&self) -> Option<Answer> {
        let [number, first, second, third, ..] = self.request.args;
        let result = match number as i64 {
            libc::SYS_futex => self.futex()?,
            // Not a step: a back-off that yields more and more often would never repeat exactly.
            libc::SYS_sched_yield => 0,
            libc::SYS_membarrier => self.membarrier(first as i32)?,
            libc::SYS_nanosleep => self.sleep(first, false)?,
            libc::SYS_clock_nanosleep => self.sleep(third, second as i32 == libc::TIMER_ABSTIME)?,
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
            libc::SYS_gettid => FIRST_THREAD_ID + self.slot.number() as i64,
            libc::SYS_clone | libc::SYS_clone3 => {
                self.world.spawns.set(true);
                return self
                    .give_up("starts a thread or a process that the engine cannot schedule");
            }
            _ => return Some(None),
        };
        Some(Some(result as u64))
    }

    fn now(&self) -> Duration {
        self.world.start_time.get() + self.machine.elapsed()
    }

    /// How long it is until the time at `address`, which may be null.
    pub fn time_until(&self, address: u64, is_absolute: bool) -> Option<Duration> {
        // SAFETY: the subject passed this to a system call as a `timespec`.
        let time = unsafe { (address as *const libc::timespec).as_ref() }?;
        let time = Duration::new(time.tv_sec.max(0) as u64, time.tv_nsec as u32);
        Some(time.saturating_sub(if is_absolute {
            self.now()
        } else {
            Duration::ZERO
        }))
    }

    fn sleep(&self, time: u64, is_absolute: bool) -> Option<i64> {
        let duration = self.time_until(time, is_absolute);
        self.machine.let_pass(duration.unwrap_or_default());
        // A test that counts on a sleep to order its threads needs to see it in the witness.
        if self.world.closure.is_some() {
            self.world.requests_since_step.set(0);
            self.machine.yield_now(self.place().site).ok()?;
        }
        Some(0)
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
