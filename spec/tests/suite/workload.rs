//! Long histories with known verdicts. The benchmarks use this file too.

use fastrand::Rng;
use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::objects::register::RegisterSpec;
use linpoint_spec::objects::set::SetSpec;
use linpoint_spec::objects::stack::StackSpec;
use linpoint_spec::{Call, History, Spec, Value};

/// The objects that have monitors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Object {
    Queue,
    Stack,
    Set,
    Register,
}

/// How an object is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    /// As many puts as takes, or writes as reads. A set has four elements.
    Even,
    /// A container fills up and then drains. A set has an element for every four calls, and a
    /// register is mostly written.
    Full,
    /// As `Even`, but one call in 200 never returns. Half of those take effect.
    TimeOuts,
}

/// Threads call an atomic object, each call taking effect at a random moment while it runs.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    pub object: Object,
    pub usage: Usage,
    pub threads: usize,
    pub calls: usize,
    /// Whether, three quarters of the way through, the object goes wrong once.
    pub has_fault: bool,
    pub seed: u64,
}

impl Workload {
    /// Every object and usage, good and with a fault.
    pub fn all(threads: usize, calls: usize, seed: u64) -> impl Iterator<Item = Self> {
        let objects = [Object::Queue, Object::Stack, Object::Set, Object::Register];
        objects.into_iter().flat_map(move |object| {
            [Usage::Even, Usage::Full, Usage::TimeOuts]
                .into_iter()
                .flat_map(move |usage| {
                    [false, true].map(|has_fault| Self {
                        object,
                        usage,
                        threads,
                        calls,
                        has_fault,
                        seed,
                    })
                })
        })
    }

    /// The object starts empty, or as `nil`.
    pub fn history(self) -> History {
        match self.object {
            Object::Queue => self.run(QueueSpec::unbounded()),
            Object::Stack => self.run(StackSpec::unbounded()),
            Object::Set => self.run(SetSpec::new()),
            Object::Register => self.run(RegisterSpec::new(Value::Nil)),
        }
    }

    fn methods(self) -> [&'static str; 2] {
        match self.object {
            Object::Queue => ["enq", "deq"],
            Object::Stack => ["push", "pop"],
            Object::Set => ["add", "remove"],
            Object::Register => ["write", "read"],
        }
    }

    fn call(self, index: usize, rng: &mut Rng) -> Call {
        let [put, take] = self.methods();
        let puts_in_ten = match self.usage {
            Usage::Full if 2 * index < self.calls || self.object == Object::Register => 9,
            Usage::Full => 0,
            _ => 5,
        };
        match self.object {
            Object::Set => {
                let elements = if self.usage == Usage::Full {
                    self.calls / 4
                } else {
                    4
                };
                Call::new(
                    [put, take, "contains"][rng.usize(..3)],
                    [rng.usize(..elements).into()],
                )
            }
            _ if rng.u8(..10) < puts_in_ten => Call::new(put, [index.into()]),
            _ => Call::new(take, []),
        }
    }

    /// Calls in a row, each with the call that the object makes in its place.
    fn fault(self) -> Vec<[Call; 2]> {
        let [put, take] = self.methods();
        let put = |value: i64| Call::new(put, [value.into()]);
        let take = [Call::new(take, []), Call::new(take, [])];
        match self.object {
            Object::Queue => {
                // Two items change places, too far apart for their takes to overlap.
                let between = (3..35).map(|item| [put(-item), put(-item)]);
                let first = std::iter::once([put(-1), put(-2)]);
                first.chain(between).chain([[put(-2), put(-1)]]).collect()
            }
            Object::Stack => vec![[put(-1), put(-2)], [put(-2), put(-1)], take.clone(), take],
            Object::Register => vec![[put(-1), put(-1)], [put(-2), put(-1)], take],
            Object::Set => {
                // A pending call could explain a lost element, so then this is one of its own.
                let lost = if self.usage == Usage::TimeOuts { -1 } else { 0 };
                let contains = |element: i64| Call::new("contains", [element.into()]);
                vec![[put(lost), put(lost)], [contains(lost), contains(-2)]]
            }
        }
    }

    fn run<S: Spec>(self, initial: S) -> History {
        let mut state = Some(initial);
        let mut apply = |call: &Call| {
            let before = state.take().unwrap();
            let op = before.decode(0, call).unwrap();
            let outcome = before.step(&op).into_iter().next().unwrap();
            state = Some(outcome.state);
            outcome.result.unwrap()
        };
        let (mut history, mut rng) = (History::new(), Rng::with_seed(self.seed));
        // Each thread's open call, and its answer once it has taken effect.
        let mut open: Vec<Option<(usize, Option<Value>)>> = vec![None; self.threads];
        // As in Jepsen, a thread gets a new number after a time-out.
        let mut numbers: Vec<usize> = (0..self.threads).collect();
        let fault_at = if self.object == Object::Queue && self.usage == Usage::Full {
            1
        } else {
            3
        };
        for (until, has_fault) in [
            (self.calls / 4 * fault_at, self.has_fault),
            (self.calls, false),
        ] {
            while history.operations().len() < until || open.iter().any(Option::is_some) {
                let (thread, count) = (rng.usize(..self.threads), history.operations().len());
                open[thread] = match open[thread].take() {
                    None if count >= until => None,
                    None => Some((
                        history.invoke(numbers[thread], self.call(count, &mut rng)),
                        None,
                    )),
                    Some(_) if self.usage == Usage::TimeOuts && rng.u32(..400) == 0 => {
                        numbers[thread] += self.threads;
                        None
                    }
                    Some((index, None)) => {
                        Some((index, Some(apply(&history.operations()[index].call))))
                    }
                    Some((index, Some(answer))) => {
                        history.respond(index, answer);
                        None
                    }
                };
            }
            for [recorded, real] in if has_fault { self.fault() } else { Vec::new() } {
                let index = history.invoke(numbers[0], recorded);
                history.respond(index, apply(&real));
            }
        }
        history
    }
}
