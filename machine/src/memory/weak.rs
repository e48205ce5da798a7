//! The memory model of C++20 and Rust, as it applies to one execution.
//!
//! Happens-before and coherence are kept with vector clocks, after Lahav, Vafeiadis, Kang, Hur and
//! Dreyer's RC11. Any access may be [`stale`]: it takes effect before stores that its thread knows
//! nothing of, as long as the `SeqCst` operations can still be put in one order. A load never reads
//! a store that runs later. So the executions are those that the standard allows without load
//! buffering.

mod last_owner;
mod stale;
mod threads;

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Release, SeqCst};

use rustc_hash::FxHashMap;

use last_owner::LastOwners;
pub(crate) use stale::StaleRead;

use super::clock::{Clock, Event, Knowledge, Lane};
use super::races::Accesses;
use super::seq_cst::{AtomicAccess, Position, SeqCstOrder};
use super::stores::{Store, Stores};
use crate::causality::{Causality, Past, Stale};
use crate::per_thread::PerThread;
use crate::step::{Action, Step};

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
    /// The time of its latest passage that released.
    farewell: u32,
    /// The step that it is about to take, unless it is between calls.
    upcoming: Option<Step>,
}

/// An atomic variable, a cell, a mutex or a node. Each uses the fields that it needs.
#[derive(Default)]
struct Location {
    stores: Stores,
    accesses: Accesses,
    /// Where the cell was at its latest access.
    address: usize,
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
    last_owners: LastOwners,
    seq_cst: SeqCstOrder,
    /// Whether any access so far was weaker than `SeqCst`.
    has_weaker_access: bool,
    /// The views at all `SeqCst` fences so far. Its own lane counts the `SeqCst` accesses.
    fenced: Clock,
    /// What was known at the moments that the code under test has numbered.
    released: Vec<Knowledge>,
    /// The views at all retirements so far.
    retired: Clock,
    /// How many stores back the access that is under way takes effect.
    age: usize,
    /// Whether updates and `SeqCst` operations take effect in the order in which they run, as they
    /// do in tokens of format 1.
    is_format1: bool,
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
    /// Code that is not instrumented uses std's `Arc` out of sight.
    pub(crate) fn new(is_format1: bool, is_instrumented: bool) -> Self {
        let mut memory = Self {
            is_format1,
            ..Self::default()
        };
        memory.last_owners.are_unseen = !is_instrumented;
        memory
    }

    pub(crate) fn reset(&mut self) {
        for location in &mut self.variables {
            location.stores.clear();
            location.accesses = Accesses::default();
            location.handed_over = Knowledge::default();
        }
        self.nodes.clear();
        self.calls.clear();
        self.released.clear();
        self.threads.clear();
        self.stage = 0;
        self.before_stage = Knowledge::default();
        self.last_owners.clear();
        self.seq_cst.clear();
        self.has_weaker_access = false;
        self.fenced = Clock::default();
        self.retired = Clock::default();
    }

    /// A call happens after those of the earlier stages, as if the first so many `callers` were
    /// joined and spawned in between. Nothing else about a call synchronises.
    pub(crate) fn begin_stage(&mut self, stage: u32, callers: usize) {
        if self.stage != stage {
            self.stage = stage;
            for thread in self.threads.iter().take(callers) {
                self.before_stage.join(&thread.knows);
            }
        }
    }

    pub(crate) fn begin_call(&mut self, me: usize, causality: &mut Causality) {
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

    /// The thread takes the step that has this `index` in the execution.
    pub(crate) fn perform(
        &mut self,
        me: usize,
        step: &Step,
        index: usize,
        causality: &mut Causality,
    ) {
        let rival = match (step.action, step.variable) {
            (action, Some(atomic)) if action.is_atomic_access() => {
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
            (Action::Pass, Some(gate)) => {
                self.pass_gate(me, gate, step.ordering);
                None
            }
            (Action::FailedTryLock, _) => {
                // It learns of another thread's step, and does not synchronise with it.
                self.has_weaker_access = true;
                None
            }
            _ => None,
        };
        if causality.race.is_none() {
            let race = rival.map(|rival| [rival, index]);
            causality.race = self.last_owners.sift(self.threads[me].call, step, race);
        }
    }

    pub(super) fn knowledge(&mut self, thread: usize) -> &mut Knowledge {
        &mut self.threads[thread].knows
    }

    /// The thread takes a mutex, or releases it.
    pub(crate) fn pass_mutex(&mut self, me: usize, mutex: u32, takes: bool) {
        let knows = &mut self.threads[me].knows;
        let handed_over = &mut variable(&mut self.variables, mutex).handed_over;
        if takes {
            knows.join(handed_over);
        } else {
            knows.tick(me);
            handed_over.clone_from(knows);
        }
    }

    /// A new guard cannot reach a node that was retired before. crossbeam-epoch sees to that with
    /// `SeqCst` fences, but it promises no happens-before, so none is given.
    pub(crate) fn pin(&mut self, me: usize) {
        let knows = &mut self.threads[me].knows;
        knows.view.join(&self.retired);
        let (event, past) = (knows.tick(me), knows.past.clone());
        self.order_totally(event, past);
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
        let writes = matches!(step.action, Action::Store | Action::Update);
        let access = AtomicAccess {
            variable: atomic,
            position: match writes {
                true => Position::of_store(stores.rank_at(age) + 1),
                false => Position::of_reader(stores.rank_at(age)),
            },
            is_seq_cst: step.ordering == SeqCst,
            first_missed: stores.first_entry_after(age),
        };
        if writes {
            self.seq_cst.make_room_for(access);
        }
        let entry = self.seq_cst.next_index();
        (self.seq_cst).add_access(event, thread.knows.past.clone(), access);
        self.has_weaker_access |= !access.is_seq_cst;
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
        if writes {
            message.join(if releases(step.ordering) {
                &thread.knows
            } else {
                &thread.released
            });
            let mut store = Store::new(step.written, index, message);
            (store.entry, store.is_update) = (entry, step.action == Action::Update);
            store.event = Some(event);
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
            if !self.is_format1 {
                // The node's end waits for a fence, which may follow every `SeqCst` operation so far.
                self.retired.join(&self.fenced);
            }
            return None;
        }
        std::mem::take(&mut node.accesses).add(event, index, true, &knows.past)
    }

    fn fence(&mut self, me: usize, ordering: Ordering) {
        let thread = &mut self.threads[me];
        let (event, past) = (thread.knows.tick(me), thread.knows.past.clone());
        if acquires(ordering) {
            thread.knows.join(&thread.unacquired);
        }
        if ordering == SeqCst {
            self.order_totally(event, past);
        }
        if releases(ordering) {
            self.threads[me].released = self.threads[me].knows.clone();
        }
    }

    /// What a `SeqCst` fence does besides acquiring and releasing. It began with this `past`.
    fn order_totally(&mut self, fence: Event, past: Clock) {
        let knows = &mut self.threads[fence.thread].knows;
        self.seq_cst.add_fence(fence, past, knows.past.clone());
        self.fenced.join(&knows.view);
        if self.is_format1 {
            knows.view.clone_from(&self.fenced);
        }
    }
}
