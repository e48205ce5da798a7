//! A history, decoded by its spec.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Settings;
use super::budget::Budget;
use super::decoded::ErasedSpec;
use super::numbers::Numbers;
use super::replay::{Step, Steps};
use super::timeline::Span;
use crate::view::View;
use crate::{Effect, History, Operation, Property, Value};

/// Up to so many calls, a history counts as short.
const SHORT_HISTORY: usize = 32;

/// So many calls are fetched into the processor's cache at a time.
const FETCHED_CALLS: usize = 128;

/// A list with an entry for each call. Those of a short history stay off the heap.
pub(super) type PerCall<T> = SmallVec<[T; 24]>;

#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub settings: &'a Settings,
    pub operations: &'a [Operation],
    pub spec: &'a dyn ErasedSpec,
    /// Whether a search must say which order it found.
    pub wants_reasons: bool,
    /// An answer that shows the state from which to start, in place of the spec's first state.
    pub baseline: Option<&'a Value>,
}

impl<'a> Problem<'a> {
    pub fn new(settings: &'a Settings, history: &'a History, spec: &'a dyn ErasedSpec) -> Self {
        assert!(
            history.now() < 1 << 31,
            "a history has fewer than 2^31 events"
        );
        Self {
            settings,
            operations: history.operations(),
            spec,
            wants_reasons: false,
            baseline: None,
        }
    }

    /// The problem of the history from `anchor` on.
    pub fn starting_at(self, anchor: Option<Span>) -> Self {
        let baseline = anchor.and_then(|anchor| self.shown_state(anchor));
        Self { baseline, ..self }
    }

