//! Pairs a file's invocations with their responses, whatever its format.

mod rebuild;

use linpoint_spec::{Call, History, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Fault, Parsed, quote};
use crate::lines::{Place, Skipped};
use crate::time::{self, Time};
use crate::{FailedCall, Format, Header, Lines, Model, Options, Recording};

/// Most threads have small whole numbers for their ids. Those below this are looked up in a table.
const SMALL_IDS: usize = 1 << 16;

/// How a call ends.
pub(crate) enum Ending {
    Returned(Value),
    /// A drain has taken this one item, and will go on in another call.
    Took(Value),
    /// It took no effect.
    Failed,
    /// It only stood for other calls that are in the file too.
    Withdrawn,
    /// It may take effect at any later time, or never.
    Unknown,
}

pub(crate) struct Builder {
    pub(crate) model: Model,
    /// It has the failed calls too, until the file ends.
    history: History,
    lines: Vec<Lines>,
    /// When each call starts and returns, if that is to order them.
    times: Option<Vec<[Time; 2]>>,
    /// The calls to leave out, each with whether it has failed.
    dropped: Vec<(u32, bool)>,
    has_drains: bool,
    /// The lines of the drains that have not found their queue empty.
    short_drains: FxHashSet<u32>,
    threads: Vec<String>,
    thread_numbers: FxHashMap<Value, usize>,
    /// The same for the small ids, which then need no hashing.
    small_ids: Vec<Option<usize>>,
    /// Each thread's open call.
    open: Vec<Option<usize>>,
    has_objects: bool,
    /// A buffer for `object.method`, so that no call allocates one.
    method: String,
    pub(crate) skipped: Skipped,
    pub(crate) notes: Vec<String>,
}

impl Builder {
    /// With `is_timed`, each event must be [given its time](Self::set_time).
    pub(crate) fn new(model: Model, is_timed: bool) -> Self {
        Self {
            model,
            history: History::new(),
            lines: Vec::new(),
            times: is_timed.then(Vec::new),
            dropped: Vec::new(),
            has_drains: false,
            short_drains: FxHashSet::default(),
            threads: Vec::new(),
            thread_numbers: FxHashMap::default(),
            small_ids: Vec::new(),
            open: Vec::new(),
            has_objects: false,
            method: String::new(),
            skipped: Skipped::default(),
            notes: Vec::new(),
        }
    }

    /// The number of the thread that `id` stands for. Reports will show it as `name`.
    pub(crate) fn thread(&mut self, id: &Value, name: impl FnOnce() -> String) -> usize {
        let small = match *id {
            Value::Int(id) => usize::try_from(id).ok().filter(|id| *id < SMALL_IDS),
            _ => None,
        };
        let known = match small {
            Some(id) => self.small_ids.get(id).copied().flatten(),
            None => self.thread_numbers.get(id).copied(),
        };
        if let Some(number) = known {
            return number;
        }
        if let Some(id) = small {
            self.small_ids
                .resize(self.small_ids.len().max(id + 1), None);
            self.small_ids[id] = Some(self.open.len());
        }
        self.thread_numbers.insert(id.clone(), self.open.len());
        self.threads.push(name());
        self.open.push(None);
        self.open.len() - 1
    }

    pub(crate) fn knows_thread(&self, id: &Value) -> bool {
        self.thread_numbers.contains_key(id)
    }

    pub(crate) fn invoke(
        &mut self,
        Place { at, line }: Place,
        thread: usize,
        (object, method): (Option<&str>, &str),
        args: impl IntoIterator<Item = Value>,
    ) -> Parsed<()> {
        if self.open[thread].is_some() {
            let problem = "is still open: a thread makes one call at a time";
            return Err(self.fault_with_open_call(at, thread, problem));
        }
        if self.is_empty() {
            self.has_objects = object.is_some();
        } else if self.has_objects != object.is_some() {
            let cause = "either every call must name its object or key, or none";
            return Err(Fault::new(at, cause));
        }
        let call = match object {
            None => Call::new(method, args),
            Some(object) => {
                self.method.clear();
                self.method.extend([object, ".", method]);
                Call::new(&self.method, args)
            }
        };
        self.has_drains |= method == "drain" && rebuild::is_drain(&call);
        self.open[thread] = Some(self.history.invoke(thread, call));
        self.lines.push(Lines {
            invoked: line,
            returned: None,
        });
        Ok(())
    }

