//! The executor's wakers.
//!
//! A waker promises only that a wake-up happens before the poll that it brings. Under an engine its
//! own bookkeeping is therefore kept out of sight: as steps, the counts of an `Arc` would order the
//! subject's threads and hide its races.

use std::ptr::NonNull;
use std::sync::Weak;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::task::{RawWaker, RawWakerVTable, Waker};
use std::thread::{self, Thread};

use linpoint_sync::model::{self, Gate, Passage, Site, TaskEvent};

/// An object that its wakers call.
pub(crate) trait CallBack: Send + Sync {
    fn call_back(&self);
}

/// What all clones of one waker point to.
struct Signal {
    clones: AtomicUsize,
    sleeper: Sleeper,
    /// Whether the future is still there, and has this for its latest waker.
    is_in_use: AtomicBool,
    call_back: Option<Weak<dyn CallBack>>,
    /// Keeps a call-back that wakes this waker from going on for ever.
    is_calling_back: AtomicBool,
    site: Site,
}

enum Sleeper {
    /// The gate is 1 after a wake-up.
    Scheduled { thread: usize, gate: Gate },
    Real {
        thread: Thread,
        is_woken: AtomicBool,
    },
}

/// Runs `body` where the native engine makes no step of its atomics.
fn unseen<R>(body: impl Fn() -> R) -> R {
    model::ask(|_| body()).unwrap_or_else(body)
}

impl Signal {
    fn record(&self, event: TaskEvent) {
        if let Sleeper::Scheduled { thread, .. } = self.sleeper {
            model::ask(|runtime| runtime.task(event, thread, self.site));
        }
    }

    fn wake(&self) {
        match &self.sleeper {
            Sleeper::Scheduled { gate, .. } => {
                // With a turn of its own, the thread could lose control inside a lock of std's.
                let passage = Passage {
                    is_immediate: true,
                    ..Passage::new(Passage::OF_EXECUTOR, Release, &|_| Some(1))
                };
                gate.pass(passage, self.site);
                self.record(match unseen(|| self.is_in_use.load(Relaxed)) {
                    true => TaskEvent::Wake,
                    false => TaskEvent::IdleWake,
                });
            }
            Sleeper::Real { thread, is_woken } => {
                is_woken.store(true, Release);
                thread.unpark();
            }
        }
        self.call_back();
    }

    /// Nothing is called while the object is being dropped.
    fn call_back(&self) {
        let Some(object) = self.call_back.as_ref().and_then(Weak::upgrade) else {
            return;
        };
        if !thread::panicking() && !unseen(|| self.is_calling_back.swap(true, Relaxed)) {
            self.record(TaskEvent::CallBack);
            object.call_back();
            unseen(|| self.is_calling_back.store(false, Relaxed));
        }
    }
}

// Each function takes a pointer that `OwnWaker::new` has leaked, and that stands for one clone.
static VTABLE: RawWakerVTable = RawWakerVTable::new(clone, wake, wake_by_ref, release);

unsafe fn clone(signal: *const ()) -> RawWaker {
    // SAFETY: the clone that is being copied keeps the signal alive.
    let clones = unsafe { &(*signal.cast::<Signal>()).clones };
    unseen(|| clones.fetch_add(1, Relaxed));
    RawWaker::new(signal, &VTABLE)
}

unsafe fn wake(signal: *const ()) {
    // SAFETY: the caller hands its clone over, and that is given up last.
    unsafe {
        wake_by_ref(signal);
        release(signal);
    }
}

unsafe fn wake_by_ref(signal: *const ()) {
    // SAFETY: the caller's clone keeps the signal alive.
    unsafe { &*signal.cast::<Signal>() }.wake();
}

/// The last clone calls back, as the destructor of a type that implements `Wake` may.
unsafe fn release(signal: *const ()) {
    // SAFETY: the caller gives its clone up.
    if let Some(last) = unsafe { give_up(signal.cast()) } {
        last.call_back();
    }
}

/// Answers the signal if that was its last clone.
///
/// # Safety
///
/// The caller owns a clone, and does not use it again.
unsafe fn give_up(signal: *const Signal) -> Option<Box<Signal>> {
    // SAFETY: the caller's clone keeps the signal alive up to the subtraction.
    let is_last = unseen(|| unsafe { (*signal).clones.fetch_sub(1, AcqRel) } == 1);
    // SAFETY: the pointer came from a box, and the subtraction has made this thread its only owner.
    is_last.then(|| unsafe { Box::from_raw(signal.cast_mut()) })
}

/// The clone that the executor keeps. Dropping it retires the waker.
pub(super) struct OwnWaker {
    signal: NonNull<Signal>,
    /// The same clone. It is given up through `signal`, which calls nothing back.
    waker: std::mem::ManuallyDrop<Waker>,
}

impl OwnWaker {
    /// A waker for the current thread.
    pub fn new(call_back: Option<Weak<dyn CallBack>>, site: Site) -> Self {
        let sleeper = match model::ask(|runtime| runtime.current()) {
            Some(thread) => Sleeper::Scheduled {
                thread,
                gate: Gate::new(0),
            },
            None => Sleeper::Real {
                thread: thread::current(),
                is_woken: AtomicBool::new(false),
            },
        };
        let signal = NonNull::from(Box::leak(Box::new(Signal {
            clones: AtomicUsize::new(1),
            sleeper,
            is_in_use: AtomicBool::new(true),
            call_back,
            is_calling_back: AtomicBool::new(false),
            site,
        })));
        // SAFETY: the table's functions keep the count of clones, and a signal is `Send` and `Sync`.
        let waker = unsafe { Waker::new(signal.as_ptr().cast(), &VTABLE) };
        let waker = std::mem::ManuallyDrop::new(waker);
        Self { signal, waker }
    }

    pub fn as_std(&self) -> &Waker {
        &self.waker
    }

    pub fn record(&self, event: TaskEvent) {
        self.signal().record(event);
    }

    /// Lets other threads run, until a wake-up if it `waits`. Answers whether there was one.
    pub fn pause(&self, waits: bool) -> bool {
        let Signal { sleeper, site, .. } = self.signal();
        match sleeper {
            Sleeper::Scheduled { gate, .. } => {
                let take = |is_woken| (is_woken == 1 || !waits).then_some(0);
                let passage = Passage {
                    is_task: true,
                    ..Passage::new(Passage::OF_EXECUTOR, Acquire, &take)
                };
                gate.pass(passage, site) == Some(1)
            }
            Sleeper::Real { is_woken, .. } => {
                while !is_woken.swap(false, Acquire) {
                    thread::park();
                }
                true
            }
        }
    }

    fn signal(&self) -> &Signal {
        // SAFETY: this clone keeps it alive.
        unsafe { self.signal.as_ref() }
    }
}

impl Drop for OwnWaker {
    fn drop(&mut self) {
        unseen(|| self.signal().is_in_use.store(false, Relaxed));
        // SAFETY: this is one clone, and `waker` is never dropped.
        drop(unsafe { give_up(self.signal.as_ptr()) });
    }
}
