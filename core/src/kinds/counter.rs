//! Subjects that are counters.

use linpoint_spec::Property::{Linearizable, QuiescentlyConsistent, SequentiallyConsistent};
use linpoint_spec::Value;
use linpoint_spec::objects::counter::{
    Counter, CounterOp, CounterSpec, Dispenser, Tally, breach_of_step_property,
};

use crate::{Arg, Method, Object, Setup, Subject};

fn dispenser() -> Object<CounterSpec> {
    Object::new(|_| CounterSpec::new(0)).method(Method::new("increment"))
}

fn dispense(counter: &impl Dispenser, me: usize, _increment: &CounterOp) -> Value {
    counter.increment(me).into()
}

impl Subject {
    /// A counter.
    pub fn counter<C>(new: impl Fn() -> C + Send + Sync + 'static) -> Self
    where
        C: Counter + Send + Sync + 'static,
    {
        let object = dispenser().anonymous().method(Method::new("read"));
        Self::new(
            object,
            move |_| new(),
            |counter, _, op| match op {
                CounterOp::Increment => counter.increment().into(),
                _ => counter.read().into(),
            },
        )
    }

    /// A counter that only hands out numbers. `new` takes the number of threads, and a width from 2
    /// to 4 for a counter that has one.
    pub fn dispenser<C>(new: impl Fn(usize, usize) -> C + Send + Sync + 'static) -> Self
    where
        C: Dispenser + Send + Sync + 'static,
    {
        let object = dispenser().sizes(2..=4);
        Self::new(
            object,
            move |setup| new(setup.threads, setup.size),
            dispense,
        )
    }

    /// A counter behind a counting network. `new` takes the width: 2, 4 or 8.
    ///
    /// Its main condition is quiescent consistency, and it has the condition `step-property`.
    pub fn counting_network<C>(new: impl Fn(usize) -> C + Send + Sync + 'static) -> Self
    where
        C: Dispenser + Send + Sync + 'static,
    {
        // Rounded down, so that a witness, which has the smallest size, names the true width.
        let width = |setup: &Setup| 1 << setup.size.ilog2();
        let object = dispenser()
            .sizes(2..=10)
            .judged_as([QuiescentlyConsistent, Linearizable, SequentiallyConsistent])
            .condition("step-property", move |setup, history| {
                breach_of_step_property(history, width(setup))
            });
        Self::new(object, move |setup| new(width(setup)), dispense)
    }

    /// A counter whose increments answer nothing. `new` takes the number of threads.
    pub fn tally<C>(new: impl Fn(usize) -> C + Send + Sync + 'static) -> Self
    where
        C: Tally + Send + Sync + 'static,
    {
        let object = Object::new(|_| CounterSpec::new(0))
            .method(Method::new("add").arg(Arg::one_of([1])))
            .method(Method::new("read"));
        Self::new(
            object,
            move |setup| new(setup.threads),
            |counter, me, op| match op {
                CounterOp::Read => counter.read().into(),
                _ => counter.add_one(me).into(),
            },
        )
    }
}
