//! A record of concurrent calls.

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

    /// The calls, in the order of their invocations.
    pub fn operations(&self) -> &[Operation] {
        &self.operations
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

    fn next_event(&mut self) -> usize {
        self.events += 1;
        self.events - 1
    }
}
