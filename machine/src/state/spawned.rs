//! The threads that the code under test starts. They get the numbers after the driver's.
//!
//! A controller that has such threads around it may have to wait for them, as a pool's destructor
//! does. So then it takes turns like one of them, as their host.

use super::{State, Thread};
use crate::driver::Driver;
use crate::fault::Fault;
use crate::per_thread::PerThread;
use crate::thread_set::{CONTROLLER, ThreadSet};

/// Below this, each thread gets a number of its own, which makes a witness easier to read.
const FRESH_NUMBERS: usize = 32;
/// How many turns the threads get that are left once the object is dropped.
const AFTERLIFE_TURNS: usize = 400;

#[derive(Default)]
pub(crate) struct Spawned {
    /// The lowest number that one can have.
    pub first: usize,
    pub alive: ThreadSet,
    /// The number that the controller has for now.
    pub host: Option<usize>,
    /// Whether the callers must wait, since the object is not built yet.
    pub is_building: bool,
    /// How many more turns there are, once the controller has nothing left to do.
    pub afterlife: Option<usize>,
    /// What each thread runs, until it starts.
    pub bodies: PerThread<Option<Box<dyn FnOnce()>>>,
    /// In the order of their births.
    pub births: Vec<usize>,
    /// The thread that waits while it unwinds. std then tells all others that they are panicking.
    pub unwinder: Option<usize>,
    /// The threads that have been told that the execution is over, and those of them that are to be
    /// resumed last, since they need a mutex.
    pub abandoned: ThreadSet,
    pub deferred: ThreadSet,
}

impl Spawned {
    #[inline]
    pub fn take_body(&mut self, thread: usize) -> Option<Box<dyn FnOnce()>> {
        self.alive
            .contains(thread)
            .then(|| self.bodies[thread].take())?
    }

    pub fn reset(&mut self) {
        self.births.clear();
        (self.alive, self.abandoned, self.deferred) = Default::default();
        (self.host, self.afterlife, self.unwinder) = (None, None, None);
        self.is_building = false;
    }
}

impl<D: Driver> State<D> {
    /// Adds a thread that starts with all that its `parents` know. It is `None` if there is no room.
    pub(crate) fn add_thread(&mut self, parents: ThreadSet) -> Option<usize> {
        let fresh = self.thread_count();
        // Taking a number over puts the new thread after the old, so that must be so already.
        let is_known = |old: usize| {
            let parent = parents.first().filter(|_| self.is_recording);
            (self.weak.as_ref().zip(parent)).is_none_or(|(it, parent)| it.knows_all(parent, old))
        };
        let ended =
            ThreadSet::below(fresh) - ThreadSet::below(self.spawned.first) - self.spawned.alive;
        let reused =
            (ended - self.execution.hosts).filter(|old| fresh >= FRESH_NUMBERS && is_known(old));
        let child = reused.first().or((fresh < CONTROLLER).then_some(fresh))?;
        self.threads[child] = Thread::default();
        for set in [&mut self.alive, &mut self.inside, &mut self.spawned.alive] {
            set.set(child, true);
        }
        self.spawned.births.push(child);
        self.statistics.saw_spawn = true;
        if self.is_recording {
            self.execution.spawned.set(child, true);
            self.execution.running.set(child, true);
            self.execution.threads[child] = Default::default();
            if let Some(memory) = &mut self.weak {
                memory.begin_thread(child, parents);
            }
        }
        Some(child)
    }

    /// The controller becomes a thread. With `is_building`, no call begins until it has ended.
    pub(crate) fn add_host(&mut self, is_building: bool) -> Option<usize> {
        let hosts = self.execution.hosts;
        let host = self.add_thread(ThreadSet::below(self.spawned.first) | hosts)?;
        (self.spawned.host, self.spawned.is_building) = (Some(host), is_building);
        self.execution.hosts.set(host, true);
        (self.alive, self.current) = (self.spawned.alive, host);
        Some(host)
    }

    pub(crate) fn end_thread(&mut self, me: usize) {
        self.threads[me] = Thread::default();
        for set in [&mut self.alive, &mut self.inside, &mut self.spawned.alive] {
            set.set(me, false);
        }
        self.asleep.set(me, false);
        self.was_cut_short |= self.is_over;
        if self.is_recording {
            self.execution.running.set(me, false);
            self.execution.threads[me].site = None;
        }
        self.on_weak_memory(|memory, me, _| memory.end_thread(me));
        self.statics.end_call(me);
        self.spins.finish(me);
        if self.spawned.host.take_if(|host| *host == me).is_some() {
            self.on_weak_memory(|memory, me, _| memory.precede_calls(me));
            (self.spawned.is_building, self.current) = (false, CONTROLLER);
            self.ask_for_callers();
        }
    }

    /// Whether the controller has something to do, though spawned threads could go on.
    #[inline]
    pub(super) fn needs_controller(&mut self) -> bool {
        let spawned = &mut self.spawned;
        match &mut spawned.afterlife {
            Some(_) if self.driver.awaits_threads() => false,
            Some(turns) => std::mem::replace(turns, turns.saturating_sub(1)) == 0,
            None => self.alive == spawned.alive && spawned.host.is_none(),
        }
    }

    pub(crate) fn begin_afterlife(&mut self) {
        self.spawned.afterlife = Some(AFTERLIFE_TURNS);
    }

    /// The thread to unwind next. A thread may borrow from an older one, so the youngest is first.
    pub(crate) fn next_to_abandon(&self) -> Option<usize> {
        let mut inside = self.inside;
        self.spawned.host.inspect(|host| inside.set(*host, false));
        let youngest = |threads: ThreadSet| {
            let mut births = self.spawned.births.iter().rev().copied();
            births.find(|it| threads.contains(*it)).or(threads.first())
        };
        youngest(inside - self.spawned.deferred).or_else(|| youngest(inside))
    }

    /// A panic that has ended a thread, and that the program has not learnt of, is a fault.
    pub(crate) fn fail_if_unjoined(&mut self) {
        if let Some(ended) = self.execution.panics.iter().find(|it| !it.is_joined) {
            let (thread, panic) = (Some(ended.thread), ended.panic.clone());
            self.fail(Fault::Panic { thread, panic });
        }
    }
}
