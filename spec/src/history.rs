//! A record of concurrent calls.

use rustc_hash::FxHashMap;

use crate::{Call, Value};

/// How and when a call returned.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Response {
    /// The position of the response among the history's events.
    pub at: usize,
    /// What the call answered.
    pub result: Value,
}

/// One call in a history.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Operation {
    /// The thread that made the call.
    pub thread: usize,
    /// The method and its arguments.
    pub call: Call,
    /// The position of the invocation among the history's events.
    pub invoked: usize,
    /// `None` while the call is pending: it may take effect at any later time, or never.
    pub response: Option<Response>,
}

impl Operation {
    /// What the call answered, unless it is pending.
    pub fn result(&self) -> Option<&Value> {
        self.response.as_ref().map(|response| &response.result)
    }

    /// Whether this call returned before `other` was invoked.
    pub fn precedes(&self, other: &Self) -> bool {
        self.response
            .as_ref()
            .is_some_and(|response| response.at < other.invoked)
    }
}

/// Calls in the order of their invocations. Build one event by event, in the order of time.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct History {
    operations: Vec<Operation>,
    events: usize,
}

impl History {
    /// A history with no calls.
    pub fn new() -> Self {
        Self::default()
    }

    /// Records that `thread` starts `call`, and returns the operation's index.
    pub fn invoke(&mut self, thread: usize, call: Call) -> usize {
        let invoked = self.next_event();
        self.operations.push(Operation {
            thread,
            call,
            invoked,
            response: None,
        });
        self.operations.len() - 1
    }

    /// Records that the operation at `index` answers `result`.
    ///
    /// # Panics
    ///
    /// If no operation at `index` is pending.
    pub fn respond(&mut self, index: usize, result: impl Into<Value>) {
        let (at, result) = (self.next_event(), result.into());
        let earlier = self.operations[index]
            .response
            .replace(Response { at, result });
        assert!(earlier.is_none(), "operation {index} has already returned");
    }

    /// Puts `call` in place of the call at `index`, with the same thread, times and result.
    #[doc(hidden)]
    pub fn replace_call(&mut self, index: usize, call: Call) {
        self.operations[index].call = call;
    }

    /// The calls, in the order of their invocations.
    pub fn operations(&self) -> &[Operation] {
        &self.operations
    }

    /// The calls that have returned, each with what it answered.
    pub fn answers(&self) -> impl Iterator<Item = (&Operation, &Value)> {
        let operations = self.operations.iter();
        operations.filter_map(|operation| Some((operation, operation.result()?)))
    }

    /// The position that the next event will have.
    pub fn now(&self) -> usize {
        self.events
    }

    /// Forgets every call, and keeps the memory for the next history.
    pub fn clear(&mut self) {
        self.operations.clear();
        self.events = 0;
    }

    /// Removes the calls whose indices `keep` refuses. Unlike [`Self::project`], this makes no copy.
    pub fn retain(&mut self, mut keep: impl FnMut(usize) -> bool) {
        // First whether each event is removed, and then how many before it are.
        let (mut removed, mut indices) = (vec![0_u32; self.events + 1], 0..);
        self.operations.retain(|operation| {
            let is_kept = indices.next().is_some_and(&mut keep);
            let response = operation.response.as_ref().map(|response| response.at);
            for at in response.into_iter().chain([operation.invoked]) {
                removed[at + 1] = u32::from(!is_kept);
            }
            is_kept
        });
        for at in 1..removed.len() {
            removed[at] += removed[at - 1];
        }
        for operation in &mut self.operations {
            let response = operation.response.as_mut().map(|response| &mut response.at);
            for at in response.into_iter().chain([&mut operation.invoked]) {
                *at -= removed[*at] as usize;
            }
        }
        self.events -= removed[self.events] as usize;
    }

    /// The sub-history of the calls that `keep` accepts.
    #[must_use]
    pub fn project(&self, mut keep: impl FnMut(&Operation) -> bool) -> Self {
        let kept = (0..self.operations.len()).filter(|index| keep(&self.operations[*index]));
        self.excerpt(&kept.collect::<Vec<_>>(), |_| true)
    }

    /// The calls that `thread` makes: H|A.
    #[must_use]
    pub fn of_thread(&self, thread: usize) -> Self {
        self.project(|operation| operation.thread == thread)
    }

    /// The calls on the [object](Call::object) of this name: H|x.
    #[must_use]
    pub fn of_object(&self, name: &str) -> Self {
        self.project(|operation| operation.call.object() == Some(name))
    }

    /// The calls that have returned: complete(H).
    #[must_use]
    pub fn completed(&self) -> Self {
        self.project(|operation| operation.response.is_some())
    }

    /// Whether no call is pending.
    pub fn is_complete(&self) -> bool {
        self.operations
            .iter()
            .all(|operation| operation.response.is_some())
    }

    /// Whether no calls overlap. Only the last may be pending.
    pub fn is_sequential(&self) -> bool {
        self.operations.is_sorted_by(Operation::precedes)
    }

    /// Whether each thread's own calls are sequential.
    pub fn is_well_formed(&self) -> bool {
        let mut latest = FxHashMap::default();
        self.operations.iter().all(|operation| {
            let previous = latest.insert(operation.thread, operation);
            previous.is_none_or(|previous| previous.precedes(operation))
        })
    }

    /// Whether each thread sees the same events in both histories.
    pub fn is_equivalent_to(&self, other: &Self) -> bool {
        self.by_thread() == other.by_thread()
    }

    /// What [`Self::of_thread`] answers for each thread, in one pass.
    fn by_thread(&self) -> FxHashMap<usize, Self> {
        let mut threads = FxHashMap::<usize, Vec<usize>>::default();
        for (index, operation) in self.operations.iter().enumerate() {
            threads.entry(operation.thread).or_default().push(index);
        }
        threads
            .into_iter()
            .map(|(thread, calls)| (thread, self.excerpt(&calls, |_| true)))
            .collect()
    }

    /// The calls at the ascending `indices`, each with its response if `keeps_response` says so.
    pub(crate) fn excerpt(
        &self,
        indices: &[usize],
        keeps_response: impl Fn(usize) -> bool,
    ) -> Self {
        let mut events = Vec::new();
        for (new_index, index) in indices.iter().enumerate() {
            let operation = &self.operations[*index];
            events.push((operation.invoked, operation, None));
            if let Some(Response { at, result }) = &operation.response
                && keeps_response(*index)
            {
                events.push((*at, operation, Some((new_index, result))));
            }
        }
        events.sort_unstable_by_key(|(at, ..)| *at);
        let mut excerpt = Self::new();
        for (_, operation, response) in events {
            match response {
                Some((index, result)) => excerpt.respond(index, result.clone()),
                None => _ = excerpt.invoke(operation.thread, operation.call.clone()),
            }
        }
        excerpt
    }

    fn next_event(&mut self) -> usize {
        self.events += 1;
        self.events - 1
    }
}
