//! Subjects that run transactions.

use linpoint_spec::Property::{Serializable, StrictlySerializable};
use linpoint_spec::Value;
use linpoint_spec::objects::txn::{Access, Transactional, TxnSpec};

use crate::object::item::item;
use crate::{Arg, Item, Method, Object, Subject};

const REGISTERS: usize = 3;

/// Every transaction of `length` steps on the first `registers` registers, with a blank for each
/// value that it writes.
fn shapes(length: u32, registers: usize) -> impl Iterator<Item = Value> {
    let choices = 2 * registers;
    (0..choices.pow(length)).map(move |shape| {
        let step = |place| match shape / choices.pow(place) % choices {
            choice if choice % 2 == 0 => Access::Read(choice / 2),
            choice => Access::Write(choice / 2, Value::Nil),
        };
        (0..length).map(step).collect()
    })
}

fn typed<T: Item>(step: &Access<Value, Value>) -> Access<usize, T> {
    match step {
        Access::Read(key) => Access::Read(item(key)),
        Access::Write(key, number) => Access::Write(item(key), item(number)),
    }
}

impl Subject {
    /// Registers with transactions of up to three steps. `new` takes the number of threads, and the
    /// first value of each register.
    ///
    /// Its conditions are strict serializability and serializability.
    pub fn transactions<T: Item, R>(
        new: impl Fn(usize, Vec<T>) -> R + Send + Sync + 'static,
    ) -> Self
    where
        R: Transactional<T> + Send + Sync + 'static,
    {
        let short = shapes(1, REGISTERS).chain(shapes(2, REGISTERS));
        let object = Object::new(|_| TxnSpec::new(0))
            .method(Method::new("txn").arg(Arg::Filled(short.chain(shapes(3, 2)).collect())))
            .judged_as([StrictlySerializable, Serializable]);
        Self::new(
            object,
            move |setup| new(setup.threads, [0; REGISTERS].map(T::from_number).into()),
            |registers, me, steps| {
                let steps: Vec<_> = steps.iter().map(typed).collect();
                registers.txn(me, &steps).iter().map(T::to_value).collect()
            },
        )
    }
}
