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
    /// Whether the object goes wrong once, after [`Self::calls_before_fault`].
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

    /// Three quarters of the calls. A queue that fills up shows its fault much later, so there it
    /// is one quarter.
    fn calls_before_fault(self) -> usize {
        match (self.object, self.usage) {
            (Object::Queue, Usage::Full) => self.calls / 4,
            _ => self.calls / 4 * 3,
        }
    }

    fn run<S: Spec>(self, initial: S) -> History {
        let mut run = Run {
            workload: self,
            state: Some(initial),
            history: History::new(),
            rng: Rng::with_seed(self.seed),
            numbers: (0..self.threads).collect(),
        };
        run.until(self.calls_before_fault());
        if self.has_fault {
            for [recorded, real] in self.fault() {
                let index = run.history.invoke(run.numbers[0], recorded);
                let answer = run.apply(&real);
                run.history.respond(index, answer);
            }
        }
        run.until(self.calls);
        run.history
    }
}

#[derive(Clone, PartialEq)]
enum Thread {
    Idle,
    Called(usize),
    /// The call has taken effect, with this answer.
    Done(usize, Value),
}

struct Run<S> {
    workload: Workload,
    /// `None` only during a step, which takes the state by value.
    state: Option<S>,
    history: History,
    rng: Rng,
    /// As in Jepsen, a thread gets a new number after a time-out.
    numbers: Vec<usize>,
}

impl<S: Spec> Run<S> {
    fn apply(&mut self, call: &Call) -> Value {
        let before = self.state.take().unwrap();
        let op = before.decode(0, call).unwrap();
        let outcome = before.step(&op).into_iter().next().unwrap();
        self.state = Some(outcome.state);
        outcome.result.unwrap()
    }

    /// Goes on until the history has so many calls, and all threads rest.
    fn until(&mut self, calls: usize) {
        let workload = self.workload;
        let mut threads = vec![Thread::Idle; workload.threads];
        while self.history.operations().len() < calls
            || threads.iter().any(|thread| *thread != Thread::Idle)
        {
            let thread = self.rng.usize(..workload.threads);
            let count = self.history.operations().len();
            threads[thread] = match std::mem::replace(&mut threads[thread], Thread::Idle) {
                Thread::Idle if count >= calls => Thread::Idle,
                Thread::Idle => {
                    let call = workload.call(count, &mut self.rng);
                    Thread::Called(self.history.invoke(self.numbers[thread], call))
                }
                _ if workload.usage == Usage::TimeOuts && self.rng.u32(..400) == 0 => {
                    self.numbers[thread] += workload.threads;
                    Thread::Idle
                }
                Thread::Called(index) => {
                    let call = self.history.operations()[index].call.clone();
                    Thread::Done(index, self.apply(&call))
                }
                Thread::Done(index, answer) => {
                    self.history.respond(index, answer);
                    Thread::Idle
                }
            };
        }
    }
}
