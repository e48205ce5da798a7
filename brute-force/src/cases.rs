//! The kinds of object that the checkers are tried on.

use crate::run::{self, Dice};
use crate::specs::{Bag, Pair, Swap};
use crate::{Coverage, compare};
use linpoint_spec::objects::counter::CounterSpec;
use linpoint_spec::objects::drain::DrainSpec;
use linpoint_spec::objects::etcd::EtcdSpec;
use linpoint_spec::objects::kv::KvSpec;
use linpoint_spec::objects::list_append::ListAppendSpec;
use linpoint_spec::objects::lock::LockSpec;
use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::objects::register::{NilRead, RegisterSpec};
use linpoint_spec::objects::set::SetSpec;
use linpoint_spec::objects::several::Several;
use linpoint_spec::objects::stack::StackSpec;
use linpoint_spec::objects::txn::{Access, TxnSpec};
use linpoint_spec::objects::whole_set::WholeSetSpec;
use linpoint_spec::{Call, Property, Spec, Value};

/// A kind of object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Kind {
    Queue,
    Stack,
    Set,
    Register,
    CasRegister,
    Kv,
    Txn,
    Counter,
    Lock,
    Nondeterministic,
    Rendezvous,
    PartlyKeyed,
    Appends,
    ListAppend,
    WholeSet,
    Drain,
    MixedCounter,
    Etcd,
    RepeatedAppends,
    RepeatedStack,
}

impl Kind {
    /// Every kind.
    pub const ALL: [Self; 20] = [
        Self::Queue,
        Self::Stack,
        Self::Set,
        Self::Register,
        Self::CasRegister,
        Self::Kv,
        Self::Txn,
        Self::Counter,
        Self::Lock,
        Self::Nondeterministic,
        Self::Rendezvous,
        Self::PartlyKeyed,
        Self::Appends,
        Self::ListAppend,
        Self::WholeSet,
        Self::Drain,
        Self::MixedCounter,
        Self::Etcd,
        Self::RepeatedAppends,
        Self::RepeatedStack,
    ];

    /// The call of this `count`. `fresh` is a value to put or write, and `known` one that may have been.
    fn call(self, dice: &mut Dice<'_>, count: usize, fresh: Value, known: Value) -> Call {
        let key = Value::from(dice.roll(2));
        let (method, args) = match self {
            Self::Queue => dice.pick(&[("enq", vec![fresh]), ("deq", vec![])]),
            Self::Stack => dice.pick(&[("push", vec![fresh]), ("pop", vec![])]),
            Self::Set => (
                dice.pick(&["add", "remove", "contains"]),
                vec![dice.pick(&[key, 0.into()])],
            ),
            Self::CasRegister if dice.one_in(3) => ("cas", vec![known, fresh]),
            Self::Register | Self::CasRegister => {
                dice.pick(&[("write", vec![fresh]), ("read", vec![])])
            }
            Self::Kv if dice.one_in(2) => ("get", vec![key]),
            Self::Kv => (dice.pick(&["put", "put", "append"]), vec![key, fresh]),
            Self::Txn => {
                let first = dice.pick(&[Access::Read(key.clone()), Access::Write(key, fresh)]);
                let other_key = dice.roll(2);
                let second = dice.pick(&[
                    Access::Read(other_key.into()),
                    Access::Write(other_key.into(), known),
                ]);
                let steps = [first, second].into_iter().take(1 + dice.roll(2));
                ("txn", vec![steps.collect()])
            }
            Self::Counter => {
                dice.pick(&[("increment", vec![]), ("add", vec![key]), ("read", vec![])])
            }
            Self::Lock => (dice.pick(&["lock", "unlock"]), vec![]),
            Self::Nondeterministic => dice.pick(&[("put", vec![key]), ("take", vec![])]),
            Self::PartlyKeyed => dice.pick(&[("set", vec![key, fresh]), ("sum", vec![])]),
            Self::Rendezvous => ("swap", vec![fresh]),
            Self::Appends => {
                let key = dice.pick(&[key, 0.into(), 0.into()]);
                // With no mark at its end, one tail may look like two others.
                let text = Value::from(&*format!("{fresh}{}", dice.pick(&[";", ";", ""])));
                match dice.roll(16) {
                    0 => ("delete", vec![key]),
                    1 => ("cas", vec![key, Value::from(&*format!("{known};")), text]),
                    2..=3 => ("put", vec![key, text]),
                    4..=9 => ("append", vec![key, text]),
                    _ => ("get", vec![key]),
                }
            }
            Self::ListAppend => {
                let step = |index: usize| {
                    let (key, element) = (dice.roll(2).into(), [fresh.clone(), index.into()]);
                    let append = named("append", [Value::clone(&key), Value::from_iter(element)]);
                    dice.pick(&[named("read", [key]), append])
                };
                (
                    "txn",
                    vec![(0..=known.as_index().unwrap_or(0) % 3).map(step).collect()],
                )
            }
            Self::WholeSet if dice.one_in(16) => (dice.pick(&["remove", "contains"]), vec![known]),
            Self::WholeSet => dice.pick(&[("add", vec![fresh]), ("read", vec![])]),
            Self::Drain => match dice.roll(8) {
                0..=3 => ("enq", vec![fresh]),
                4 => ("deq", vec![]),
                _ => ("drain", vec![count.into()]),
            },
            Self::MixedCounter => {
                let amount = dice.pick(&[1, 2, 2, 3, 5, 5, 7, -2]);
                dice.pick(&[("add", vec![amount.into()]), ("read", vec![])])
            }
            Self::RepeatedAppends => {
                let (key, text) = (Value::from(0), dice.pick(&["a", "a", "b"]).into());
                match dice.roll(8) {
                    0..=1 => ("put", vec![key, dice.pick(&["p", "q"]).into()]),
                    2..=4 => ("append", vec![key, text]),
                    _ => ("get", vec![key]),
                }
            }
            Self::RepeatedStack => {
                let item = dice.roll(3).into();
                dice.pick(&[("push", vec![item]), ("pop", vec![])])
            }
            Self::Etcd => etcd_call(dice, key, fresh),
        };
        Call::new(method, args)
    }
}

