//! A target whose code runs in the world, as the machine sees it.

use std::mem::ManuallyDrop;
use std::sync::Arc;

use linpoint_spec::{Call, Value};

use super::wire::Plain;
use super::world::World;
use crate::Engine;
use crate::engine::model::CONTROLLER;
use crate::engine::shuttle::with_machine;
use crate::target::{Instance, Target};

/// The object lies in the subject's heap. There is none if building it went wrong.
struct Hosted(ManuallyDrop<Option<Arc<dyn Instance>>>);

pub(super) fn target(target: &Target) -> Target {
    let instantiate = target.instantiate.clone();
    let mut hosted = target.clone();
    hosted.instantiate = Arc::new(move |setup| {
        World::current().begin_execution();
        with_machine(|machine| machine.expect_foreign_code());
        Arc::new(Hosted(ManuallyDrop::new(run(CONTROLLER, || {
            instantiate(setup)
        }))))
    });
    // Dropping a hosted object is what undoes its execution.
    hosted.is_self_contained = true;
    hosted.machine_engine = Engine::Native;
    hosted
}

fn run<R>(me: usize, body: impl FnOnce() -> R) -> Option<R> {
    with_machine(|machine| World::current().run(machine, me, body))
}

impl Instance for Hosted {
    fn call(&self, thread: usize, call: &Call) -> Value {
        let object = self.0.as_ref().expect("only a whole object gets calls");
        // With no result the execution is over, and the machine ignores the answer.
        let result = ManuallyDrop::new(run(thread, || object.call(thread, call)));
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
