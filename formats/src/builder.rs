//! Pairs a file's invocations with their responses, whatever its format.

use linpoint_spec::{Call, History, Value};
use rustc_hash::FxHashMap;

use crate::error::{Fault, Parsed, quote};
use crate::{Format, Header, Lines, Model, Recording};

/// How a call ends.
pub(crate) enum Ending {
    Returned(Value),
    /// It took no effect.
    Failed,
    /// It may take effect at any later time, or never.
    Unknown,
}

struct StagedCall {
    thread: u32,
    lines: Lines,
    /// `None` once the call has failed, or has moved into the history.
    call: Option<Call>,
    result: Option<Value>,
}

/// Calls wait here until the file ends, since only a call's end tells whether it counts.
#[derive(Default)]
pub(crate) struct Staged {
    calls: Vec<StagedCall>,
    /// The call of each event: its first mention is the invocation, its second the response.
    events: Vec<u32>,
    threads: Vec<String>,
    failed: usize,
    has_objects: bool,
    notes: Vec<String>,
}

pub(crate) struct Builder<'a> {
    text: &'a str,
    /// An offset, and its line. Events come in order, so each newline is counted once.
    counted: (usize, u32),
    staged: Staged,
    thread_numbers: FxHashMap<Value, usize>,
    /// Each thread's open call.
    open: Vec<Option<usize>>,
    /// How many lines were skipped, and the first of them.
    skipped: Option<(usize, u32)>,
    /// A buffer for `object.method`, so that no call allocates one.
    method: String,
    pub(crate) notes: Vec<String>,
}

impl<'a> Builder<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self {
            text,
            counted: (0, 1),
            staged: Staged::default(),
            thread_numbers: FxHashMap::default(),
            open: Vec::new(),
            skipped: None,
            method: String::new(),
            notes: Vec::new(),
        }
    }

    fn line(&mut self, at: usize) -> u32 {
        let (from, line) = self.counted;
        let newlines = memchr::memchr_iter(b'\n', &self.text.as_bytes()[from..at]).count();
        self.counted = (at, line + newlines as u32);
        self.counted.1
    }

    /// The number of the thread that `id` stands for. Reports will show it as `name`.
    pub(crate) fn thread(&mut self, id: Value, name: impl FnOnce(&Value) -> String) -> usize {
        *self.thread_numbers.entry(id).or_insert_with_key(|id| {
            self.staged.threads.push(name(id));
            self.open.push(None);
            self.open.len() - 1
        })
    }

    pub(crate) fn knows_thread(&self, id: &Value) -> bool {
        self.thread_numbers.contains_key(id)
    }

    pub(crate) fn invoke(
        &mut self,
        at: usize,
        thread: usize,
        (object, method): (Option<&str>, &str),
        args: impl IntoIterator<Item = Value>,
    ) -> Parsed<()> {
        if self.open[thread].is_some() {
            let problem = "is still open: a thread makes one call at a time";
            return Err(self.fault_with_open_call(at, thread, problem));
        }
        if self.staged.calls.is_empty() {
            self.staged.has_objects = object.is_some();
        } else if self.staged.has_objects != object.is_some() {
            let cause = "either every call must name its object or key, or none";
            return Err(Fault::new(at, cause));
        }
        self.method.clear();
        if let Some(object) = object {
            self.method.extend([object, "."]);
        }
        self.method.push_str(method);

        let (index, invoked) = (self.staged.calls.len(), self.line(at));
        self.open[thread] = Some(index);
        self.staged.events.push(index as u32);
        self.staged.calls.push(StagedCall {
            thread: thread as u32,
            lines: Lines {
                invoked,
                returned: None,
            },
            call: Some(Call::new(&self.method, args)),
            result: None,
        });
        Ok(())
    }

    /// Ends the open call of `thread`.
    pub(crate) fn end(&mut self, at: usize, thread: usize, ending: Ending) {
        let index = self.open[thread].take().expect("the call is open");
        match ending {
            Ending::Returned(result) => {
                self.staged.calls[index].lines.returned = Some(self.line(at));
                self.staged.calls[index].result = Some(result);
                self.staged.events.push(index as u32);
            }
            Ending::Failed => {
                self.staged.calls[index].call = None;
                self.staged.failed += 1;
            }
            Ending::Unknown => {}
        }
    }

    pub(crate) fn fault_with_no_call(&self, at: usize, thread: usize) -> Fault {
        let name = quote(&self.staged.threads[thread]);
        Fault::new(
            at,
            format!("a response, but thread {name} has no open call"),
        )
    }

    pub(crate) fn fault_with_open_call(&self, at: usize, thread: usize, problem: &str) -> Fault {
        let open = &self.staged.calls[self.open[thread].expect("the call is open")];
        let call = quote(open.call.as_ref().expect("an open call has not failed"));
        let (name, line) = (quote(&self.staged.threads[thread]), open.lines.invoked);
        let cause = format!("the call {call} of thread {name} on line {line} {problem}");
        Fault::new(at, cause)
    }

    /// Records that the line at `at` holds no event.
    pub(crate) fn skip(&mut self, at: usize) {
        let line = self.line(at);
        self.skipped.get_or_insert((0, line)).0 += 1;
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.staged.calls.is_empty()
    }

    pub(crate) fn finish(mut self) -> Staged {
        self.notes.extend(self.skipped.map(|skipped| match skipped {
            (1, line) => format!("skipped line {line}, which holds no event"),
            (count, line) => format!("skipped {count} lines that hold no event, from line {line}"),
        }));
        self.staged.notes = self.notes;
        self.staged
    }
}

impl Staged {
    pub(crate) fn into_recording(
        mut self,
        format: Format,
        model: Model,
        header: Header,
    ) -> Recording {
        let mut history = History::new();
        let mut lines = Vec::with_capacity(self.calls.len() - self.failed);
        let mut indices = vec![0; self.calls.len()];
        for event in self.events {
            let staged = &mut self.calls[event as usize];
            let index = &mut indices[event as usize];
            if let Some(call) = staged.call.take() {
                *index = history.invoke(staged.thread as usize, call);
                lines.push(staged.lines);
            } else if let Some(result) = staged.result.take() {
                history.respond(*index, result);
            }
        }
        Recording {
            history,
            format,
            model,
            header,
            lines,
            threads: self.threads,
            failed: self.failed,
            has_objects: self.has_objects,
            notes: self.notes,
        }
    }
}
