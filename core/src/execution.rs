//! What every engine yields and every judge reads: one run of one scenario.

use linpoint_machine::{Log, Turn};
use linpoint_spec::{Call, History, Value};

use crate::scenario::{Effect, Entry, Phase};

/// The machine's record, with the calls' history. On real threads it has no turns and no steps.
pub(crate) type Execution = linpoint_machine::Execution<CallLog>;

/// What the scenario knows about a call in the history.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CallNote {
    pub method: &'static str,
    pub effect: Effect,
    pub phase: Phase,
    /// The index of the scenario's call that this comes from.
    pub planned: u8,
    /// Whether it began with no turn, as the calls of a burst do.
    pub is_unobserved: bool,
    /// How many steps it took, once it has returned.
    pub steps: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct CallLog {
    pub history: History,
    /// One for each call of the history.
    pub notes: Vec<CallNote>,
}

impl CallLog {
    /// `call` is the entry's, perhaps with other fresh numbers.
    pub fn invoke(&mut self, thread: usize, entry: &Entry, call: Call) {
        self.history.invoke(thread, call);
        self.notes.push(CallNote {
            method: entry.method,
            effect: entry.effect,
            phase: entry.phase,
            planned: entry.planned,
            is_unobserved: entry.patience.is_some(),
            steps: 0,
        });
    }
}

impl Log for CallLog {
    fn clear(&mut self) {
        self.history.clear();
        self.notes.clear();
    }

    fn keep_only(&mut self, pending: &[usize]) {
        let whole = std::mem::take(self);
        for &index in pending {
            let operation = &whole.history.operations()[index];
            (self.history).invoke(operation.thread, operation.call.clone());
            self.notes.push(whole.notes[index]);
        }
    }
}

/// The calls of an [`Execution`], by thread.
pub(crate) trait Calls {
    /// The note on the pending call of `thread`.
    fn pending(&self, thread: usize) -> Option<&CallNote>;

    /// The note on the call that takes the turn, unless its thread was spawned.
    fn note_of(&self, turn: &Turn) -> Option<&CallNote>;

    /// Records that `thread` starts a call, where no machine does.
    fn invoke(&mut self, thread: usize, entry: &Entry);

    /// Records that the pending call of `thread` answers `result`, where no machine does.
    fn respond(&mut self, thread: usize, result: Value);
}

impl Calls for Execution {
    #[inline]
    fn pending(&self, thread: usize) -> Option<&CallNote> {
        Some(&self.log.notes[self.threads[thread].operation?])
    }

    #[inline]
    fn note_of(&self, turn: &Turn) -> Option<&CallNote> {
        Some(&self.log.notes[turn.call()?])
    }

    fn invoke(&mut self, thread: usize, entry: &Entry) {
        self.begin_call(thread);
        self.log.invoke(thread, entry, entry.call.clone());
    }

    fn respond(&mut self, thread: usize, result: Value) {
        let call = self.threads[thread].operation;
        let call = call.expect("the thread is in a call");
        self.end_call(thread, self.log.notes[call].effect.holds_after(&result));
        self.log.history.respond(call, result);
    }
}
