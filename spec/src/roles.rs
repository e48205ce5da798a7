//! How an implementation may be used.

use std::ops::RangeInclusive;

/// The rules that every scenario obeys: how many threads there are, and who calls what.
///
/// ```
/// use linpoint_spec::Roles;
///
/// let one_producer_one_consumer = Roles::new().threads(2..=2).only("enq", [0]).only("deq", [1]);
/// assert!(!one_producer_one_consumer.allows(1, "enq"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Roles {
    threads: RangeInclusive<usize>,
    callers: Vec<(&'static str, Vec<usize>)>,
    one_at_a_time: bool,
    calls_each: Option<usize>,
}

impl Roles {
    /// The most threads that a scenario has, unless the roles ask for more.
    pub const MAX_THREADS: usize = 4;

    /// The most threads that roles can ask for.
    pub const THREAD_LIMIT: usize = 8;

    /// Any of 2 to 4 threads may call any method.
    pub fn new() -> Self {
        Self {
            threads: 2..=Self::MAX_THREADS,
            callers: Vec::new(),
            one_at_a_time: false,
            calls_each: None,
        }
    }

    /// The object is built for a number of threads in this range.
    ///
    /// # Panics
    ///
    /// If the range is empty or not within `2..=8`.
    #[must_use]
    pub fn threads(mut self, range: RangeInclusive<usize>) -> Self {
        assert!(
            !range.is_empty() && *range.start() >= 2 && *range.end() <= Self::THREAD_LIMIT,
            "scenarios have 2 to {} threads, so {range:?} is not possible",
            Self::THREAD_LIMIT
        );
        self.threads = range;
        self
    }

    /// Only these threads call `method`. Threads count from 0.
    #[must_use]
    pub fn only(mut self, method: &'static str, threads: impl IntoIterator<Item = usize>) -> Self {
        self.callers.push((method, threads.into_iter().collect()));
        self
    }

    /// Calls never overlap.
    #[must_use]
    pub fn one_at_a_time(mut self) -> Self {
        self.one_at_a_time = true;
        self
    }

    /// Each thread makes at most so many calls in the object's life.
    ///
    /// # Panics
    ///
    /// If `calls` is 0.
    #[must_use]
    pub fn calls_each(mut self, calls: usize) -> Self {
        assert!(calls > 0, "with no calls there is nothing to check");
        self.calls_each = Some(calls);
        self
    }

    /// The most calls that a thread makes, if there is a limit.
    pub fn call_limit(&self) -> Option<usize> {
        self.calls_each
    }

    /// The numbers of threads that the object can be built for.
    pub fn thread_counts(&self) -> RangeInclusive<usize> {
        self.threads.clone()
    }

    /// Whether `thread` may call `method`.
    pub fn allows(&self, thread: usize, method: &str) -> bool {
        self.callers
            .iter()
            .all(|(name, threads)| *name != method || threads.contains(&thread))
    }

    /// Whether calls may overlap.
    pub fn allows_overlap(&self) -> bool {
        !self.one_at_a_time
    }

    /// The methods that only some threads may call.
    pub fn restricted_methods(&self) -> impl Iterator<Item = &'static str> + '_ {
        self.callers.iter().map(|(method, _)| *method)
    }
}

impl Default for Roles {
    fn default() -> Self {
        Self::new()
    }
}