    /// Gives the open call of `thread` the time of its invocation, or after that of its response.
    #[inline]
    pub(crate) fn set_time(&mut self, at: usize, thread: usize, time: Option<Time>) -> Parsed<()> {
        let (Some(times), Some(index)) = (&mut self.times, self.open[thread]) else {
            return Ok(());
        };
        let time = time.ok_or_else(|| Fault::new(at, "this event has no time to be ordered by"))?;
        match times.get_mut(index) {
            None => times.push([time; 2]),
            Some([start, end]) if *start <= time => *end = time,
            Some([start, _]) => {
                let problem = format!(
                    "starts at {}, and cannot return at {}",
                    time::show(*start),
                    time::show(time)
                );
                return Err(self.fault_with_open_call(at, thread, &problem));
            }
        }
        Ok(())
    }

    /// Ends the open call of `thread`.
    #[inline]
    pub(crate) fn end(&mut self, line: u32, thread: usize, ending: Ending) {
        let index = self.open[thread].take().expect("the call is open");
        let result = match ending {
            Ending::Returned(result) => result,
            Ending::Took(item) => {
                self.short_drains.insert(self.lines[index].invoked);
                Value::from_iter([item])
            }
            Ending::Failed => return self.dropped.push((index as u32, true)),
            Ending::Withdrawn => return self.dropped.push((index as u32, false)),
            Ending::Unknown => return,
        };
        self.lines[index].returned = Some(line);
        self.history.respond(index, result);
    }

    pub(crate) fn fault_with_no_call(&self, at: usize, thread: usize) -> Fault {
        let name = quote(&self.threads[thread]);
        Fault::new(
            at,
            format!("a response, but thread {name} has no open call"),
        )
    }

    pub(crate) fn fault_with_open_call(&self, at: usize, thread: usize, problem: &str) -> Fault {
        let index = self.open[thread].expect("the call is open");
        let call = quote(&self.history.operations()[index].call);
        let (name, line) = (quote(&self.threads[thread]), self.lines[index].invoked);
        let cause = format!("the call {call} of thread {name} on line {line} {problem}");
        Fault::new(at, cause)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// Takes the calls to leave out from the history, and answers those that have failed.
    fn leave_out(&mut self) -> Vec<FailedCall> {
        if self.dropped.is_empty() {
            return Vec::new();
        }
        self.dropped.sort_unstable();
        let mut is_kept = vec![true; self.lines.len()];
        self.dropped
            .iter()
            .for_each(|(index, _)| is_kept[*index as usize] = false);
        let failed = self.dropped.iter().filter(|(_, has_failed)| *has_failed);
        let failed = failed.map(|(index, _)| FailedCall {
            call: self.history.operations()[*index as usize].call.clone(),
            line: self.lines[*index as usize].invoked,
        });
        let failed = failed.collect();
        self.history.retain(|index| is_kept[index]);
        retain(&mut self.lines, &is_kept);
        self.times
            .iter_mut()
            .for_each(|times| retain(times, &is_kept));
        failed
    }

    pub(crate) fn finish(mut self, format: Format, header: Header, options: Options) -> Recording {
        let failed = self.leave_out();
        self.notes.extend(self.skipped.note());
        let is_pending_drain = |operation: &linpoint_spec::Operation| {
            operation.response.is_none() && rebuild::is_drain(&operation.call)
        };
        let has_pending_drain =
            self.has_drains && self.history.operations().iter().any(is_pending_drain);
        let events = match &self.times {
            Some(times) => Some(rebuild::in_time_order(
                &self.history,
                times,
                options.keeps_thread_order(),
            )),
            None => self
                .has_drains
                .then(|| rebuild::in_file_order(&self.history)),
        };
        if let Some(events) = events {
            if let count @ 1.. = rebuild::overlaps_within_threads(&self.history, &events) {
                self.notes.push(format!(
                    "{count} of the calls start no later than another of their client returns, and count as overlapping it"
                ));
            }
            (self.history, self.lines) =
                rebuild::rebuild(&self.history, &self.lines, &events, &self.short_drains);
        }
        Recording {
            history: self.history,
            format,
            model: self.model,
            header,
            lines: self.lines,
            threads: self.threads,
            failed,
            has_objects: self.has_objects,
            has_pending_drain,
            notes: self.notes,
        }
    }
}

fn retain<T>(items: &mut Vec<T>, is_kept: &[bool]) {
    let mut is_kept = is_kept.iter();
    items.retain(|_| is_kept.next() == Some(&true));
}
