//! An execution's steps in words, with their lines and values.

use std::collections::VecDeque;
use std::fmt;
use std::hash::BuildHasher;
use std::ops::Range;

use linpoint_machine::{Action, CONTROLLER, Site, Step, ThreadSet, Turn};
use linpoint_sync::model::TaskEvent;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::abridge::Interest;
use super::numbers::{ADDRESSES, MARK_BITS, STAMP_SHIFT, address, integer, may_be_pointer};
use super::timeline::Span;
use crate::execution::{Calls, Execution};
use crate::scenario::Phase;
use crate::source::{Sources, path, place};
use crate::words::{count, list, thread_name};

/// The longest loop whose rounds are folded into one line.
const LONGEST_FOLD: usize = 12;

/// What a thread is at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub(crate) enum Work {
    /// The call with this index in the history.
    Call(usize),
    /// Whatever it was spawned for.
    Own,
    Building,
    Dropping,
}

impl Work {
    fn of(execution: &Execution, turn: &Turn) -> Self {
        match turn.call() {
            Some(call) => Self::Call(call),
            None if execution.hosts.contains(turn.thread.into()) => {
                Self::of_host(execution, turn.thread.into())
            }
            None => Self::Own,
        }
    }

    pub(super) fn of_host(execution: &Execution, host: usize) -> Self {
        let first = execution
            .turns
            .iter()
            .find(|it| usize::from(it.thread) == host);
        match first.is_some_and(|turn| turn.events == 0) {
            true => Self::Building,
            false => Self::Dropping,
        }
    }

    pub fn call(self) -> Option<usize> {
        match self {
            Self::Call(call) => Some(call),
            _ => None,
        }
    }
}

impl fmt::Display for Work {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Call(_) | Self::Own => "",
            Self::Building => "constructor",
            Self::Dropping => "destructor",
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub(crate) struct Row {
    pub thread: usize,
    pub work: Work,
    /// The file and the line. It is empty for a row that is no step.
    pub place: String,
    pub text: String,
    /// The source line, if it is at hand.
    pub code: String,
    /// How many steps the row stands for.
    pub steps: usize,
    /// A hash of the thread, the method, the line and the kind of step, but not of the values.
    pub shape: u64,
    pub interest: Option<Interest>,
}

impl Row {
    /// Rows in a run have the same.
    pub fn actor(&self) -> (usize, Work) {
        (self.thread, self.work)
    }

    /// What follows the thread's name.
    pub fn label(&self, spans: &[Span]) -> String {
        (self.work.call()).map_or_else(|| self.work.to_string(), |it| spans[it].call.clone())
    }

    pub fn is_culprit(&self, spans: &[Span]) -> bool {
        self.work.call().is_some_and(|call| spans[call].is_culprit)
    }

