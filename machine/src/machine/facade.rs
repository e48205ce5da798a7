//! The calls of `linpoint_sync`, in the machine's terms. Its variables carry tags, the machine owns
//! its nodes, and its code is unwound when the execution is over.

use std::any::Any;
use std::rc::Rc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use linpoint_sync::model::{
    self, Access, Locals, NodeType, Passage, Runtime, Site as Caller, Tag, TaskEvent,
};

use super::Machine;
use super::clock::LEAP;
use super::steps::{Over, Variable, Word};
use super::waits::Wake;
use crate::driver::Driver;
use crate::fault::Fault;
use crate::meeting::{HeapEvent, Meeting};
use crate::panics::{self, Unwound};
use crate::site::Site;
use crate::state::Need;
use crate::step::{Action, Step};
use crate::thread_set::CONTROLLER;

/// How many spin hints in a row, with no step between, mean that the loop reads something unseen.
const MOST_PAUSES: usize = 1 << 22;
/// In a program, so many of them are a yield, since its threads may share things that are unseen.
const PAUSES_PER_YIELD: usize = 1 << 12;

/// One of the facade's variables. `word` is the atomic itself, or `()`.
struct Tagged<'a, D: Driver, W> {
    machine: &'a Machine<D>,
    index: u32,
    address: usize,
    word: W,
}

impl<D: Driver, W> Variable for Tagged<'_, D, W> {
    #[inline]
    fn index(&self) -> u32 {
        self.index
    }

    #[inline]
    fn admit(&self, step: &Step) -> Result<(), Over> {
        let state = self.machine.state.borrow();
        if state.weak.is_none() && !state.is_dictated && state.heap.is_plainly_valid(self.address) {
            return Ok(());
        }
        drop(state);
        self.machine.refuse_freed(self.address, step.site)?;
        let is_access = matches!(
            step.action,
            Action::Load | Action::Store | Action::Update | Action::ReadCell | Action::WriteCell
        );
        let mut state = self.machine.state.borrow_mut();
        let node = match is_access {
            true => state.reach_into_node(self.address, step.site),
            false => (state.is_dictated)
                .then(|| state.heap.node_around(self.address))
                .flatten(),
        };
        drop(state);
        if let Some(node) = node {
            self.machine.note(HeapEvent::Use(node));
        }
        Ok(())
    }
}

impl<D: Driver> Word for Tagged<'_, D, &dyn model::Word> {
    #[inline]
    fn get(&self) -> u64 {
        self.word.get()
    }

    #[inline]
    fn set(&self, bits: u64) {
        let state = &mut *self.machine.state.borrow_mut();
        let thread = (state.current != CONTROLLER).then_some(state.current);
        (state.statics).change(thread, self.word, self.word.get(), bits);
        self.word.set(bits);
    }
}

impl<D: Driver> Tagged<'_, D, ()> {
    #[inline]
    fn access(&self, writes: bool, site: Caller) -> Step {
        let action = match writes {
            true => Action::WriteCell,
            false => Action::ReadCell,
        };
        Step::new(action, Some(self.index), site)
    }

    #[inline]
    fn record(&self, access: Step) {
        let mut state = self.machine.state.borrow_mut();
        state.on_weak_memory(|memory, _, _| memory.locate_cell(self.index, self.address));
        state.record(access);
    }
}

fn or_unwind<T>(result: Result<T, Over>) -> T {
    result.unwrap_or_else(|Over| panics::abandon())
}

impl<D: Driver> Machine<D> {
    #[inline]
    fn tagged<W>(&self, tag: &Tag, type_name: &'static str, word: W) -> Tagged<'_, D, W> {
        let (address, mut state) = (std::ptr::from_ref(tag).addr(), self.state.borrow_mut());
        // Several machines may share the work of a policy that dictates.
        if state.driver.is_program() || state.is_dictated {
            state.statics.claim(address);
        }
        Tagged {
            machine: self,
            index: state.variable(tag, type_name),
            address,
            word,
        }
    }

    /// Ends the execution with a fault of the running code, which must stop before it does harm.
    /// Code that is unwinding already cannot be stopped again.
    fn stop_at(&self, fault: Fault) -> Result<(), Over> {
        self.fail(fault);
        match Runtime::is_unwinding(self) {
            true => Ok(()),
            false => Err(self.give_way(self.current())),
        }
    }

    fn refuse_freed(&self, address: usize, site: Site) -> Result<(), Over> {
        let checked = self.state.borrow().heap.check(address, site);
        checked.or_else(|fault| {
            self.record(Step::new(Action::Follow, None, site).values(address as u64, 0));
            self.stop_at(fault)
        })
    }

    /// Records that a node is given up, and ends the execution if the heap refused that.
    fn give_up<T>(&self, step: Step, address: usize, outcome: Result<T, Fault>) -> Option<T> {
        self.record(step.values(address as u64, 0));
        outcome.map_err(|fault| or_unwind(self.stop_at(fault))).ok()
    }
}

impl<D: Driver> Runtime for Machine<D> {
    fn atomic(&self, word: &dyn model::Word, access: Access<'_>, site: Caller) -> Result<u64, u64> {
        let word = self.tagged(word.tag(), word.type_name(), word);
        let step = or_unwind(self.atomic(&word, access, site.into()));
        match step.action {
            Action::FailedUpdate | Action::SpuriousFailure => Err(step.read),
            _ => Ok(step.read),
        }
    }

