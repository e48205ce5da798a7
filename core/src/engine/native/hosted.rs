//! A target whose code runs in the world, as the machine sees it.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::sync::Arc;

use linpoint_spec::{Call, Value};

use super::threads::Slot;
use super::world::World;
use crate::engine::Machine;
use crate::outcomes::Outcomes;
use crate::target::{Instance, Target};
use crate::wire::Plain;

thread_local! {
    static MACHINE: Cell<Option<NonNull<Machine>>> = const { Cell::new(None) };
}

/// Lets hosted targets reach `machine` while `body` runs.
pub(in crate::engine) fn lend_machine<R>(machine: &Machine, body: impl FnOnce() -> R) -> R {
    MACHINE.set(Some(machine.into()));
    let result = body();
    MACHINE.set(None);
    result
}

pub(super) fn with_machine<R>(body: impl FnOnce(&Machine) -> R) -> R {
    let machine = MACHINE.get().expect("a target runs inside a session");
    // SAFETY: a target runs only inside a session, which borrows its machine and sets it here.
    body(unsafe { machine.as_ref() })
}

struct Hosted {
    /// It lies in the subject's heap. There is none if building it went wrong.
    object: ManuallyDrop<Option<Arc<dyn Instance>>>,
    is_closure: bool,
    outcomes: Option<Arc<dyn Outcomes>>,
}

pub(crate) fn target(target: &Target) -> Target {
    let instantiate = target.instantiate.clone();
    let (is_closure, outcomes) = (target.interface.is_closure(), target.outcomes.clone());
    let mut hosted = target.clone();
    hosted.instantiate = Arc::new(move |setup| {
        World::current().begin_execution();
        Arc::new(Hosted {
            object: ManuallyDrop::new(run(Slot::Controller, || instantiate(setup))),
            is_closure,
            outcomes: outcomes.clone(),
        })
    });
    // The world undoes each execution.
    hosted.is_self_contained = true;
    hosted
}

fn run<R>(slot: Slot, body: impl FnOnce() -> R) -> Option<R> {
    with_machine(|machine| World::current().run(slot, machine, body))
}

/// The addresses of the value's parts.
fn pointers_in(value: &Value) -> Option<usize> {
    match value {
        Value::Symbol(text) | Value::Text(text) => Some(text.as_ptr().addr()),
        Value::List(elements) => Some(elements.as_ptr().addr()),
        _ => None,
    }
}

impl Hosted {
    /// If anybody wants the closure's result, `answer` is its address.
    fn end_closure(&self, answer: &Value) {
        let world = World::current();
        let is_real = with_machine(|machine| !machine.state().is_feigned);
        let address = answer.as_int().filter(|_| is_real);
        if let Some((outcomes, address)) = self.outcomes.as_ref().zip(address) {
            // SAFETY: the set comes with the closure, and is for its results.
            unsafe { outcomes.import(world.image_of(address as usize)) };
        }
        with_machine(|machine| world.destroy_locals(machine, |slot| slot == Slot::Caller(0)));
    }
}

impl Instance for Hosted {
    fn call(&self, thread: usize, call: &Call) -> Value {
        let object = self
            .object
            .as_ref()
            .expect("only a whole object gets calls");
        // With no result the execution is over, and the machine ignores the answer.
        let result = ManuallyDrop::new(run(Slot::Caller(thread), || object.call(thread, call)));
        if let Some(value) = result.as_ref().filter(|_| self.is_closure) {
            self.end_closure(value);
            return ().into();
        } else if let Some(value) = &*result {
            // It is never dropped, since that would be more steps. So it is no leak of the subject's.
            World::current()
                .roots
                .borrow_mut()
                .extend(pointers_in(value));
        }
        result
            .as_ref()
            .map_or(Value::Nil, |it| Plain::from(it).into())
    }
}

impl Drop for Hosted {
    fn drop(&mut self) {
        // After a half-finished call, the object's `Drop` may meet a state it was not written for.
        if self.is_closure {
            let address = self.object.as_ref().map(|it| Arc::as_ptr(it).addr());
            World::current().roots.borrow_mut().extend(address);
        } else if with_machine(|machine| machine.is_recording()) {
            run(Slot::Controller, || drop(self.object.take()));
        }
    }
}