    /// A row that is no step.
    fn aside((thread, work): (usize, Work), text: String) -> Self {
        Self {
            thread,
            work,
            place: String::new(),
            text,
            code: String::new(),
            steps: 0,
            shape: 0,
            interest: None,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub(crate) struct Steps {
    /// The whole execution, or what comes before the cycle.
    pub prefix: Vec<Row>,
    pub cycle: Vec<Row>,
    /// The paths of the files that the rows name.
    pub files: Vec<String>,
}

impl Steps {
    /// `cycle_start` is the turn at which a cycle starts.
    pub fn new(execution: &Execution, cycle_start: Option<usize>, culprits: &[usize]) -> Self {
        let mut narrator = Narrator::new(execution);
        let end = execution.turns.len();
        let split = cycle_start.unwrap_or(end);
        // A call that only sets the stage is one row, unless the whole execution is such calls.
        let has_parallel_calls = execution
            .log
            .notes
            .iter()
            .any(|note| note.phase == Phase::Parallel);
        let culprits = FxHashSet::from_iter(culprits.iter().copied());
        let is_brief = |operation: usize| {
            has_parallel_calls
                && execution.spawned.is_empty()
                && execution.log.notes[operation].phase == Phase::Before
                && !culprits.contains(&operation)
        };
        let prefix = fold(narrator.rows(0..split, &is_brief));
        let cycle = fold(narrator.rows(split..end, &|_| false));
        Self {
            prefix,
            cycle,
            files: narrator.files,
        }
    }
}

/// The calls that took no turn, in order. A burst makes such calls.
pub(super) fn unscheduled(execution: &Execution) -> Vec<usize> {
    let scheduled = FxHashSet::from_iter(execution.turns.iter().filter_map(Turn::call));
    let calls = 0..execution.log.history.operations().len();
    calls.filter(|call| !scheduled.contains(call)).collect()
}

struct Narrator<'a> {
    execution: &'a Execution,
    sources: Sources,
    files: Vec<String>,
    /// Addresses differ in each process, so nodes are numbered as they appear. So are variables.
    nodes: FxHashMap<u64, usize>,
    variables: FxHashMap<u32, usize>,
    /// The addresses that are known to be nodes.
    heap: FxHashSet<u64>,
    /// The variables that were taken for pointers, though they also held a plain number.
    mixed: FxHashSet<u32>,
    /// The identities of the sites that wait on a condition variable.
    waits: FxHashSet<u64>,
    /// The calls with no turn that no row has told of yet.
    unscheduled: VecDeque<usize>,
}

impl<'a> Narrator<'a> {
    fn new(execution: &'a Execution) -> Self {
        let steps = || execution.steps.iter();
        let node = |step: &Step| match step.action {
            Action::Alloc => Some(step.written),
            Action::Follow | Action::Free | Action::Retire => Some(step.read),
            _ => None,
        };
        let holds_number = |step: &&Step| {
            let is_number = |bits| bits != 0 && !may_be_pointer(step, bits);
            is_number(step.read) || is_number(step.written)
        };
        let is_atomic = |step: &&Step| {
            use Action::{FailedUpdate, Load, Store, Update};
            matches!(step.action, Load | Store | Update | FailedUpdate)
        };
        let numbers = steps().filter(is_atomic).filter(holds_number);
        let waits = steps().filter(|step| step.action == Action::Wait);
        Self {
            heap: (steps().filter_map(node).filter(|it| ADDRESSES.contains(it))).collect(),
            mixed: numbers.filter_map(|step| step.variable).collect(),
            waits: waits.map(|step| step.site.identity()).collect(),
            unscheduled: unscheduled(execution).into(),
            execution,
            sources: Sources::default(),
            files: Vec::new(),
            nodes: FxHashMap::default(),
            variables: FxHashMap::default(),
        }
    }

    fn rows(&mut self, turns: Range<usize>, is_brief: &dyn Fn(usize) -> bool) -> Vec<Row> {
        let execution = self.execution;
        let (mut rows, ends_execution) = (
            Vec::new(),
            turns.contains(&execution.turns.len().wrapping_sub(1)),
        );
        for index in turns {
            let turn = &execution.turns[index];
            rows.extend(self.burst_before(turn.events as usize));
            let actor = (turn.thread.into(), Work::of(execution, turn));
            let caller = (turn.thread, execution.note_of(turn).map(|it| it.method));
            let result =
                (turn.call()).and_then(|it| execution.log.history.operations()[it].result());
            let is_brief = turn.call().is_some_and(is_brief) && result.is_some();
            // Following a pointer is worth a row only where it goes wrong.
            let is_fatal = index + 1 == execution.turns.len() && execution.fault.is_some();
            for (step, at) in (execution.steps_of(index).iter()).zip(turn.first_step as usize..) {
                let remark = super::weak::remark(execution, at);
                let is_dull = step.action == Action::Follow && !is_fatal && remark.is_empty();
                if is_brief || is_dull || step.is_of_executor() {
                    continue;
                }
                let is_task = step.action == Action::Task;
                rows.push(Row {
                    shape: FxBuildHasher.hash_one((
                        caller,
                        step.site.identity(),
                        step.action as u8,
                        is_task.then_some(step.written),
                    )),
                    interest: interest(&remark).or(is_task.then_some(Interest::Telling)),
                    ..self.row(actor, step, &remark)
                });
            }
            if let Some(result) = result.filter(|_| turn.completes_call) {
                let manner = if is_brief { "runs alone and " } else { "" };
                rows.push(Row {
                    shape: FxBuildHasher.hash_one(caller),
                    ..Row::aside(actor, format!("{manner}returns {result}"))
                });
            }
        }
        if ends_execution {
            rows.extend(self.burst_before(usize::MAX));
        }
        rows
    }

    /// One row for the calls with no turn that began before so many `events`.
    fn burst_before(&mut self, events: usize) -> Option<Row> {
        let calls = self.execution.log.history.operations();
        let length = (self.unscheduled).partition_point(|call| calls[*call].invoked < events);
        let first = self.unscheduled.drain(..length).next()?;
        let text = match length - 1 {
            0 => "runs here, with no steps to show".to_owned(),
            more => format!(
                "and {} run here, with no steps to show",
                count(more, "more call")
            ),
        };
        Some(Row {
            interest: Some(Interest::Telling),
            ..Row::aside((calls[first].thread, Work::Call(first)), text)
        })
    }

    fn row(&mut self, actor: (usize, Work), step: &Step, remark: &str) -> Row {
        let file = path(step.site);
        if !self.files.contains(&file) {
            self.files.push(file);
        }
        Row {
            place: place(step.site),
            code: match step.action {
                // The line only declares the method.
                Action::Task => String::new(),
                _ => self.sources.line(step.site),
            },
            steps: 1,
            ..Row::aside(actor, self.describe(step) + remark)
        }
    }

    fn describe(&mut self, step: &Step) -> String {
        let Step { read, written, .. } = *step;
        let name = self.name(step);
        let holder = || {
            if read != CONTROLLER as u64 {
                thread_name(read as usize)
            } else {
                "its builder".to_owned()
            }
        };
        match step.action {
            Action::Load => format!("load {name} -> {}", self.value(step, read)),
            Action::Store => format!("store {name} = {}", self.value(step, written)),
            Action::Update => format!(
                "{} {name}: {} -> {}",
                step.name,
                self.value(step, read),
                self.value(step, written)
            ),
            Action::FailedUpdate => format!(
                "{} {name} fails: it is {}",
                step.name,
                self.value(step, read)
            ),
            Action::SpuriousFailure => format!(
                "{} {name} fails spuriously, though it is {}",
                step.name,
                self.value(step, read)
            ),
            Action::Fence => "fence".to_owned(),
            Action::ReadCell => format!("read {name}"),
            Action::WriteCell => format!("write {name}"),
            Action::Lock => format!("lock {name}"),
            Action::FailedTryLock => format!("try_lock {name} fails: {} holds it", holder()),
            Action::Unlock => format!("unlock {name}"),
            Action::BlockedOnMutex => format!("blocked on {name}, which {} holds", holder()),
            Action::BlockedOnCondvar => format!("asleep on {name}"),
            Action::Wait => format!("wait on {name}"),
            Action::SpuriousWake => format!("wakes from {name} with no notify"),
            Action::TimeOut => format!("times out on {name}"),
            Action::Notify if written == 0 => format!("notify {name}: wakes nobody"),
            Action::Notify => {
                let woken = ThreadSet::from_bits(written).iter();
                format!(
                    "notify {name}: wakes {}",
                    list(woken.map(thread_name), "and")
                )
            }
            Action::Choose => format!("random number below {written} -> {read}"),
            Action::ReadClock if read == 1 => "reads the clock: a long time has passed".to_owned(),
            Action::ReadClock => "reads the clock".to_owned(),
            Action::Alloc if read == 1 => {
                format!("alloc reuses the address of {}", self.pointer(written))
            }
            Action::Alloc => format!("alloc {}", self.pointer(written)),
            Action::Follow => format!("follows {}", self.pointer(read)),
            Action::Free if step.variable.is_some() => format!("free {name}"),
            Action::Free => format!("free {}", self.pointer(read)),
            Action::Retire => format!("retire {}", self.pointer(read)),
            Action::Resume if step.variable.is_some() => format!("goes on from its wait on {name}"),
            Action::Resume => "only now goes on with the code after that write".to_owned(),
            Action::Doorway => "is through the doorway".to_owned(),
            Action::Pass => passage(step, &name),
            Action::BlockedOnGate => format!("blocked: {}", passage(step, &name)),
            Action::Spawn => format!("spawns {}", thread_name(written as usize)),
            Action::Yield => "yields".to_owned(),
            Action::Task => task_event(step),
        }
    }

    /// As in `flag[me]#2`. The number tells variables apart, whatever each line calls them.
    fn name(&mut self, step: &Step) -> String {
        let Some(variable) = step.variable else {
            return String::new();
        };
        if step.name.ends_with(WHOLE) {
            return String::new();
        }
        let next = self.variables.len() + 1;
        let number = *self.variables.entry(variable).or_insert(next);
        // Waking up takes the mutex again, on a line that names the condition variable.
        let kind = self.execution.variables[variable as usize];
        let is_misnamed = kind == "mutex" && self.waits.contains(&step.site.identity());
        let receiver = if is_misnamed {
            Some(kind.to_owned())
        } else {
            self.sources.receiver(step.site)
        };
        format!("{}#{number}", receiver.unwrap_or_default())
    }

    fn value(&mut self, step: &Step, bits: u64) -> String {
        let kinds = &self.execution.variables;
        // Only the facade knows that a variable which held a plain number is a pointer all the same.
        let is_guess = matches!(step.site, Site::Resolved(_));
        let is_mixed = step.variable.is_some_and(|it| self.mixed.contains(&it));
        let is_null = address(bits) == 0 && !(is_guess && is_mixed);
        match step.variable.map_or("", |index| kinds[index as usize]) {
            "bool" => (bits != 0).to_string(),
            "ptr" if is_null || may_be_pointer(step, bits) => self.pointer(bits),
            // The machine has only a number for each value that is too wide for it.
            "u128" if bits >> 63 != 0 => format!("wide{}", (bits << 1 >> 1) + 1),
            signed if signed.starts_with('i') => (bits as i64).to_string(),
            _ if self.heap.contains(&address(bits)) => self.pointer(bits),
            _ => integer(bits),
        }
    }

    /// As in `n2`, `n2+1` with a mark, or `n2@5` with a stamp.
    fn pointer(&mut self, bits: u64) -> String {
        let next = self.nodes.len() + 1;
        let mut text = match address(bits) {
            0 => "null".to_owned(),
            address => format!("n{}", self.nodes.entry(address).or_insert(next)),
        };
        for (sign, extra) in [('+', bits & MARK_BITS), ('@', bits >> STAMP_SHIFT)] {
            if extra != 0 {
                text += &format!("{sign}{extra}");
            }
        }
        text
    }
}

/// A passage whose name ends in this is all that its row says.
const WHOLE: char = '.';

fn passage(step: &Step, gate: &str) -> String {
    match step.name.strip_suffix(WHOLE) {
        Some(whole) => whole.to_owned(),
        None => format!("{} {gate}", step.name),
    }
}

fn task_event(step: &Step) -> String {
    let owner = thread_name(step.read as usize);
    match TaskEvent::ALL[step.written as usize] {
        TaskEvent::Poll => "polls".to_owned(),
        TaskEvent::SpuriousPoll => "polls with no wake-up".to_owned(),
        TaskEvent::NewWaker => "takes a new waker".to_owned(),
        TaskEvent::Pending => "is pending".to_owned(),
        TaskEvent::Cancel => "drops the future".to_owned(),
        TaskEvent::Wake => format!("wakes {owner}'s future"),
        TaskEvent::IdleWake => format!("wakes a waker that {owner} no longer uses"),
        TaskEvent::CallBack => format!("{owner}'s waker calls the object"),
        TaskEvent::Move => "moves to another thread".to_owned(),
    }
}

/// A step matters if its remark points at it.
fn interest(remark: &str) -> Option<Interest> {
    let marks = [("<- RACES", Interest::Decisive), ("<-", Interest::Telling)];
    let found = marks.into_iter().find(|(mark, _)| remark.contains(mark));
    found.map(|(_, interest)| interest)
}

/// Replaces the further rounds of a loop by one row that counts them.
fn fold(rows: Vec<Row>) -> Vec<Row> {
    let mut folded = Vec::new();
    let mut rest = &rows[..];
    while !rest.is_empty() {
        let (period, rounds) = leading_loop(rest).unwrap_or((1, 1));
        folded.extend_from_slice(&rest[..period]);
        if rounds > 1 {
            let (steps, times) = (count(period, "step"), count(rounds - 1, "time"));
            let text = format!("(the last {steps}, {times} more)");
            folded.push(Row {
                steps: rest[period..period * rounds]
                    .iter()
                    .map(|it| it.steps)
                    .sum(),
                ..Row::aside(rest[period - 1].actor(), text)
            });
        }
        rest = &rest[period * rounds..];
    }
    folded
}

/// The length of the shortest loop that goes round at least three times at the start of `rows`,
/// and its number of rounds.
fn leading_loop(rows: &[Row]) -> Option<(usize, usize)> {
    (1..=LONGEST_FOLD).find_map(|period| {
        let chunks = rows.chunks_exact(period);
        let rounds = chunks.take_while(|round| *round == &rows[..period]).count();
        (rounds > 2).then_some((period, rounds))
    })
}
