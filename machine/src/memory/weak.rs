//! The memory model of C++20 and Rust, as it applies to one execution.
//!
//! The rules are those of Lahav, Vafeiadis, Kang, Hur and Dreyer's RC11, kept with vector clocks.
//! Updates and `SeqCst` stores take effect in the order in which they run. A load or another store may
//! be stale: it takes effect before stores that its thread knows nothing of. So every execution is one
//! that the standard allows, though not the other way round.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Release, SeqCst};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::clock::{Clock, Event, Knowledge, Lane};
use super::races::Accesses;
use super::stores::{Store, Stores};
use crate::causality::{Causality, Past, Stale};
use crate::per_thread::PerThread;
use crate::step::{Action, Step};

/// How many stale accesses one call may make. A store becomes visible in the end, so spin loops end.
const MOST_STALE: usize = 6;

#[derive(Default)]
struct Thread {
    knows: Knowledge,
    /// What it knew at its latest release fence, which its relaxed stores pass on.
    released: Knowledge,
    /// What its relaxed loads have brought, which an acquire fence takes in.
    unacquired: Knowledge,
    /// The index of its latest call, and how many of that call's accesses were stale.
    call: usize,
    stale: usize,
    /// The step that it is about to take, unless it is between calls.
    upcoming: Option<Step>,
}

/// An atomic variable, a cell, a mutex or a node. Each uses the fields that it needs.
#[derive(Default)]
struct Location {
    stores: Stores,
    accesses: Accesses,
    /// What was known when the mutex was last released, or the node given up.
    handed_over: Knowledge,
}

/// What each thread knows, and which stores each variable has had.
#[derive(Default)]
pub struct WeakMemory {
    threads: PerThread<Thread>,
    variables: Vec<Location>,
    nodes: FxHashMap<u64, Location>,
    /// The invocation and the response of each call.
    calls: Vec<(Event, Option<Event>)>,
    /// The current stage of calls, and all that was known at its start.
    stage: u32,
    before_stage: Knowledge,
    /// The views at all `SeqCst` fences so far. Its own lane counts the `SeqCst` operations.
    fenced: Clock,
    /// The views at all retirements so far.
    retired: Clock,
    /// How many stores back the access that is under way takes effect.
    age: usize,
}

fn acquires(ordering: Ordering) -> bool {
    matches!(ordering, Acquire | AcqRel | SeqCst)
}

fn releases(ordering: Ordering) -> bool {
    matches!(ordering, Release | AcqRel | SeqCst)
}

fn variable(variables: &mut Vec<Location>, index: u32) -> &mut Location {
    let index = index as usize;
    if variables.len() <= index {
        variables.resize_with(index + 1, Location::default);
    }
    &mut variables[index]
}

impl WeakMemory {
    pub(crate) fn reset(&mut self) {
        for location in &mut self.variables {
            location.stores.clear();
            location.accesses = Accesses::default();
            location.handed_over = Knowledge::default();
        }
        self.nodes.clear();
        self.calls.clear();
        self.threads.clear();
        self.stage = 0;
        self.before_stage = Knowledge::default();
        self.fenced = Clock::default();
        self.retired = Clock::default();
    }

    /// A call happens after those of the earlier stages, as if the threads were joined and spawned
    /// in between. Nothing else about a call synchronises.
    pub(crate) fn begin_call(&mut self, me: usize, stage: u32, causality: &mut Causality) {
        if self.stage != stage {
            self.stage = stage;
            for thread in self.threads.iter() {
                self.before_stage.join(&thread.knows);
            }
        }
        let thread = &mut self.threads[me];
        thread.knows.join(&self.before_stage);
        thread.call = self.calls.len();
        thread.stale = 0;
        self.calls.push((thread.knows.tick(me), None));
        let has_returned = |call: &usize| {
            let response = self.calls[*call].1;
            response.is_some_and(|response| thread.knows.past.knows(response))
        };
        causality.pasts.push(Past {
            returned: (0..self.calls.len()).filter(has_returned).collect(),
            ..Past::default()
        });
    }

