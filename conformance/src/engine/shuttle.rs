//! The machine's threads as shuttle tasks.
//!
//! One shuttle execution carries many of ours. Its tasks are spawned once and then only switched,
//! which costs far less than starting them for every schedule.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;

use linpoint_sync::model;
use shuttle::scheduler::{Schedule, Scheduler, Task, TaskId};
use shuttle::{Config, FailurePersistence, MaxSteps, Runner};

use super::model::{CONTROLLER, Machine};
use super::panics;
use crate::target::Target;
use crate::thread_set::MAX_THREADS;
use crate::watchdog::Pulse;

/// As much as std gives a thread. Only the pages that are touched cost anything.
pub(crate) const STACK_SIZE: usize = 2 << 20;

thread_local! {
    /// The thread, or the controller, that shuttle is to run next.
    static NEXT: Cell<usize> = const { Cell::new(CONTROLLER) };
    /// shuttle runs only `'static` closures, so a session's borrows reach its tasks through these.
    static MACHINE: Cell<Option<NonNull<Machine>>> = const { Cell::new(None) };
    static BODY: Cell<Option<NonNull<dyn FnMut()>>> = const { Cell::new(None) };
}

/// A machine whose threads are shuttle tasks. It can run only inside a [`session`].
pub(crate) fn machine(target: &Target, repeats: usize, pulse: Pulse) -> Machine {
    Machine::new(target, repeats, pulse, pass_baton)
}

/// Gives `machine` its threads while `body` runs, as the controller.
///
/// shuttle logs every switch until the session ends, in 16 bytes each, so keep a session short.
pub(crate) fn session<R>(machine: &Machine, body: impl FnOnce() -> R) -> R {
    panics::install_hook();
    let (mut body, mut result) = (Some(body), None);
    let mut run_body = || {
        result = body
            .take()
            .map(|body| panic::catch_unwind(AssertUnwindSafe(body)))
    };
    let run_body = NonNull::from(&mut run_body as &mut dyn FnMut());
    // SAFETY: only the lifetime changes, and `control` takes the pointer before this returns.
    BODY.set(Some(unsafe {
        std::mem::transmute::<NonNull<dyn FnMut() + '_>, NonNull<dyn FnMut()>>(run_body)
    }));
    MACHINE.set(Some(machine.into()));
    NEXT.set(CONTROLLER);
    machine.dismiss(false);

    let mut config = Config::new();
    config.stack_size = STACK_SIZE;
    config.max_steps = MaxSteps::None;
    config.failure_persistence = FailurePersistence::None;
    model::scope(machine, || {
        Runner::new(Obedient { has_run: false }, config).run(control)
    });
    MACHINE.set(None);
    result
        .expect("shuttle ran the body")
        .unwrap_or_else(|payload| panic::resume_unwind(payload))
}

/// shuttle's main task.
fn control() {
    let threads: Vec<_> = (0..MAX_THREADS)
        .map(|me| shuttle::thread::spawn(move || with_machine(|machine| machine.serve(me))))
        .collect();
    if let Some(mut body) = BODY.take() {
        // SAFETY: `session` keeps the closure alive until shuttle's run is over.
        unsafe { body.as_mut()() };
    }
    with_machine(|machine| machine.dismiss(true));
    for thread in threads {
        // A panic in a task has already failed shuttle's run.
        let _ = thread.join();
    }
}

/// Lends the machine whose session is under way.
pub(super) fn with_machine<R>(body: impl FnOnce(&Machine) -> R) -> R {
    let machine = MACHINE.get().expect("tasks run inside a session");
    // SAFETY: `session` borrows the machine until shuttle's run is over.
    body(unsafe { machine.as_ref() })
}

fn pass_baton(to: usize) {
    NEXT.set(to);
    // shuttle has no clock, so this is a bare switch, and cheaper than its `yield_now`.
    shuttle::thread::sleep(std::time::Duration::ZERO);
}

/// Runs whichever task the machine asks for.
struct Obedient {
    has_run: bool,
}

impl Scheduler for Obedient {
    fn new_execution(&mut self) -> Option<Schedule> {
        (!std::mem::replace(&mut self.has_run, true)).then(|| Schedule::new(0))
    }

    fn next_task(
        &mut self,
        runnable: &[&Task],
        _current: Option<TaskId>,
        _yields: bool,
    ) -> Option<TaskId> {
        // The controller is task 0, and it spawns the threads in order.
        let wanted = TaskId::from((NEXT.get() + 1) % (MAX_THREADS + 1));
        let mut ids = runnable.iter().map(|task| task.id());
        // The wanted task cannot run only while the controller joins the dismissed threads.
        ids.clone().find(|id| *id == wanted).or_else(|| ids.next())
    }

    fn next_u64(&mut self) -> u64 {
        0
    }
}
