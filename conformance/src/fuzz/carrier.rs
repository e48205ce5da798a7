//! The machine's threads as bare coroutines.
//!
//! libFuzzer calls in once for each input, so a shuttle session could not outlast one, and would map
//! five new stacks every time. These stacks are kept, and nothing logs the switches.

use std::cell::Cell;
use std::ptr::NonNull;

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, CoroutineResult, Yielder};
use linpoint_sync::model;

use crate::engine::model::{CONTROLLER, Machine};
use crate::engine::panics;
use crate::engine::shuttle::STACK_SIZE;
use crate::target::Target;
use crate::thread_set::MAX_THREADS;
use crate::watchdog::Pulse;

/// The spin detector steers no script, so it is told to give up on a loop soon.
const PATIENCE: usize = 10;

/// It is resumed with nothing, and suspends with whose turn is next.
type Thread = Coroutine<(), usize, (), DefaultStack>;

thread_local! {
    /// The session's threads. One is missing from here while it runs.
    static THREADS: [Cell<Option<Thread>>; MAX_THREADS] = Default::default();
    static STACKS: [Cell<Option<DefaultStack>>; MAX_THREADS] = Default::default();
    /// How the running thread suspends. The controller has none.
    static YIELDER: Cell<Option<NonNull<Yielder<(), usize>>>> = const { Cell::new(None) };
}

/// A machine whose threads are coroutines. It can run only inside a [`session`].
pub(super) fn machine(target: &Target) -> Machine {
    Machine::new(target, PATIENCE, Pulse::default(), pass_baton)
}

/// Gives `machine` its threads while `body` runs, as the controller.
pub(super) fn session<R>(machine: &std::rc::Rc<Machine>, body: impl FnOnce() -> R) -> R {
    panics::install_hook();
    machine.dismiss(false);
    for me in 0..MAX_THREADS {
        let stack = STACKS.with(|stacks| stacks[me].take()).unwrap_or_else(|| {
            DefaultStack::new(STACK_SIZE).expect("there is memory for a thread's stack")
        });
        let machine = machine.clone();
        let thread = Coroutine::with_stack(stack, move |yielder: &Yielder<(), usize>, ()| {
            YIELDER.set(Some(yielder.into()));
            machine.serve(me);
            YIELDER.set(None);
        });
        THREADS.with(|threads| threads[me].set(Some(thread)));
    }
    let result = model::scope(&**machine, body);
    machine.dismiss(true);
    for me in 0..MAX_THREADS {
        if let Some(mut thread) = THREADS.with(|threads| threads[me].take()) {
            thread.resume(());
            STACKS.with(|stacks| stacks[me].set(Some(thread.into_stack())));
        }
    }
    result
}

/// A thread hands the baton to the controller's loop below, which passes it on.
fn pass_baton(mut to: usize) {
    if let Some(yielder) = YIELDER.take() {
        // SAFETY: it is set only while its coroutine runs, and lives as long as that does.
        unsafe { yielder.as_ref() }.suspend(to);
        YIELDER.set(Some(yielder));
        return;
    }
    while to != CONTROLLER {
        let thread = THREADS.with(|threads| threads[to].take());
        let mut thread = thread.expect("the machine runs inside a session");
        let CoroutineResult::Yield(next) = thread.resume(()) else {
            unreachable!("a thread serves until it is dismissed");
        };
        THREADS.with(|threads| threads[to].set(Some(thread)));
        to = next;
    }
}