    pub(crate) fn end_call(&mut self, me: usize, causality: &mut Causality) {
        let thread = &mut self.threads[me];
        let call = thread.call;
        thread.upcoming = None;
        self.calls[call].1 = Some(thread.knows.tick(me));
        let was_invoked = |call: &usize| thread.knows.past.knows(self.calls[*call].0);
        causality.pasts[call].invoked = (0..self.calls.len()).filter(was_invoked).collect();
    }

    pub(crate) fn announce(&mut self, me: usize, step: &Step) {
        self.threads[me].upcoming = Some(*step);
    }

    /// The step that the thread is about to take, unless it is between calls.
    pub fn upcoming(&self, thread: usize) -> Option<&Step> {
        self.threads[thread].upcoming.as_ref()
    }

    /// How many stores back the thread's upcoming step may take effect.
    pub fn oldest_age(&self, me: usize) -> usize {
        let thread = &self.threads[me];
        let Some((step, stores)) = self.upcoming_access(me) else {
            return 0;
        };
        if thread.stale >= MOST_STALE {
            return 0;
        }
        let mut view = thread.knows.view.clone();
        match (step.action, step.ordering) {
            (Action::Store, SeqCst) => return 0,
            (_, SeqCst) => view.join(&self.fenced),
            _ => {}
        }
        stores.oldest_age(&view)
    }

    /// The ages besides 0 at which the thread's upcoming step may take effect.
    pub(crate) fn stale_ages(&self, me: usize) -> SmallVec<[usize; 8]> {
        let Some((step, stores)) = self.upcoming_access(me) else {
            return SmallVec::new();
        };
        let fits = |age: &usize| step.action == Action::Load || stores.has_gap_at(*age);
        (1..=self.oldest_age(me)).filter(fits).collect()
    }

    /// The age of the store that the thread's upcoming load would have read before `step`.
    pub fn age_as_of(&self, me: usize, step: usize) -> usize {
        (self.upcoming_access(me)).map_or(0, |(_, stores)| stores.count_since(step))
    }

    /// Says what an atomic variable holds now.
    pub(crate) fn settle(&mut self, atomic: u32, value: u64) {
        variable(&mut self.variables, atomic)
            .stores
            .settle_on(value);
    }

    /// Makes the next access take effect so many stores back, and answers the value that it meets.
    pub(crate) fn look_back(&mut self, atomic: u32, age: usize) -> u64 {
        self.age = age;
        let stores = &mut variable(&mut self.variables, atomic).stores;
        stores.at_age(age).value
    }

    /// The thread takes the step that has this `index` in the execution.
    pub(crate) fn perform(
        &mut self,
        me: usize,
        step: &Step,
        index: usize,
        causality: &mut Causality,
    ) {
        let rival = match (step.action, step.variable) {
            (
                Action::Load | Action::Store | Action::Update | Action::FailedUpdate,
                Some(atomic),
            ) => {
                if let Some(missed) = self.access(me, step, index, atomic) {
                    causality.stale.push(Stale {
                        access: index,
                        missed,
                    });
                }
                None
            }
            (Action::ReadCell | Action::WriteCell, Some(cell)) => {
                let knows = &mut self.threads[me].knows;
                let (event, writes) = (knows.tick(me), step.action == Action::WriteCell);
                let accesses = &mut variable(&mut self.variables, cell).accesses;
                accesses.add(event, index, writes, &knows.past)
            }
            (Action::Alloc | Action::Follow | Action::Free | Action::Retire, _) => {
                self.touch_node(me, step, index)
            }
            (Action::Fence, _) => {
                self.fence(me, step.ordering);
                None
            }
            _ => None,
        };
        causality.race = causality.race.or(rival.map(|rival| [rival, index]));
    }

