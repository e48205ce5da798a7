//! Limits on a check, and reports of its progress.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Limit;

const BETWEEN_REPORTS: Duration = Duration::from_millis(100);

/// How far a check has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// How many calls the best order so far has.
    pub placed: usize,
    /// How many calls the history has.
    pub calls: usize,
    /// How many states the search has visited.
    pub states: u64,
    /// About how many bytes the search holds.
    pub bytes: u64,
}

#[derive(Clone)]
pub(super) struct Reporter(pub Arc<dyn Fn(&Progress) + Send + Sync>);

impl fmt::Debug for Reporter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Reporter")
    }
}

#[derive(Clone, Debug)]
pub(super) struct Limits {
    pub states: u64,
    pub time: Option<Duration>,
    pub bytes: Option<u64>,
    pub reporter: Option<Reporter>,
}

impl Limits {
    pub const NONE: Self = Self {
        states: u64::MAX,
        time: None,
        bytes: None,
        reporter: None,
    };
}

/// What one check has spent.
#[derive(Clone)]
pub(super) struct Budget<'a> {
    limits: &'a Limits,
    pub states: u64,
    most_states: u64,
    deadline: Option<Instant>,
    last_report: Option<Instant>,
    calls: usize,
    /// How many calls are in parts that have their order already.
    pub settled: usize,
}

impl<'a> Budget<'a> {
    pub fn new(limits: &'a Limits, calls: usize) -> Self {
        Self {
            limits,
            states: 0,
            most_states: limits.states,
            deadline: limits
                .time
                .and_then(|time| Instant::now().checked_add(time)),
            last_report: None,
            calls,
            settled: 0,
        }
    }

    /// A new budget of `states`, for finding the reasons of a verdict that is known. Its deadline
    /// is put off, if need be, to `grace` from now.
    pub fn renewed(&self, states: u64, grace: Duration) -> Self {
        let deadline = self
            .deadline
            .map(|deadline| deadline.max(Instant::now() + grace));
        Self {
            states: 0,
            most_states: states,
            deadline,
            ..self.clone()
        }
    }

    /// Counts `states` more.
    #[inline]
    pub fn spend(&mut self, states: u64) -> Result<(), Limit> {
        self.states += states;
        if self.states > self.most_states {
            Err(Limit::States)
        } else {
            Ok(())
        }
    }

    pub fn states_left(&self) -> u64 {
        self.most_states.saturating_sub(self.states)
    }

    /// Runs `attempt` for at most `states`, and answers `None` if it needs more.
    pub fn capped<T>(
        &mut self,
        states: u64,
        attempt: impl FnOnce(&mut Self) -> Result<T, Limit>,
    ) -> Result<Option<T>, Limit> {
        let most_states = self.most_states;
        self.most_states = most_states.min(self.states.saturating_add(states));
        let answer = attempt(self);
        self.most_states = most_states;
        match answer {
            Err(Limit::States) if self.states <= most_states => Ok(None),
            _ => answer.map(Some),
        }
    }

    /// Whether anything depends on [`Self::poll`].
    pub fn needs_polling(&self) -> bool {
        self.deadline.is_some() || self.limits.bytes.is_some() || self.limits.reporter.is_some()
    }

    /// Looks at the clock and the memory, for a search that has placed so many calls.
    pub fn poll(&mut self, placed: usize, bytes: u64) -> Result<(), Limit> {
        if self.limits.bytes.is_some_and(|most| bytes > most) {
            return Err(Limit::Memory);
        }
        if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            return Err(Limit::Time);
        }
        if let Some(Reporter(report)) = &self.limits.reporter
            && self
                .last_report
                .is_none_or(|last| last.elapsed() >= BETWEEN_REPORTS)
        {
            self.last_report = Some(Instant::now());
            let placed = self.calls.min(self.settled + placed);
            report(&Progress {
                placed,
                calls: self.calls,
                states: self.states,
                bytes,
            });
        }
        Ok(())
    }
}

/// About how many bytes `state` keeps on the heap. Hashing is the one way to walk any spec's state.
pub(super) fn heap_bytes<S: Hash>(state: &S) -> u64 {
    struct ByteCounter(u64);

    impl Hasher for ByteCounter {
        fn finish(&self) -> u64 {
            self.0
        }

        fn write(&mut self, bytes: &[u8]) {
            self.0 += bytes.len() as u64;
        }
    }

    let mut counter = ByteCounter(0);
    state.hash(&mut counter);
    // A value takes half as much again as it hashes, and collections are seldom full.
    if std::mem::needs_drop::<S>() {
        3 * counter.finish()
    } else {
        0
    }
}