    fn fence(&self, ordering: Ordering, site: Caller) {
        or_unwind(self.fence(ordering, site.into()));
    }

    fn cell(&self, cell: &Tag, writes: bool, site: Caller) {
        let cell = self.tagged(cell, "cell", ());
        let step = cell.access(writes, site);
        or_unwind(self.await_turn_on(&cell, &step, Need::Nothing));
        self.meet(|_| Meeting::of(step, 0));
        if writes {
            self.state.borrow_mut().change(cell.index, 0, 0, true);
        }
        cell.record(step);
    }

    fn touch_cell(&self, cell: &Tag, writes: bool, site: Caller) {
        let cell = self.tagged(cell, "cell", ());
        let step = cell.access(writes, site);
        let is_same = |it: &Step| (it.action, it.variable) == (step.action, step.variable);
        let state = self.state.borrow();
        // If nothing has happened since the access began, its end can race with nothing new.
        let is_known = state.execution.steps.last().is_some_and(is_same);
        drop(state);
        if !is_known {
            cell.record(step);
        }
    }

    fn lock(&self, mutex: &Tag, site: Caller) {
        or_unwind(self.lock(&self.tagged(mutex, "mutex", ()), site.into()));
    }

    fn try_lock(&self, mutex: &Tag, site: Caller) -> bool {
        or_unwind(self.try_lock(&self.tagged(mutex, "mutex", ()), site.into()))
    }

    fn unlock(&self, mutex: &Tag, site: Caller) {
        or_unwind(self.unlock(&self.tagged(mutex, "mutex", ()), site.into()));
    }

    fn wait(&self, condvar: &Tag, mutex: &Tag, timeout: Option<Duration>, site: Caller) -> bool {
        let condvar = self.tagged(condvar, "condvar", ());
        let mutex = self.tagged(mutex, "mutex", ());
        or_unwind(self.wait_on_condvar(&condvar, &mutex, timeout, site.into()))
    }

    fn notify(&self, condvar: &Tag, all: bool, site: Caller) {
        let which = if all { Wake::All } else { Wake::One };
        or_unwind(self.wake(&self.tagged(condvar, "condvar", ()), which, site.into()));
    }

    fn pass(&self, gate: &dyn model::Word, passage: Passage<'_>, site: Caller) -> Option<u64> {
        or_unwind(self.pass(&self.tagged(gate.tag(), "gate", gate), passage, site.into()))
    }

    fn release(&self) -> usize {
        let mut state = self.state.borrow_mut();
        (state.on_weak_memory(|memory, me, _| memory.release(me))).unwrap_or(0)
    }

    fn acquire(&self, released: usize) {
        let mut state = self.state.borrow_mut();
        state.on_weak_memory(|memory, me, _| memory.acquire(me, released));
    }

    fn unsynchronised_load(&self, word: &dyn model::Word, site: Caller) -> u64 {
        let word = self.tagged(word.tag(), word.type_name(), word);
        let step = or_unwind(self.atomic(&word, Access::Load(Ordering::Relaxed), site.into()));
        let mut state = self.state.borrow_mut();
        let steps = state.execution.steps.len();
        state.on_weak_memory(|memory, me, causality| {
            let race = memory.unordered_store(me, word.index);
            causality.race = causality.race.or(race.map(|store| [store, steps - 1]));
        });
        step.read
    }

    fn spawn(&self, body: Box<dyn FnOnce()>, site: Caller) -> usize {
        match self.spawn(body, site.into()) {
            Err(Over) if !Runtime::is_unwinding(self) => panics::abandon(),
            // Unlike a thread's number, this is never given out twice.
            _ => 2 * CONTROLLER + self.state.borrow().spawned.births.len(),
        }
    }

    fn end_with_panic(&self, payload: &(dyn Any + Send)) -> usize {
        match panics::unwound(payload) {
            Unwound::Panicked(panic) => self.end_with_panic(panic),
            Unwound::Abandoned => usize::MAX,
        }
    }

    fn forgive(&self, panic: usize) {
        self.forgive(panic);
    }

    fn current(&self) -> usize {
        self.state.borrow_mut().statistics.saw_identity = true;
        self.identity()
    }

    fn locals(&self) -> Rc<Locals> {
        self.state.borrow_mut().statistics.saw_identity = true;
        self.own_locals()
    }

    fn is_feigned(&self) -> bool {
        self.state.borrow().is_feigned
    }

    fn is_unwinding(&self) -> bool {
        self.is_unwinding(&self.state.borrow())
    }

    fn renew(&self, address: usize, is_always: bool, undo: &dyn Fn() -> Box<dyn FnOnce()>) {
        let state = &mut *self.state.borrow_mut();
        if (is_always || state.driver.is_program())
            && state.statics.claim(address)
            && !state.statics.has_undoing(address)
        {
            state.statics.add_undoing(address, undo());
        }
    }

