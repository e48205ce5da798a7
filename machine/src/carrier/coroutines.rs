//! The threads as bare coroutines. Their stacks are kept, so a session costs little to start.

use std::cell::{Cell, RefCell};
use std::ptr::NonNull;

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, CoroutineResult, Yielder};

use super::{Carrier, STACK_SIZE};
use crate::per_thread::PerThread;
use crate::thread_set::CONTROLLER;

/// It is resumed with nothing, and suspends with whose turn is next.
type Thread = Coroutine<(), usize, (), DefaultStack>;
type Serve = NonNull<dyn Fn(usize)>;

thread_local! {
    static SPARE_STACKS: RefCell<Vec<DefaultStack>> = RefCell::default();
    /// How the running thread suspends. The controller has none.
    static YIELDER: Cell<Option<NonNull<Yielder<(), usize>>>> = const { Cell::new(None) };
}

/// Runs every thread on the calling one, so they all share its thread-locals.
#[derive(Default)]
pub struct Coroutines {
    /// Set only inside a session, which borrows the closure for that long.
    serve: Cell<Option<Serve>>,
    /// The threads that have started. One is missing from here while it runs.
    threads: RefCell<PerThread<Option<Thread>>>,
}

impl Coroutines {
    fn start(&self, me: usize) -> Thread {
        let serve = self.serve.get().expect("a machine runs inside a session");
        let stack = SPARE_STACKS.with_borrow_mut(Vec::pop).unwrap_or_else(|| {
            DefaultStack::new(STACK_SIZE).expect("there is memory for a thread's stack")
        });
        Coroutine::with_stack(stack, move |yielder: &Yielder<(), usize>, ()| {
            YIELDER.set(Some(yielder.into()));
            // SAFETY: a thread is resumed only inside the session that started it.
            unsafe { serve.as_ref()(me) };
            YIELDER.set(None);
        })
    }
}

impl Carrier for Coroutines {
    fn session(&self, serve: &dyn Fn(usize), control: &mut dyn FnMut()) {
        // SAFETY: only the lifetime changes, and the pointer is taken back before the borrow ends.
        let serve = unsafe { std::mem::transmute::<&dyn Fn(usize), Serve>(serve) };
        self.serve.set(Some(serve));
        control();
        for mut thread in self.threads.take().iter_mut().filter_map(Option::take) {
            thread.resume(());
            SPARE_STACKS.with_borrow_mut(|stacks| stacks.push(thread.into_stack()));
        }
        self.serve.set(None);
    }

    /// A thread hands control to the controller's loop below, which passes it on.
    fn switch(&self, mut to: usize) {
        if let Some(yielder) = YIELDER.take() {
            // SAFETY: it is set only while its coroutine runs, and lives as long as that does.
            unsafe { yielder.as_ref() }.suspend(to);
            YIELDER.set(Some(yielder));
            return;
        }
        while to != CONTROLLER {
            let thread = self.threads.borrow_mut()[to].take();
            let mut thread = thread.unwrap_or_else(|| self.start(to));
            let CoroutineResult::Yield(next) = thread.resume(()) else {
                unreachable!("a thread serves until the session ends");
            };
            self.threads.borrow_mut()[to] = Some(thread);
            to = next;
        }
    }
}
