//! The loom model: one loom thread for each of the machine's, which repeats its accesses.
//!
//! A proxy makes its thread's upcoming access on a loom atomic. When loom lets that through, the
//! proxy suspends the whole model, which is a coroutine, and asks for the thread's turn. What it
//! stores is a ticket, so that a load tells which store it read.
//!
//! No code of the subject runs here, and a proxy never parks unless another can run. So loom meets
//! no deadlock and no second panic, and if it gives up, nothing is lost but its advice.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::atomic::Ordering;

use corosensei::Yielder;
use linpoint_machine::{ThreadSet, panics};
use loom::sync::atomic::AtomicUsize;
use loom::thread::{self, Thread};

/// How many threads loom can run.
pub(super) const THREADS: usize = 4;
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
pub(super) struct Intent {
    /// `None` for a step whose place among the others' steps does not matter.
    pub access: Option<Access>,
    /// Whether its turn would be of no use until another thread has had one.
    pub waits: bool,
}

/// The intents of the threads that still have something to do.
pub(super) type Intents = [Option<Intent>; THREADS];

/// What the model says when it suspends itself. The answer is the intents, or `None` to stop it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Request {
    /// It is ready for another execution.
    Start,
    /// The thread takes a turn, in which it writes or reads this ticket. 0 is a slot's first value.
    Turn { thread: usize, ticket: usize },
}

type Channel = Yielder<Option<Intents>, Request>;

/// loom takes only closures that are `Send`, `Sync` and `'static`.
#[derive(Clone, Copy)]
struct ChannelRef(*const Channel);

// SAFETY: loom runs all its threads on the one that called it.
unsafe impl Send for ChannelRef {}
// SAFETY: as above.
unsafe impl Sync for ChannelRef {}

impl ChannelRef {
    fn ask(self, request: Request) -> Intents {
        // SAFETY: `explore` borrows the yielder for as long as loom runs.
        let answer = unsafe { &*self.0 }.suspend(request);
        answer.unwrap_or_else(|| panics::abandon())
    }
}

/// Returns once loom has tried every execution with at most so many preemptions.
pub(super) fn explore(channel: &Channel, preemptions: usize) {
    let channel = ChannelRef(channel);
    model(preemptions).check(move || perform(channel));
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

/// One execution. The main thread is a proxy too, since each loom thread costs a new stack.
fn perform(channel: ChannelRef) {
    let intents = channel.ask(Request::Start);
    let members = ThreadSet::below(THREADS).filter(|thread| intents[thread].is_some());
    let slot = |_| {
        // loom lets even a `SeqCst` load read an atomic's first value, unless a store hides it.
        let slot = AtomicUsize::new(0);
        slot.store(0, Ordering::SeqCst);
        (slot, Cell::new(0))
    };
    let shared = Rc::new(Shared {
        channel,
        slots: (0..SLOTS).map(slot).collect(),
        intents: Cell::new(intents),
        tickets: Cell::new(0),
        parked: RefCell::default(),
    });
    for me in members.iter().skip(1) {
        let shared = shared.clone();
        thread::spawn(move || shared.run(me));
    }
    if let Some(me) = members.first() {
        shared.run(me);
    }
}

/// What the proxies share. Only the slots are loom's, so the rest adds no synchronisation.
struct Shared {
    channel: ChannelRef,
    /// Each with its latest ticket.
    slots: Vec<(AtomicUsize, Cell<usize>)>,
    intents: Cell<Intents>,
    tickets: Cell<usize>,
    parked: RefCell<[Option<Thread>; THREADS]>,
}

impl Shared {
    fn run(&self, me: usize) {
        let mut was_stale = [false; SLOTS];
        while let Some(Intent { access, .. }) = self.intents.get()[me] {
            let ticket = access.map_or(0, |access| self.access(access, &mut was_stale));
            // loom may have run others meanwhile.
            match self.intents.get()[me] {
                None => {}
                Some(Intent { waits: true, .. }) => self.wait(me),
                Some(_) => {
                    self.give_intents(self.channel.ask(Request::Turn { thread: me, ticket }))
                }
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
    fn give_intents(&self, mut intents: Intents) {
        if intents.iter().flatten().all(|intent| intent.waits) {
            intents = Intents::default();
        }
        self.intents.set(intents);
        for (intent, parked) in intents.iter().zip(self.parked.borrow_mut().iter_mut()) {
            if let Some(thread) = parked.take_if(|_| intent.is_none_or(|intent| !intent.waits)) {
                thread.unpark();
            }
        }
    }
}
