//! Subjects that are registers.

use linpoint_spec::Property::{
    Linearizable, QuiescentlyConsistent, Regular, Safe, SequentiallyConsistent,
};
use linpoint_spec::Value;
use linpoint_spec::objects::register::{Register, RegisterOp, RegisterSpec};
use linpoint_spec::objects::several::Several;

use crate::object::item::item;
use crate::{Arg, Item, Method, Object, Subject};

/// How many values a small register has.
const SMALL_RANGE: usize = 4;

fn object(first: Value, written: Arg) -> Object<RegisterSpec> {
    Object::new(move |_| RegisterSpec::new(first.clone()))
        .method(Method::new("write").arg(written))
        .method(Method::new("read"))
        .judged_as([
            Linearizable,
            SequentiallyConsistent,
            QuiescentlyConsistent,
            Regular,
            Safe,
        ])
}

fn invoke<T: Item>(register: &impl Register<T>, me: usize, op: &RegisterOp) -> Value {
    match op {
        RegisterOp::Write(number) => register.write(me, item(number)).into(),
        _ => register.read(me).to_value(),
    }
}

impl Subject {
    /// A register. `new` takes the number of threads and the first value.
    ///
    /// Like the other single registers, it can also be judged regular and safe.
    pub fn register<T: Item, R>(new: impl Fn(usize, T) -> R + Send + Sync + 'static) -> Self
    where
        R: Register<T> + Send + Sync + 'static,
    {
        Self::new(
            object(0.into(), Arg::Fresh),
            move |setup| new(setup.threads, T::from_number(0)),
            invoke,
        )
    }

    /// A register of one bit. `new` takes the number of threads and the first value.
    pub fn boolean_register<R>(new: impl Fn(usize, bool) -> R + Send + Sync + 'static) -> Self
    where
        R: Register<bool> + Send + Sync + 'static,
    {
        Self::new(
            object(false.into(), Arg::one_of([false, true])),
            move |setup| new(setup.threads, false),
            |register, me, op| match op {
                RegisterOp::Write(bit) => register.write(me, *bit == Value::Bool(true)).into(),
                _ => register.read(me).into(),
            },
        )
    }

    /// A register of the first few numbers, which starts at 0. `new` takes the number of threads,
    /// and how many numbers there are.
    pub fn small_register<R>(new: impl Fn(usize, usize) -> R + Send + Sync + 'static) -> Self
    where
        R: Register<usize> + Send + Sync + 'static,
    {
        Self::new(
            object(0.into(), Arg::one_of(0..SMALL_RANGE)),
            move |setup| new(setup.threads, SMALL_RANGE),
            invoke,
        )
    }

    /// Two registers, `x` and `y`, judged as one object. `new` makes each, as for [`Self::register`].
    pub fn register_pair<T: Item, R>(new: impl Fn(usize, T) -> R + Send + Sync + 'static) -> Self
    where
        R: Register<T> + Send + Sync + 'static,
    {
        let object = Object::new(|_| Several::new(RegisterSpec::new(0)))
            .method(Method::new("x.write").arg(Arg::Fresh))
            .method(Method::new("x.read"))
            .method(Method::new("y.write").arg(Arg::Fresh))
            .method(Method::new("y.read"));
        Self::new(
            object,
            move |setup| [0; 2].map(|first| new(setup.threads, T::from_number(first))),
            |[x, y], me, (name, op)| invoke(if name == "x" { x } else { y }, me, op),
        )
    }
}