fn named<const N: usize>(name: &'static str, args: [Value; N]) -> Value {
    [Value::symbol(name)].into_iter().chain(args).collect()
}

fn etcd_call(dice: &mut Dice<'_>, key: Value, fresh: Value) -> (&'static str, Vec<Value>) {
    let put = [key.clone(), fresh, dice.pick(&[0, 0, 1]).into()];
    let range = [0.into(), 2.into(), dice.roll(2).into()];
    match dice.roll(8) {
        0 => (dice.pick(&["grant", "revoke"]), vec![1.into()]),
        1 => ("delete", vec![key]),
        2..=3 => ("put", put.into()),
        4..=5 => ("range", range.into()),
        _ => {
            let condition = named(
                dice.pick(&["revision", "version"]),
                [key, dice.roll(3).into()],
            );
            let parts = [condition, named("put", put), named("range", range)];
            ("txn", parts.map(|part| Value::from_iter([part])).into())
        }
    }
}

/// What to try.
#[derive(Clone, Copy, Debug)]
pub struct Trial<'a> {
    /// The kind of object.
    pub kind: Kind,
    /// The conditions to compare. Regular and safe are left out where they have no meaning.
    pub conditions: &'a [Property],
    /// The length of the longest history.
    pub most_calls: usize,
}

