//! Simulated Jepsen runs, whose values repeat and whose calls time out. The benchmarks use this file
//! too.

use std::collections::VecDeque;

use fastrand::Rng;
use linpoint_spec::objects::counter::CounterSpec;
use linpoint_spec::objects::kv::KvSpec;
use linpoint_spec::objects::list_append::ListAppendSpec;
use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::objects::register::RegisterSpec;
use linpoint_spec::objects::stack::StackSpec;
use linpoint_spec::objects::txn::{Access, TxnSpec};
use linpoint_spec::objects::whole_set::WholeSetSpec;
use linpoint_spec::{Call, Checker, History, Property, Spec, Value, Verdict};

/// A fault looks back at the state so many calls ago.
const STALENESS: usize = 200;

/// What the clients call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calls {
    /// Gets, appends and a few puts on so many keys, with so many different strings.
    Appends {
        keys: usize,
        values: usize,
    },
    /// Reads, and adds of amounts from `least` to `most`.
    Counter {
        least: i64,
        most: i64,
    },
    Queue {
        values: usize,
    },
    Stack {
        values: usize,
    },
    /// As in Jepsen, a `cas` that does not swap is left out.
    CasRegister {
        values: usize,
    },
    /// Adds, and a read of the whole set for every 50 of them.
    WholeSet,
    /// Transactions of up to four steps, on ten keys at a time.
    ListAppend,
    Registers,
}

/// What goes wrong once, at an answer in the last tenth of the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The answer is one that no order allows.
    Impossible,
    /// The answer comes from an old state. The calls that timed out may be able to explain it.
    Stale,
}

#[derive(Clone, Copy, Debug)]
pub struct JepsenRun {
    pub calls: Calls,
    pub clients: usize,
    pub length: usize,
    /// So many calls in 100 never return. A third of them take effect in time, and a third later.
    pub time_outs: u32,
    pub fault: Option<Fault>,
    pub seed: u64,
}

#[derive(Clone)]
enum Client {
    Idle,
    /// The call, and whether it will time out.
    Called(usize, bool),
    Done(usize, Value),
}

fn apply<S: Spec>(state: S, call: &Call) -> (Value, S) {
    let op = state.decode(0, call).unwrap();
    let outcome = state.step(&op).into_iter().next().unwrap();
    (outcome.result.unwrap(), outcome.state)
}

impl JepsenRun {
    /// Makes the history, and hands it to `check` with a function that gives its verdict.
    pub fn with_history<T>(
        self,
        check: impl FnOnce(&History, &dyn Fn(Property, u64) -> Verdict) -> T,
    ) -> T {
        match self.calls {
            Calls::Appends { .. } => self.on(KvSpec::new(), check),
            Calls::Counter { .. } => self.on(CounterSpec::new(0), check),
            Calls::Queue { .. } => self.on(QueueSpec::unbounded(), check),
            Calls::Stack { .. } => self.on(StackSpec::unbounded(), check),
            Calls::CasRegister { .. } => self.on(RegisterSpec::new(Value::Nil), check),
            Calls::WholeSet => self.on(WholeSetSpec::default(), check),
            Calls::ListAppend => self.on(ListAppendSpec::default(), check),
            Calls::Registers => self.on(TxnSpec::new(Value::Nil), check),
        }
    }

    fn on<S: Spec, T>(
        self,
        initial: S,
        check: impl FnOnce(&History, &dyn Fn(Property, u64) -> Verdict) -> T,
    ) -> T {
        let history = self.history(initial.clone());
        check(&history, &|condition, states| {
            let checker = Checker::new(initial.clone()).condition(condition);
            checker.max_states(states).check(&history).unwrap()
        })
    }

