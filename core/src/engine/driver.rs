//! A scenario as the machine's driver: it hands each thread its calls, and keeps their history.

use std::rc::Rc;
use std::sync::Arc;

use linpoint_machine::{CallSet, Driver, ThreadSet};
use linpoint_spec::Value;

use crate::execution::CallLog;
use crate::scenario::{Cursor, Entry, MAX_CALLS, Program};
use crate::target::Instance;

// A planned call may bring a release with it.
const _: () = assert!(2 * MAX_CALLS <= CallSet::CAPACITY);

#[derive(Default)]
pub(crate) struct ScenarioDriver {
    program: Option<Rc<Program>>,
    cursor: Cursor,
    /// The object of the execution that is under way.
    pub(super) instance: Option<Arc<dyn Instance>>,
    /// For each method, the most steps that a completed call took, in any execution.
    pub longest_calls: Vec<(&'static str, usize)>,
}

/// One entry of a program, and the object to call.
pub(crate) struct PlannedCall {
    instance: Arc<dyn Instance>,
    program: Rc<Program>,
    position: usize,
}

impl ScenarioDriver {
    pub(super) fn start(&mut self, program: &Rc<Program>) {
        (self.program, self.cursor) = (Some(program.clone()), Cursor::default());
    }

    /// The thread's current or next call, unless it has none or must wait for it.
    #[inline]
    pub fn entry_of(&self, thread: usize) -> Option<&Entry> {
        self.cursor.peek(self.program.as_ref()?, thread)
    }

    /// The phase of [that call](Self::entry_of).
    #[cfg(feature = "loom")]
    pub fn phase_of(&self, thread: usize) -> Option<crate::scenario::Phase> {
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
        self.entry_of(thread).map_or(0, |entry| entry.stage.into())
    }

    fn begin_call(&mut self, thread: usize, log: Option<&mut CallLog>) -> PlannedCall {
        let program = self.program.clone().expect("an execution has a program");
        let position = self.cursor.position(thread);
        if let Some(log) = log {
            log.invoke(thread, &program.entries(thread)[position]);
        }
        PlannedCall {
            instance: self.instance.clone().expect("an execution has an object"),
            program,
            position,
        }
    }

    fn make_call(call: &PlannedCall, thread: usize) -> Value {
        let entry = &call.program.entries(thread)[call.position];
        call.instance.call(thread, &entry.call)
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
        self.cursor.advance(program, thread, &answer);
        self.note_steps(method, steps);
        if let Some((log, call)) = log {
            log.history.respond(call, answer);
        }
        holds
    }
}
