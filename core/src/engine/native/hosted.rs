//! A target whose code runs in the world, as the machine sees it.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::sync::Arc;

use linpoint_machine::CONTROLLER;
use linpoint_spec::{Call, Value};

use super::world::World;
use crate::engine::Machine;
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

fn with_machine<R>(body: impl FnOnce(&Machine) -> R) -> R {
    let machine = MACHINE.get().expect("a target runs inside a session");
    // SAFETY: a target runs only inside a session, which borrows its machine and sets it here.
    body(unsafe { machine.as_ref() })
}

/// The object lies in the subject's heap. There is none if building it went wrong.
struct Hosted(ManuallyDrop<Option<Arc<dyn Instance>>>);

pub(crate) fn target(target: &Target) -> Target {
    let instantiate = target.instantiate.clone();
    let mut hosted = target.clone();
    hosted.instantiate = Arc::new(move |setup| {
        World::current().begin_execution();
        Arc::new(Hosted(ManuallyDrop::new(run(CONTROLLER, || {
            instantiate(setup)
        }))))
    });
    // Dropping a hosted object is what undoes its execution.
    hosted.is_self_contained = true;
    hosted
}

fn run<R>(me: usize, body: impl FnOnce() -> R) -> Option<R> {
    with_machine(|machine| World::current().run(machine, me, body))
}

/// The addresses of the value's parts.
fn pointers_in(value: &Value) -> Option<usize> {
    match value {
        Value::Symbol(text) | Value::Text(text) => Some(text.as_ptr().addr()),
        Value::List(elements) => Some(elements.as_ptr().addr()),
        _ => None,
    }
}

impl Instance for Hosted {
    fn call(&self, thread: usize, call: &Call) -> Value {
        let object = self.0.as_ref().expect("only a whole object gets calls");
        // With no result the execution is over, and the machine ignores the answer.
        let result = ManuallyDrop::new(run(thread, || object.call(thread, call)));
        if let Some(value) = &*result {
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
        if with_machine(|machine| machine.is_recording()) {
            run(CONTROLLER, || drop(self.0.take()));
        }
        with_machine(|machine| World::current().end_execution(machine));
    }
}