    fn own(&self, site: Caller) -> u64 {
        let state = &mut *self.state.borrow_mut();
        state.statistics.saw_heap = true;
        state.heap.owned.push(Some(site.into()));
        state.serial | (state.heap.owned.len() as u64 - 1)
    }

    fn disown(&self, owned: u64) {
        let state = &mut *self.state.borrow_mut();
        if let Some(site) = state.heap.owned.get_mut((owned ^ state.serial) as usize) {
            *site = None;
        }
    }

    fn task(&self, event: TaskEvent, owner: usize, site: Caller) {
        self.record_task(event, owner, site);
    }

    fn choose_for_task(&self, bound: usize) -> usize {
        self.pick_for_task(bound)
    }

    fn on_shared_thread(&self, body: &mut dyn FnMut(), site: Caller) {
        self.with_shared_thread(body, site);
    }

    fn yield_now(&self, site: Caller) {
        if !or_unwind(self.yield_now(site.into())) {
            self.pause(site);
        }
    }

    fn choose(&self, bound: usize, site: Caller) -> usize {
        let pick = self.pick(bound);
        self.record(Step::new(Action::Choose, None, site).values(pick as u64, bound as u64));
        pick
    }

    fn now(&self, site: Caller) -> Duration {
        self.read_clock(site.into())
    }

    fn sleep(&self, duration: Duration, site: Caller) {
        self.let_pass(duration.min(LEAP));
        Runtime::yield_now(self, site);
    }

    /// Not a step: a back-off that doubles its pauses would never repeat exactly.
    fn pause(&self, site: Caller) {
        let mut state = self.state.borrow_mut();
        state.pauses += 1;
        let pauses = state.pauses;
        drop(state);
        if pauses == PAUSES_PER_YIELD {
            or_unwind(self.yield_now(site.into()));
        } else if pauses == MOST_PAUSES {
            or_unwind(self.stop_at(Fault::UnseenWait { site: site.into() }));
        }
    }

    fn alloc(&self, node: NodeType, site: Caller) -> *mut u8 {
        let reusable = self.state.borrow().heap.reusable(node).count();
        let choice = self.pick_aside(1 + reusable);
        let mut state = self.state.borrow_mut();
        state.statistics.saw_heap = true;
        let (memory, old_value) = state.heap.alloc(node, choice, site.into());
        let step = Step::new(Action::Alloc, None, site);
        state.record(step.values((choice > 0).into(), memory.addr() as u64));
        if let Some(old_value) = old_value {
            // The old value is dropped late on the thread's behalf, so it takes no turns.
            let me = std::mem::replace(&mut state.current, CONTROLLER);
            drop(state);
            self.on_controller(|| old_value.drop_value());
            self.state.borrow_mut().current = me;
        }
        memory
    }

    fn follow(&self, address: usize, site: Caller) {
        let step = Step::new(Action::Follow, None, site).values(address as u64, 0);
        or_unwind(self.await_turn(&step, Need::Nothing));
        or_unwind(self.refuse_freed(address, step.site));
        self.note(HeapEvent::Use(address));
        self.record(step);
    }

    /// Takes no turn of its own: the sooner a node is freed, the more can go wrong.
    fn free(&self, address: usize, site: Caller) -> bool {
        self.note(HeapEvent::Free(address));
        let outcome = self.state.borrow_mut().heap.free(address, site.into());
        self.give_up(Step::new(Action::Free, None, site), address, outcome)
            .unwrap_or(true)
    }

    fn pin(&self) {
        self.note(HeapEvent::Pin);
        let state = &mut *self.state.borrow_mut();
        state.heap.pin(state.current);
        state.on_weak_memory(|memory, me, _| memory.pin(me));
    }

    fn unpin(&self) {
        self.note(HeapEvent::Unpin);
        let state = &mut *self.state.borrow_mut();
        state.heap.unpin(state.current);
    }

    fn retire(&self, address: usize, site: Caller) {
        self.note(HeapEvent::Retire(address));
        let outcome = self.state.borrow_mut().heap.retire(address, site.into());
        self.give_up(Step::new(Action::Retire, None, site), address, outcome);
    }

    fn item(&self, number: u64, created: bool) {
        let mut state = self.state.borrow_mut();
        state.statistics.saw_heap = true;
        state.heap.count_item(number, created);
    }

    fn doorway(&self, site: Caller) {
        let state = &mut *self.state.borrow_mut();
        state.statistics.saw_doorway = true;
        let execution = &mut state.execution;
        let call = (execution.threads[state.current].operation).filter(|_| state.is_recording);
        // A lock that is built from locks passes several doorways. The first is its own.
        if let Some(call) = call.filter(|call| execution.doorway_ends[*call].is_none()) {
            execution.doorway_ends[call] = Some(execution.events);
            state.record(Step::new(Action::Doorway, None, site));
        }
    }

    fn reached(&self, name: &'static str) {
        let marks = &mut self.state.borrow_mut().statistics.marks;
        if !marks.contains(&name) {
            marks.push(name);
        }
    }
}
