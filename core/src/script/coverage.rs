//! Interleaving coverage: what an execution shows about how its threads got in each other's way.
//!
//! A few inputs cover every line of a concurrent algorithm, so lines cannot tell a fuzzer which
//! schedules are new. These features can. None of them knows anything about a subject.

use linpoint_machine::hash::mix;
use linpoint_machine::{Action, PerThread, Site, Step, Turn, hash};
use linpoint_spec::{Operation, Value};
use rustc_hash::FxHashMap;

use crate::execution::{Calls, Execution};

/// How many features can be told apart.
pub(crate) const FEATURES: usize = 1 << 16;
/// The later calls of an endless run only repeat these.
const MOST_CALLS: usize = 24;

/// The kinds of features.
#[derive(Clone, Copy)]
enum Kind {
    /// Two steps in a row of one call.
    Path,
    /// A step, and the calls that returned while it waited for its turn.
    Overtaken,
    /// A write, and another thread's access that follows it.
    Communication,
    /// Two accesses of one call, a write between them, and whether the value shows it.
    Interference,
    /// An access that finds its old value again, and the calls that returned meanwhile.
    Return,
    /// An access, a write that makes it stale, and how far the call has come by then.
    Outdating,
    /// A call with its arguments and answer, and the method of one that was under way at its start.
    Overlap,
}

/// What is known about one shared variable.
#[derive(Clone, Default)]
struct Variable {
    /// The thread and the point of its latest write.
    writer: Option<(usize, u64)>,
    /// For each thread, its latest look at the variable.
    looks: PerThread<Option<Look>>,
}

#[derive(Clone, Copy)]
struct Look {
    operation: u32,
    point: u64,
    value: u64,
    /// Whether another thread has written since.
    is_stale: bool,
}

/// A thread's latest step, and what the others have done since.
#[derive(Clone, Copy, Default)]
struct Pause {
    operation: Option<u32>,
    point: u64,
    /// The methods of the first few calls that returned, as a hash.
    overtakers: u64,
    returned: u64,
}

/// The features that a subject's executions have shown.
pub(crate) struct Coverage {
    /// It keeps one subject's features apart from another's.
    salt: u64,
    /// If present, sites count by the order in which they were first met, and not by their lines.
    site_numbers: Option<FxHashMap<u64, u64>>,
    /// For each feature, the length of the shortest input that had it.
    shortest: Vec<u16>,
    variables: Vec<Variable>,
    pauses: PerThread<Pause>,
    found: Vec<usize>,
    /// Whether an update has succeeded on a value that went away and came back during its call.
    pub saw_aba: bool,
}

impl Coverage {
    /// For the seeded search. Which features collide depends neither on the subject's name nor on
    /// where its code stands, so renaming or moving it changes no verdict.
    pub fn for_search() -> Self {
        Self {
            site_numbers: Some(FxHashMap::default()),
            ..Self::new("")
        }
    }

    /// For a fuzzer, whose subjects and processes share one table of features.
    pub fn new(subject: &str) -> Self {
        Self {
            salt: hash::of_bytes(subject.as_bytes()),
            site_numbers: None,
            shortest: vec![u16::MAX; FEATURES],
            variables: Vec::new(),
            pauses: Default::default(),
            found: Vec::new(),
            saw_aba: false,
        }
    }

    /// The features of the latest execution, some of them more than once.
    pub fn latest(&self) -> &[usize] {
        &self.found
    }

    /// Reads the execution of an input with so many instructions. Answers whether it has a feature
    /// that no input as short has had.
    pub fn add(&mut self, execution: &Execution, length: usize) -> bool {
        self.found.clear();
        self.variables.clear();
        self.variables
            .resize(execution.variables.len(), Variable::default());
        self.pauses = Default::default();
        for (index, turn) in execution.turns.iter().enumerate() {
            let method = execution.note_of(turn).map_or("", |note| note.method);
            let method = hash::of_bytes(method.as_bytes());
            for step in execution.steps_of(index) {
                let point = point(self.place_of(step.site), step);
                self.read_step(turn, step, mix(method, point));
            }
            if turn.completes_call {
                for pause in self.pauses.iter_mut().filter(|pause| pause.returned < 3) {
                    pause.overtakers = mix(pause.overtakers, method);
                    pause.returned += 1;
                }
                self.pauses[usize::from(turn.thread)] = Pause::default();
            }
        }
        self.read_calls(execution);
        let mut is_news = false;
        for feature in &self.found {
            let shortest = &mut self.shortest[*feature];
            is_news |= length < usize::from(*shortest);
            *shortest = (length as u16).min(*shortest);
        }
        is_news
    }

