//! The loom model: one loom thread for each of the machine's, which repeats its accesses.
//!
//! A puppet makes its thread's upcoming access on a loom atomic. When loom lets that through, the
//! puppet suspends the whole model, which is a coroutine, and asks for the thread's turn. What it
//! stores is a ticket, so that a load tells which store it read.
//!
//! No code of the subject runs here, and a puppet never parks unless another can run. So loom meets
//! no deadlock and no second panic, and if it gives up, nothing is lost but its advice.

use std::cell::{Cell, RefCell};
use std::panic;
use std::rc::Rc;
use std::sync::atomic::Ordering;

use corosensei::Yielder;
use loom::sync::atomic::AtomicUsize;
use loom::thread::{self, Thread};

use crate::engine::panics::Abandoned;
use crate::thread_set::{MAX_THREADS, ThreadSet};

/// How many loom atomics there are. The main thread makes them, before it spawns the others.
pub(super) const SLOTS: usize = 16;
/// The most turns of one execution that loom chooses.
pub(super) const MOST_TURNS: usize = 200;
/// A turn takes two branches for its access, and perhaps more for waiting.
const MOST_BRANCHES: usize = 8 * MOST_TURNS;

/// An access to the loom atomic in a slot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Access {
    Load(usize, Ordering),
    /// Every write is a swap. loom leaves plain stores unordered, and then lets updates lose them.
    Write(usize, Ordering),
}

/// What one thread is about to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Cue {
    /// `None` for a step whose place among the others' steps does not matter.
    pub access: Option<Access>,
    /// Whether its turn would be of no use until another thread has had one.
    pub waits: bool,
}

/// The cues of the threads that still have something to do.
pub(super) type Cues = [Option<Cue>; MAX_THREADS];

/// What the model says when it suspends itself. The answer is the cues, or `None` to stop it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Request {
    /// It is ready for another execution.
    Start,
    /// The thread takes a turn, in which it writes or reads this ticket. 0 is a slot's first value.
    Turn { thread: usize, ticket: usize },
}

type Line = Yielder<Option<Cues>, Request>;

/// loom takes only closures that are `Send`, `Sync` and `'static`.
#[derive(Clone, Copy)]
struct LineRef(*const Line);

// SAFETY: loom runs all its threads on the one that called it.
unsafe impl Send for LineRef {}
// SAFETY: as above.
unsafe impl Sync for LineRef {}

impl LineRef {
    fn ask(self, request: Request) -> Cues {
        // SAFETY: `explore` borrows the yielder for as long as loom runs.
        let answer = unsafe { &*self.0 }.suspend(request);
        answer.unwrap_or_else(|| panic::resume_unwind(Box::new(Abandoned)))
    }
}

/// Returns once loom has tried every execution with at most so many preemptions.
pub(super) fn explore(line: &Line, preemptions: usize) {
    let line = LineRef(line);
    model(preemptions).check(move || perform(line));
}

/// Every setting that loom takes from the environment is overruled.
pub(super) fn model(preemptions: usize) -> loom::model::Builder {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(preemptions);
    model.max_branches = MOST_BRANCHES;
    model.max_permutations = None;
    model.max_duration = None;
    model.checkpoint_file = None;
    model.checkpoint_interval = usize::MAX;
    model.location = false;
    model.log = false;
    model
}

/// One execution. The main thread plays a part too, since each loom thread costs a new stack.
fn perform(line: LineRef) {
    let cues = line.ask(Request::Start);
    let cast = ThreadSet::matching(|thread| cues[thread].is_some());
    let slot = |_| {
        // loom lets even a `SeqCst` load read an atomic's first value, unless a store hides it.
        let slot = AtomicUsize::new(0);
        slot.store(0, Ordering::SeqCst);
        (slot, Cell::new(0))
    };
    let stage = Rc::new(Stage {
        line,
        slots: (0..SLOTS).map(slot).collect(),
        cues: Cell::new(cues),
        tickets: Cell::new(0),
        parked: RefCell::default(),
    });
    for me in cast.iter().skip(1) {
        let stage = stage.clone();
        thread::spawn(move || stage.play(me));
    }
    if let Some(me) = cast.first() {
        stage.play(me);
    }
}

/// What the puppets share. Only the slots are loom's, so the rest adds no synchronisation.
struct Stage {
    line: LineRef,
    /// Each with its latest ticket.
    slots: Vec<(AtomicUsize, Cell<usize>)>,
    cues: Cell<Cues>,
    tickets: Cell<usize>,
    parked: RefCell<[Option<Thread>; MAX_THREADS]>,
}

impl Stage {
    fn play(&self, me: usize) {
        let mut was_stale = [false; SLOTS];
        while let Some(Cue { access, .. }) = self.cues.get()[me] {
            let ticket = access.map_or(0, |access| self.access(access, &mut was_stale));
            // loom may have run others meanwhile.
            match self.cues.get()[me] {
                None => {}
                Some(Cue { waits: true, .. }) => self.wait(me),
                Some(_) => self.give_cues(self.line.ask(Request::Turn { thread: me, ticket })),
            }
        }
    }

    fn access(&self, access: Access, was_stale: &mut [bool; SLOTS]) -> usize {
        match access {
            Access::Load(slot, ordering) => {
                if was_stale[slot] {
                    // After a yield, loom no longer offers the stale store that was read before.
                    thread::yield_now();
                }
                let (atomic, latest) = &self.slots[slot];
                let ticket = atomic.load(ordering);
                was_stale[slot] = ticket != latest.get();
                ticket
            }
            Access::Write(slot, ordering) => {
                let (atomic, latest) = &self.slots[slot];
                let ticket = self.tickets.get() + 1;
                self.tickets.set(ticket);
                atomic.swap(ticket, ordering);
                latest.set(ticket);
                ticket
            }
        }
    }

    fn wait(&self, me: usize) {
        self.parked.borrow_mut()[me] = Some(thread::current());
        thread::park();
    }

    /// Wakes those who need no longer wait. If all wait, the execution is over for loom.
    fn give_cues(&self, mut cues: Cues) {
        if cues.iter().flatten().all(|cue| cue.waits) {
            cues = Cues::default();
        }
        self.cues.set(cues);
        for (cue, parked) in cues.iter().zip(self.parked.borrow_mut().iter_mut()) {
            if let Some(thread) = parked.take_if(|_| cue.is_none_or(|cue| !cue.waits)) {
                thread.unpark();
            }
        }
    }
}