    /// The thread takes a mutex, or releases it.
    pub(crate) fn pass_mutex(&mut self, me: usize, mutex: u32, takes: bool) {
        let knows = &mut self.threads[me].knows;
        let handed_over = &mut variable(&mut self.variables, mutex).handed_over;
        if takes {
            knows.join(handed_over);
        } else {
            handed_over.clone_from(knows);
        }
    }

    /// A new guard cannot reach a node that was retired before. crossbeam-epoch sees to that with
    /// `SeqCst` fences, but it promises no happens-before, so none is given.
    pub(crate) fn pin(&mut self, me: usize) {
        self.threads[me].knows.view.join(&self.retired);
        self.order_totally(me);
    }

    /// The thread's upcoming load or store, and the stores to its variable.
    fn upcoming_access(&self, me: usize) -> Option<(&Step, &Stores)> {
        let step = (self.upcoming(me))
            .filter(|step| matches!(step.action, Action::Load | Action::Store))?;
        Some((step, &self.variables.get(step.variable? as usize)?.stores))
    }

    /// An atomic access. If it is stale, this answers the step whose store follows it.
    fn access(&mut self, me: usize, step: &Step, index: usize, atomic: u32) -> Option<usize> {
        let age = std::mem::take(&mut self.age);
        let thread = &mut self.threads[me];
        let stores = &mut variable(&mut self.variables, atomic).stores;
        let event = thread.knows.tick(me);
        if age == 0 {
            stores.settle_on(step.read);
        }
        let mut message = Knowledge::default();
        if step.action != Action::Store {
            // An update passes the message on, which makes a release sequence.
            message = stores.at_age(age).message.clone();
            if acquires(step.ordering) {
                thread.knows.join(&message);
            } else {
                thread.unacquired.join(&message);
            }
        }
        if matches!(step.action, Action::Store | Action::Update) {
            message.join(if releases(step.ordering) {
                &thread.knows
            } else {
                &thread.released
            });
            let mut store = Store::new(step.written, index, message);
            store.is_update = step.action == Action::Update;
            stores.insert(age, store);
        }
        let store = stores.at_age(age);
        store.note_seen(Lane::of(me), event.time);
        if step.ordering == SeqCst {
            let time = self.fenced.time(Lane::SEQ_CST) + 1;
            self.fenced.set(Lane::SEQ_CST, time);
            store.note_seen(Lane::SEQ_CST, time);
        }
        if age == 0 {
            return None;
        }
        thread.stale += 1;
        Some(stores.at_age(age - 1).step)
    }

    /// Allocating and freeing write a node, and following a pointer reads it. Answers the step that
    /// this one races with.
    fn touch_node(&mut self, me: usize, step: &Step, index: usize) -> Option<usize> {
        let knows = &mut self.threads[me].knows;
        let event = knows.tick(me);
        if step.action == Action::Alloc {
            let node = self.nodes.entry(step.written).or_default();
            // An allocator orders the end of a block before its reuse.
            knows.join(&std::mem::take(node).handed_over);
            return node.accesses.add(event, index, true, &knows.past);
        }
        let node = self.nodes.entry(step.read).or_default();
        if step.action == Action::Follow {
            return node.accesses.add(event, index, false, &knows.past);
        }
        node.handed_over.clone_from(knows);
        if step.action == Action::Retire {
            // The guards order the readers before the node's end.
            self.retired.join(&knows.view);
            return None;
        }
        std::mem::take(&mut node.accesses).add(event, index, true, &knows.past)
    }

    fn fence(&mut self, me: usize, ordering: Ordering) {
        if acquires(ordering) {
            let thread = &mut self.threads[me];
            thread.knows.join(&thread.unacquired);
        }
        if ordering == SeqCst {
            self.order_totally(me);
        }
        if releases(ordering) {
            self.threads[me].released = self.threads[me].knows.clone();
        }
    }

    /// What a `SeqCst` fence does besides acquiring and releasing.
    fn order_totally(&mut self, me: usize) {
        let view = &mut self.threads[me].knows.view;
        view.join(&self.fenced);
        self.fenced.clone_from(view);
    }
}
