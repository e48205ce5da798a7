//! A scenario as the machine's driver: it hands each thread its calls, and keeps their history.

use std::rc::Rc;
use std::sync::Arc;

use linpoint_machine::{CallSet, Driver, Rules, Step, ThreadSet};
use linpoint_spec::{Call, Value};

use super::trail::Trail;
use crate::execution::CallLog;
use crate::heartbeat::Heartbeat;
use crate::object::Extent;
use crate::scenario::{Cursor, Entry, MAX_CALLS, Phase, Program};
use crate::target::Instance;

// A planned call may bring a release with it.
const _: () = assert!(2 * MAX_CALLS <= CallSet::CAPACITY);

pub(crate) struct ScenarioDriver {
    rules: Rules,
    /// An execution with ever longer calls can take as long as a hang.
    heartbeat: Heartbeat,
    program: Option<Rc<Program>>,
    cursor: Cursor,
    /// The thread whose next call is due and unobserved, and that call's patience.
    unobserved: Option<(usize, usize)>,
    /// What the unobserved calls do, if anybody wants to know.
    pub(super) trail: Option<Trail>,
    /// The object of the execution that is under way.
    pub(super) instance: Option<Arc<dyn Instance>>,
    /// For each method, the most steps that a completed call took, in any execution.
    pub longest_calls: Vec<(&'static str, usize)>,
    /// The most steps of a call that ran alone, in any execution of a short program.
    longest_solo_call: usize,
}

/// One entry of a program, and the object to call.
pub(crate) struct PlannedCall {
    instance: Arc<dyn Instance>,
    program: Rc<Program>,
    position: usize,
    /// Stands in for the entry's call, whose fresh numbers are used up.
    renewed: Option<Call>,
}

impl ScenarioDriver {
    pub(super) fn new(rules: Rules, heartbeat: Heartbeat) -> Self {
        Self {
            rules,
            heartbeat,
            program: None,
            cursor: Cursor::default(),
            unobserved: None,
            trail: None,
            instance: None,
            longest_calls: Vec::new(),
            longest_solo_call: 0,
        }
    }

    pub(super) fn start(&mut self, program: &Rc<Program>) {
        (self.program, self.cursor) = (Some(program.clone()), Cursor::default());
        self.find_unobserved(0);
        if let Some(trail) = &mut self.trail {
            trail.begin_execution();
        }
    }

    /// How many steps a call may well take in this execution, with no other thread in its way.
    #[inline]
    pub fn longest_unhindered_call(&self) -> usize {
        self.longest_solo_call.max(self.patience())
    }

    /// A closure's calls are as long as its executions.
    pub(super) fn note_length(&mut self, turns: usize) {
        self.longest_solo_call = self.longest_solo_call.max(turns);
    }

    pub fn extent(&self) -> Extent {
        self.program.as_ref().map_or(Extent::Object, |it| it.extent)
    }

    #[inline]
    fn patience(&self) -> usize {
        self.program.as_ref().map_or(0, |program| program.patience)
    }

    /// A parallel burst goes on in the thread that made the latest call. Any other has its stage
    /// to itself.
    #[inline]
    fn find_unobserved(&mut self, latest: usize) {
        let patience_of = |thread| {
            let entry = self.entry_of(thread)?;
            let is_due = thread == latest || entry.phase != Phase::Parallel;
            Some((thread, entry.patience.filter(|_| is_due)?))
        };
        let threads = if self.patience() > 0 {
            self.threads()
        } else {
            0
        };
        self.unobserved = (0..threads).find_map(patience_of);
    }

    /// The thread's current or next call, unless it has none or must wait for it.
    #[inline]
    pub fn entry_of(&self, thread: usize) -> Option<&Entry> {
        self.cursor.peek(self.program.as_ref()?, thread)
    }

    /// The phase of [that call](Self::entry_of).
    #[cfg(feature = "loom")]
    pub fn phase_of(&self, thread: usize) -> Option<Phase> {
        Some(self.entry_of(thread)?.phase)
    }

    fn note_steps(&mut self, method: &'static str, steps: usize) {
        let mut longest = self.longest_calls.iter_mut();
        match longest.find(|(known, _)| *known == method) {
            Some((_, most)) => *most = steps.max(*most),
            None => self.longest_calls.push((method, steps)),
        }
    }
}

impl Driver for ScenarioDriver {
    type Log = CallLog;
    type Call = PlannedCall;
    type Answer = Value;

    fn threads(&self) -> usize {
        self.program.as_ref().map_or(0, |program| program.threads())
    }

    fn callers(&self) -> ThreadSet {
        ThreadSet::below(self.threads()).filter(|thread| self.entry_of(thread).is_some())
    }

    #[inline]
    fn position(&self, thread: usize) -> u64 {
        self.cursor.position(thread) as u64
    }

    fn stage(&self, thread: usize) -> u32 {
        self.entry_of(thread).map_or(0, |entry| entry.stage)
    }

    #[inline]
    fn is_program(&self) -> bool {
        self.extent() != Extent::Object
    }

    fn awaits_threads(&self) -> bool {
        self.extent() == Extent::AllThreads
    }

    #[inline]
    fn unobserved_caller(&self) -> Option<(usize, usize)> {
        self.unobserved
    }

    #[inline]
    fn glimpse(&mut self, step: &Step) {
        if let Some(trail) = &mut self.trail {
            trail.step(step);
        }
    }

    fn begin_call(&mut self, thread: usize, log: Option<&mut CallLog>) -> PlannedCall {
        let program = self.program.clone().expect("an execution has a program");
        let position = self.cursor.position(thread);
        let entry = &program.entries(thread)[position];
        let renewed = match self.rules {
            Rules::Format1 => None,
            Rules::Latest => entry.renewed(self.cursor.laps(thread)),
        };
        if let Some(log) = log {
            let call = renewed.as_ref().unwrap_or(&entry.call);
            log.invoke(thread, entry, call.clone());
        }
        if let Some(trail) = &mut self.trail {
            trail.begin_call(entry, &program.scenario);
        }
        self.heartbeat.beat();
        self.unobserved = None;
        PlannedCall {
            instance: self.instance.clone().expect("an execution has an object"),
            program,
            position,
            renewed,
        }
    }

    fn make_call(call: &PlannedCall, thread: usize) -> Value {
        let entry = &call.program.entries(thread)[call.position];
        (call.instance).call(thread, call.renewed.as_ref().unwrap_or(&entry.call))
    }

    fn end_call(
        &mut self,
        thread: usize,
        answer: Value,
        steps: usize,
        log: Option<(&mut CallLog, usize)>,
    ) -> bool {
        let program = self.program.as_ref().expect("an execution has a program");
        let entry = &program.entries(thread)[self.cursor.position(thread)];
        let (method, holds) = (entry.method, entry.effect.holds_after(&answer));
        if steps > self.longest_solo_call
            && entry.phase != Phase::Parallel
            && program.calls() <= 2 * MAX_CALLS
        {
            self.longest_solo_call = steps;
        }
        self.cursor.advance(program, thread, &answer);
        self.find_unobserved(thread);
        self.note_steps(method, steps);
        if let Some(trail) = &mut self.trail {
            trail.end_call(steps);
        }
        if let Some((log, call)) = log {
            log.history.respond(call, answer);
            log.notes[call].steps = steps as u32;
        }
        holds
    }
}
