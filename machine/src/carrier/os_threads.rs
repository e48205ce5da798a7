//! The threads as threads of the operating system, which take turns. A switch costs some
//! microseconds, but each thread has thread-locals of its own.

use std::cell::{Cell, RefCell};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{self, JoinHandle, Thread};

use super::{Carrier, STACK_SIZE};
use crate::per_thread::PerThread;
use crate::thread_set::CONTROLLER;

type Serve = NonNull<dyn Fn(usize)>;

/// Starts new threads in each session, and has ended them all when the session ends.
pub(crate) struct OsThreads {
    /// The one thread that may run. Its release and acquire order all that the threads do.
    running: AtomicUsize,
    /// Set only inside a session, which borrows the closure for that long.
    serve: Cell<Option<Serve>>,
    controller: Thread,
    threads: RefCell<PerThread<Option<JoinHandle<()>>>>,
}

/// The carrier, on its way to a new thread.
struct Lent(NonNull<OsThreads>);

// SAFETY: a thread touches nothing but `running` unless it is the one that may run, and the session
// joins it before the carrier, or anything that `serve` borrows, goes away.
unsafe impl Send for Lent {}

impl Lent {
    fn serve(self, me: usize) {
        // SAFETY: as above.
        let carrier = unsafe { self.0.as_ref() };
        carrier.await_control(me);
        let serve = carrier.serve.get().expect("a thread runs inside a session");
        // SAFETY: the session borrows the closure until it has joined this thread.
        unsafe { serve.as_ref()(me) };
    }
}

impl OsThreads {
    /// The calling thread is the controller.
    pub fn new() -> Self {
        Self {
            running: AtomicUsize::new(CONTROLLER),
            serve: Cell::new(None),
            controller: thread::current(),
            threads: RefCell::default(),
        }
    }

    /// The thread, which is started if need be.
    fn thread(&self, me: usize) -> Thread {
        if me == CONTROLLER {
            return self.controller.clone();
        }
        let start = || {
            let (builder, lent) = (thread::Builder::new(), Lent(self.into()));
            let started = builder.stack_size(STACK_SIZE).spawn(move || lent.serve(me));
            started.expect("the system has room for one more thread")
        };
        let mut threads = self.threads.borrow_mut();
        threads[me].get_or_insert_with(start).thread().clone()
    }

    fn hand_over(&self, to: usize, thread: &Thread) {
        self.running.store(to, Ordering::Release);
        thread.unpark();
    }

    fn await_control(&self, me: usize) {
        while self.running.load(Ordering::Acquire) != me {
            thread::park();
        }
    }
}

impl Carrier for OsThreads {
    fn session(&self, serve: &dyn Fn(usize), control: &mut dyn FnMut()) {
        // SAFETY: only the lifetime changes, and the pointer is taken back before the borrow ends.
        let serve = unsafe { std::mem::transmute::<&dyn Fn(usize), Serve>(serve) };
        self.serve.set(Some(serve));
        control();
        // One at a time, since a thread's last act is to drop its thread-locals.
        for (me, thread) in self.threads.take().iter_mut().enumerate() {
            if let Some(thread) = thread.take() {
                self.hand_over(me, thread.thread());
                thread.join().expect("a thread catches its calls' panics");
            }
        }
        self.running.store(CONTROLLER, Ordering::Relaxed);
        self.serve.set(None);
    }

    fn switch(&self, to: usize) {
        let me = self.running.load(Ordering::Relaxed);
        self.hand_over(to, &self.thread(to));
        self.await_control(me);
    }
}