    fn place_of(&mut self, site: Site) -> u64 {
        let place = u64::from(site.line()) << 16 | u64::from(site.column());
        self.site_numbers.as_mut().map_or(place, |numbers| {
            let next = numbers.len() as u64;
            *numbers.entry(place).or_insert(next)
        })
    }

    fn read_calls(&mut self, execution: &Execution) {
        let calls = execution.log.history.operations();
        let mut latest: PerThread<Option<&Operation>> = Default::default();
        for call in calls.iter().take(MOST_CALLS) {
            for other in latest
                .iter()
                .flatten()
                .filter(|other| !other.precedes(call))
            {
                let method = hash::of_bytes(other.call.method().as_bytes());
                self.found
                    .push(feature(self.salt, Kind::Overlap, &[method, gist(call)]));
            }
            latest[call.thread] = Some(call);
        }
    }

    fn read_step(&mut self, turn: &Turn, step: &Step, point: u64) {
        let (me, operation) = (usize::from(turn.thread), turn.operation);
        let mut note = |kind, parts: &[u64]| self.found.push(feature(self.salt, kind, parts));
        let now = Pause {
            operation: Some(operation),
            point,
            ..Pause::default()
        };
        let pause = std::mem::replace(&mut self.pauses[me], now);
        note(Kind::Path, &[pause.point, point]);
        if pause.operation.is_some() && pause.returned > 0 {
            note(Kind::Overtaken, &[point, pause.overtakers]);
        }
        let Some(variable) = step.variable else {
            return;
        };
        let variable = &mut self.variables[variable as usize];
        if let Some((_, write)) = variable.writer.filter(|(writer, _)| *writer != me) {
            note(Kind::Communication, &[write, point]);
            let earlier = variable.looks[me].filter(|look| look.operation == operation);
            if let Some(look) = earlier.filter(|look| look.is_stale) {
                let is_same = look.value == step.read;
                note(
                    Kind::Interference,
                    &[look.point, write, point, is_same.into()],
                );
                if is_same {
                    note(Kind::Return, &[point, pause.overtakers]);
                    self.saw_aba |= step.action == Action::Update;
                }
            }
        }
        if step.action.may_write() {
            variable.writer = Some((me, point));
            for (look, pause) in variable.looks.iter_mut().zip(self.pauses.iter()) {
                let Some(look) = look.as_mut().filter(|look| look.operation != operation) else {
                    continue;
                };
                if pause.operation == Some(look.operation) && !look.is_stale {
                    note(Kind::Outdating, &[look.point, point, pause.point]);
                }
                look.is_stale = true;
            }
        }
        variable.looks[me] = Some(Look {
            operation,
            point,
            value: step.written,
            is_stale: false,
        });
    }
}

fn feature(salt: u64, kind: Kind, parts: &[u64]) -> usize {
    parts.iter().copied().fold(salt ^ kind as u64, mix) as usize % FEATURES
}

/// A hash of the step's place and outcome.
fn point(place: u64, step: &Step) -> u64 {
    let is_odd = matches!(
        step.action,
        Action::Alloc | Action::Choose | Action::ReadClock
    ) && step.read > 0;
    place << 8 | (step.action as u64) << 1 | u64::from(is_odd)
}

/// A hash of a call and its answer, in which all but the smallest numbers are alike.
fn gist(call: &Operation) -> u64 {
    let coarse = |value: &Value| match value {
        Value::Int(number) => (*number as u64).min(2),
        Value::Bool(flag) => u64::from(*flag),
        Value::Nil => 3,
        _ => 4,
    };
    let values = call.call.args().iter().chain(call.result());
    values
        .map(coarse)
        .fold(hash::of_bytes(call.call.method().as_bytes()), mix)
}