    fn call(self, index: usize, rng: &mut Rng) -> Call {
        let mut container = |put, take, values: usize| match rng.bool() {
            true => Call::new(put, [rng.usize(..values).into()]),
            false => Call::new(take, []),
        };
        match self.calls {
            Calls::Queue { values } => container("enq", "deq", values),
            Calls::Stack { values } => container("push", "pop", values),
            Calls::Appends { keys, values } => {
                let (key, text) = (rng.usize(..keys).into(), format!("{} ", index % values));
                match rng.u8(..50) {
                    0 => Call::new("put", [key, text.as_str().into()]),
                    1..25 => Call::new("append", [key, text.as_str().into()]),
                    _ => Call::new("get", [key]),
                }
            }
            Calls::Counter { least, most } if rng.bool() => {
                Call::new("add", [rng.i64(least..=most).into()])
            }
            Calls::WholeSet if rng.u8(..50) > 0 => Call::new("add", [index.into()]),
            Calls::Counter { .. } | Calls::WholeSet => Call::new("read", []),
            Calls::CasRegister { values } => {
                let (method, arity) = [("read", 0), ("write", 1), ("cas", 2)][rng.usize(..3)];
                Call::new(method, (0..arity).map(|_| rng.usize(..values).into()))
            }
            Calls::ListAppend | Calls::Registers => {
                let steps = (0..rng.usize(1..=4)).map(|step| {
                    let (key, value) = (index / 30 + rng.usize(..10), 4 * index + step);
                    match (rng.bool(), self.calls) {
                        (true, _) => Access::<_, usize>::Read(key).into(),
                        (false, Calls::Registers) => Access::Write(key, value).into(),
                        (false, _) => {
                            Value::from_iter([Value::symbol("append"), key.into(), value.into()])
                        }
                    }
                });
                Call::new("txn", [steps.collect()])
            }
        }
    }

    /// A wrong answer in place of `right`, if the call reads something.
    fn impossible(self, right: &Value) -> Option<Value> {
        Some(match (self.calls, right) {
            (_, Value::Unit | Value::Bool(_)) => return None,
            (Calls::CasRegister { .. }, _) => Value::Nil,
            (Calls::Appends { .. }, Value::Text(text)) => format!("{text}?").as_str().into(),
            (Calls::WholeSet, Value::List(elements)) => {
                elements.iter().skip(100).cloned().collect()
            }
            (_, Value::List(reads)) if reads.is_empty() => return None,
            (_, Value::List(reads)) => reads.iter().map(|_| vec![-1]).collect(),
            _ => (-1_000_000).into(),
        })
    }

    fn history<S: Spec>(self, mut state: S) -> History {
        let (mut history, mut rng) = (History::new(), Rng::with_seed(self.seed));
        let mut clients = vec![Client::Idle; self.clients];
        // As in Jepsen, a client gets a new number after a time-out.
        let mut numbers = Vec::from_iter(0..self.clients);
        let (mut fault, mut old_state, mut late) = (self.fault, None, VecDeque::new());
        let fault_at = self.length - self.length / 10;
        while history.operations().len() < self.length
            || clients.iter().any(|client| !matches!(client, Client::Idle))
        {
            let (client, count) = (rng.usize(..self.clients), history.operations().len());
            if old_state.is_none() && count + STALENESS >= fault_at {
                old_state = Some(state.clone());
            }
            if let Some(index) = rng.u8(..200).eq(&0).then(|| late.pop_front()).flatten() {
                state = apply(
                    state,
                    &history.operations().get::<usize>(index).unwrap().call,
                )
                .1;
            }
            clients[client] = match std::mem::replace(&mut clients[client], Client::Idle) {
                Client::Idle if count >= self.length => Client::Idle,
                Client::Idle => {
                    let index = history.invoke(numbers[client], self.call(count, &mut rng));
                    Client::Called(index, rng.u32(..100) < self.time_outs)
                }
                Client::Called(index, true) => {
                    match rng.u8(..3) {
                        0 => state = apply(state, &history.operations()[index].call).1,
                        1 => late.push_back(index),
                        _ => {}
                    }
                    numbers[client] += self.clients;
                    Client::Idle
                }
                Client::Called(index, false) => {
                    let (call, right) = (
                        &history.operations()[index].call,
                        apply(state, &history.operations()[index].call),
                    );
                    state = right.1;
                    let wrong = match fault.filter(|_| count >= fault_at) {
                        Some(Fault::Impossible) => self.impossible(&right.0),
                        Some(Fault::Stale) => old_state.clone().map(|old| apply(old, call).0),
                        None => None,
                    };
                    let wrong =
                        wrong.filter(|wrong| *wrong != right.0 && !matches!(wrong, Value::Bool(_)));
                    fault = fault.filter(|_| wrong.is_none());
                    let answer = wrong.unwrap_or(right.0);
                    Client::Done(
                        index,
                        if call.method() == "add" {
                            Value::Unit
                        } else {
                            answer
                        },
                    )
                }
                Client::Done(index, answer) => {
                    history.respond(index, answer);
                    Client::Idle
                }
            };
        }
        history.project(|call| call.result() != Some(&Value::Bool(false)))
    }
}