impl Trial<'_> {
    /// Makes a history from `bytes`, and compares the checkers with brute force on it.
    ///
    /// # Panics
    ///
    /// If a verdict or its reasons are wrong.
    pub fn run(self, bytes: &[u8], coverage: &mut Coverage) {
        let dice = &mut Dice(bytes);
        let items: Vec<Value> = (0..dice.pick(&[0, 0, 0, 1, 2]))
            .map(|item| Value::Int(-item))
            .collect();
        let nil_read = dice.pick(&[NilRead::Value, NilRead::Unknown]);
        let first = dice.pick(&[Value::Nil, 0.into(), 1.into()]);
        let (is_bounded, is_blocking) = (dice.one_in(8), dice.one_in(8));
        match self.kind {
            Kind::Queue => {
                let queue = if is_bounded {
                    QueueSpec::bounded(2)
                } else {
                    QueueSpec::unbounded()
                };
                let queue = if is_blocking { queue.blocking() } else { queue };
                self.on_one_or_two(queue.holding(items), dice, coverage);
            }
            Kind::Stack | Kind::RepeatedStack => {
                let stack = if is_bounded {
                    StackSpec::bounded(2)
                } else {
                    StackSpec::unbounded()
                };
                self.on_one(stack.holding(items), dice, coverage);
            }
            Kind::Set => self.on_one_or_two(SetSpec::new().holding(items), dice, coverage),
            Kind::Register | Kind::CasRegister => {
                self.on_one_or_two(RegisterSpec::new(first).nil_read(nil_read), dice, coverage)
            }
            Kind::Kv => {
                let store = KvSpec::new().holding([(0.into(), first)]);
                self.on_one(store.nil_read(nil_read), dice, coverage);
            }
            Kind::Txn => self.on_one(TxnSpec::new(first).nil_read(nil_read), dice, coverage),
            Kind::Appends => self.on_one(
                KvSpec::missing_as(dice.pick(&[first, "".into()])).nil_read(nil_read),
                dice,
                coverage,
            ),
            Kind::RepeatedAppends => self.on_one(KvSpec::new(), dice, coverage),
            Kind::ListAppend => self.on_one(ListAppendSpec::default(), dice, coverage),
            Kind::WholeSet => {
                self.on_one_or_two(WholeSetSpec(SetSpec::new().holding(items)), dice, coverage)
            }
            Kind::Drain => self.on_one(
                DrainSpec::new(QueueSpec::unbounded().holding(items)),
                dice,
                coverage,
            ),
            Kind::Etcd => self.on_one(EtcdSpec::default(), dice, coverage),
            Kind::Counter | Kind::MixedCounter => self.on_one(CounterSpec::new(0), dice, coverage),
            Kind::Lock => self.on_one(LockSpec::admitting(1 + dice.roll(2)), dice, coverage),
            Kind::Nondeterministic => self.on_one(Bag::default(), dice, coverage),
            Kind::PartlyKeyed => self.on_one(Pair::default(), dice, coverage),
            Kind::Rendezvous => self.on_one_or_two(Swap::default(), dice, coverage),
        }
    }

    fn on_one<S: Spec>(self, initial: S, dice: &mut Dice<'_>, coverage: &mut Coverage) {
        self.on_objects(&initial, &[""], dice, coverage);
    }

    fn on_one_or_two<S: Spec>(self, initial: S, dice: &mut Dice<'_>, coverage: &mut Coverage) {
        if dice.one_in(6) {
            self.on_objects(&Several::new(initial), &["p.", "q."], dice, coverage);
        } else {
            self.on_one(initial, dice, coverage);
        }
    }

    fn on_objects<S: Spec>(
        self,
        initial: &S,
        objects: &[&str],
        dice: &mut Dice<'_>,
        coverage: &mut Coverage,
    ) {
        let repeats_values = dice.one_in(4);
        let mut count = 0;
        let mut history = run::history(initial, self.most_calls, dice, |dice| {
            count += 1;
            let few = [Value::Nil, 0.into(), 1.into(), 2.into()];
            let (fresh, known) = match repeats_values {
                true => (dice.pick(&few), dice.pick(&few)),
                false => (count.into(), (count - dice.roll(count.min(3) + 1)).into()),
            };
            let call = self.kind.call(dice, count, fresh, known);
            let method = [dice.pick(objects), call.method()].concat();
            Call::new(&method, call.args().to_vec())
        });
        if self.kind == Kind::CasRegister && !dice.one_in(4) {
            // Jepsen records no `cas` that fails.
            history = history.project(|call| call.result() != Some(&Value::Bool(false)));
        }
        if self.kind == Kind::WholeSet && !dice.one_in(8) || self.kind == Kind::Drain {
            history = run::as_jepsen_records(&history);
        }
        let mut conditions = self.conditions.to_vec();
        conditions.retain(|known| {
            self.kind == Kind::Register || !matches!(known, Property::Regular | Property::Safe)
        });
        compare::all(initial, &history, &conditions, dice, coverage);
    }
}
