//! The machine's threads as shuttle tasks.
//!
//! One shuttle execution carries many of ours. Its tasks are spawned once and then only switched,
//! which costs far less than starting them for every schedule. A switch still costs more than one of
//! the machine's own, so shuttle carries only a runner's first sessions. The results are the same.

use std::cell::{Cell, RefCell};
use std::ptr::NonNull;

use linpoint_machine::carrier::{Coroutines, STACK_SIZE};
use linpoint_machine::{CONTROLLER, Carrier};
use shuttle::scheduler::{Schedule, Scheduler, Task, TaskId};
use shuttle::thread::JoinHandle;
use shuttle::{Config, FailurePersistence, MaxSteps, Runner};

type Serve = NonNull<dyn Fn(usize)>;
type Control = NonNull<dyn FnMut()>;

thread_local! {
    /// The task that shuttle is to run next. The controller is task 0, and the threads follow.
    static NEXT: Cell<usize> = const { Cell::new(0) };
    /// shuttle runs only `'static` closures, so a session's borrows reach its tasks through these.
    static SERVE: Cell<Option<Serve>> = const { Cell::new(None) };
    static CONTROL: Cell<Option<Control>> = const { Cell::new(None) };
    static THREADS: RefCell<Vec<JoinHandle<()>>> = RefCell::default();
}

/// As many as the safety stages of a search's first wave.
const SHUTTLE_SESSIONS: usize = 11;

#[derive(Default)]
pub(super) struct Tasks {
    sessions: Cell<usize>,
    later: Coroutines,
}

impl Carrier for Tasks {
    fn session(&self, serve: &dyn Fn(usize), control: &mut dyn FnMut()) {
        self.sessions.set(self.sessions.get() + 1);
        if self.sessions.get() > SHUTTLE_SESSIONS {
            return self.later.session(serve, control);
        }
        // SAFETY: only the lifetimes change, and both pointers are gone before this returns.
        unsafe {
            SERVE.set(Some(std::mem::transmute::<&dyn Fn(usize), Serve>(serve)));
            CONTROL.set(Some(std::mem::transmute::<&mut dyn FnMut(), Control>(
                control,
            )));
        }
        NEXT.set(0);
        let mut config = Config::new();
        config.stack_size = STACK_SIZE;
        config.max_steps = MaxSteps::None;
        config.failure_persistence = FailurePersistence::None;
        Runner::new(Obedient { has_run: false }, config).run(main_task);
        SERVE.set(None);
    }

    fn switch(&self, to: usize) {
        if self.sessions.get() > SHUTTLE_SESSIONS {
            return self.later.switch(to);
        }
        while to != CONTROLLER && THREADS.with_borrow(Vec::len) <= to {
            spawn(THREADS.with_borrow(Vec::len));
        }
        NEXT.set(if to == CONTROLLER { 0 } else { to + 1 });
        // shuttle has no clock, so this is a bare switch, and cheaper than its `yield_now`.
        shuttle::thread::sleep(std::time::Duration::ZERO);
    }
}

fn spawn(me: usize) {
    let thread = shuttle::thread::spawn(move || {
        let serve = SERVE.get().expect("tasks run inside a session");
        // SAFETY: `session` borrows the closure until shuttle's run is over.
        unsafe { serve.as_ref()(me) }
    });
    THREADS.with_borrow_mut(|threads| threads.push(thread));
}

fn main_task() {
    if let Some(mut control) = CONTROL.take() {
        // SAFETY: `session` borrows the closure until shuttle's run is over.
        unsafe { control.as_mut()() };
    }
    for thread in THREADS.take() {
        // A panic in a task has already failed shuttle's run.
        let _ = thread.join();
    }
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
        let wanted = TaskId::from(NEXT.get());
        let mut ids = runnable.iter().map(|task| task.id());
        // The wanted task cannot run only while the controller joins the dismissed threads.
        ids.clone().find(|id| *id == wanted).or_else(|| ids.next())
    }

    fn next_u64(&mut self) -> u64 {
        0
    }
}