    /// The answer of an observer, if it shows the whole state.
    pub fn shown_state(&self, span: Span) -> Option<&'a Value> {
        let answer = self.answer(span)?;
        (self.spec.shows_state(answer) && self.observes(span)).then_some(answer)
    }

    pub fn budget(&self) -> Budget<'a> {
        Budget::new(&self.settings.limits, self.operations.len())
    }

    /// Whether the condition is linearizability by any name. Only then may the start of a history be
    /// dropped: that makes calls pending, which would undo the moments of rest after them.
    pub fn is_about_real_time(&self) -> bool {
        matches!(
            self.settings.condition,
            Property::Linearizable | Property::StrictlySerializable
        )
    }

    /// Whether the general search is enough under any order, and plain shrinking too.
    pub fn is_short(&self) -> bool {
        self.operations.len() <= SHORT_HISTORY.min(self.settings.many_calls)
    }

    pub fn is_regular_or_safe(&self) -> bool {
        matches!(self.settings.condition, Property::Regular | Property::Safe)
    }

    #[inline]
    pub fn operation(&self, span: Span) -> &'a Operation {
        &self.operations[span.index()]
    }

    /// For a loop that is `at` one of so many calls: now and then, reads the next ones.
    ///
    /// The calls of one key lie far apart in a long history. A loop that only reads them has many
    /// cache misses under way at once, where one that works on them waits for each in turn.
    #[inline]
    pub fn fetch_ahead(&self, at: usize, count: usize, span: impl Fn(usize) -> Span) {
        if at.is_multiple_of(FETCHED_CALLS) && count > at + FETCHED_CALLS {
            (at..at + FETCHED_CALLS).for_each(|at| self.fetch(span(at)));
        }
    }

    #[inline]
    fn fetch(&self, span: Span) {
        let Operation {
            thread,
            call,
            response,
            ..
        } = self.operation(span);
        std::hint::black_box((*thread, call.args().is_empty(), response.is_some()));
    }

    /// What the call answered, unless it counts as pending.
    #[inline]
    pub fn answer(&self, span: Span) -> Option<&'a Value> {
        self.operation(span).result().filter(|_| !span.is_pending())
    }

    /// When the call really returned, whatever the condition makes of that.
    pub fn returned(&self, span: Span) -> u32 {
        let response = self.operation(span).response.as_ref();
        response.map_or(u32::MAX, |response| response.at as u32)
    }

    /// Whether the call agrees with a spec that answers `allowed`.
    #[inline]
    pub fn fits(&self, span: Span, allowed: &Value) -> bool {
        self.answer(span)
            .is_none_or(|answer| self.spec.fits(span, allowed, answer))
    }

    pub fn effect(&self, span: Span) -> Effect {
        self.spec.effect(span, self.answer(span))
    }

    pub fn observes(&self, span: Span) -> bool {
        self.effect(span) == Effect::Observes
    }

    pub fn object(&self, span: Span) -> Option<&str> {
        self.spec.object(span)
    }

    pub fn view(&self, span: Span) -> Option<View<'_>> {
        self.spec.view(span)
    }

    /// Whether the spec can take these steps, one after another.
    pub fn allows(&self, steps: &[Step]) -> bool {
        self.replay(steps, None).is_some()
    }

    /// What `next` may answer after `steps`, or `None` if they are not legal.
    pub fn replay(&self, steps: &[Step], next: Option<Span>) -> Option<Vec<Value>> {
        let (count, get) = (steps.len(), &|at: usize| steps[at]);
        self.spec.replay(self, Steps { count, get }, next)
    }

    /// The object and the key that a call touches, as far as the spec says.
    pub fn target(&self, span: Span) -> (Option<&str>, Option<Value>) {
        (self.object(span), self.spec.key(span))
    }

    /// Whether `spans` are plainly one part. This is far cheaper than finding the parts.
    pub fn is_indivisible(&self, spans: &[Span]) -> bool {
        spans
            .first()
            .is_none_or(|first| self.target(*first) == (None, None))
    }

    /// Numbers the parts that cannot affect each other, and answers each span's number.
    pub fn part_numbers(&self, spans: &[Span]) -> Vec<u32> {
        if self.is_indivisible(spans) {
            return vec![0; spans.len()];
        }
        let number_all = |indivisible: &FxHashSet<Option<&str>>| {
            let (mut numbers, mut count) = (Numbers::new(spans.len()), 0);
            let number = |span: &Span| {
                let (object, key) = self.target(*span);
                let key = if indivisible.contains(&object) {
                    None
                } else {
                    Some(key?)
                };
                let number = numbers.get_or((object, key), count);
                count += u32::from(number == count);
                Some(number)
            };
            spans.iter().map(number).collect::<Option<Vec<u32>>>()
        };
        // If every call has a key, one pass is enough.
        number_all(&FxHashSet::default()).unwrap_or_else(|| {
            let keyless = spans.iter().filter(|span| self.spec.key(**span).is_none());
            let indivisible: FxHashSet<_> = keyless.map(|span| self.object(*span)).collect();
            let numbers = (!indivisible.contains(&None)).then(|| number_all(&indivisible));
            numbers.flatten().unwrap_or_else(|| vec![0; spans.len()])
        })
    }

    /// Splits `spans` by object and by key.
    pub fn parts(&self, spans: &[Span]) -> Parts {
        let numbers = self.part_numbers(spans);
        let count = numbers.iter().max().map_or(0, |last| *last as usize + 1);
        // A counting sort: each bound is first its part's end, and moves down to its start.
        let mut bounds = vec![0; count + 1];
        for number in &numbers {
            bounds[*number as usize] += 1;
        }
        for part in 1..bounds.len() {
            bounds[part] += bounds[part - 1];
        }
        let mut sorted = spans.to_vec();
        for (span, number) in spans.iter().zip(&numbers).rev() {
            bounds[*number as usize] -= 1;
            sorted[bounds[*number as usize]] = *span;
        }
        Parts {
            spans: sorted,
            bounds,
        }
    }
}

/// Groups of calls that cannot affect each other. Each keeps the order that its calls had.
pub(super) struct Parts {
    spans: Vec<Span>,
    bounds: Vec<usize>,
}

impl Parts {
    /// [Fetches ahead](Problem::fetch_ahead) for a loop that is at the part of this number. This
    /// serves the parts that are too short to do so themselves.
    pub fn fetch_ahead(&self, problem: &Problem<'_>, part: usize) {
        let (from, to) = (self.bounds[part], self.bounds[part + 1]);
        if from.next_multiple_of(FETCHED_CALLS) < to {
            let next = to.next_multiple_of(FETCHED_CALLS);
            problem.fetch_ahead(next, self.spans.len(), |at| self.spans[at]);
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Span]> {
        (0..self.bounds.len() - 1).map(|part| self.get(part))
    }

    pub fn get(&self, part: usize) -> &[Span] {
        &self.spans[self.bounds[part]..self.bounds[part + 1]]
    }
}
