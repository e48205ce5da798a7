//! Hands the events of a file on in batches.
//!
//! An event is large, so it is written where it will be read, and never moved.

use super::event::Event;
use crate::error::Parsed;

/// Few enough for a batch to stay in the processor's cache.
const BATCH_EVENTS: usize = 1024;

/// Takes a batch, in the order of the file. It may leave another list in its place.
pub(crate) type Consumer<'a> = &'a mut dyn FnMut(&mut Vec<Event>) -> Parsed<()>;

pub(crate) struct Sink<'a> {
    batch: Vec<Event>,
    consumer: Consumer<'a>,
}

impl<'a> Sink<'a> {
    pub(crate) fn new(consumer: Consumer<'a>) -> Self {
        let batch = Vec::new();
        Self { batch, consumer }
    }

    pub(super) fn push(&mut self, event: Event) -> Parsed<()> {
        self.batch.push(event);
        self.flush_if_full()
    }

    /// Lets `fill` write the next event, which counts unless that gives up.
    #[inline]
    pub(super) fn fill<T>(
        &mut self,
        fill: impl FnOnce(&mut Event) -> Option<T>,
    ) -> Parsed<Option<T>> {
        let next = self.batch.len();
        self.batch.resize_with(next + 1, || Event::BLANK);
        let filled = fill(&mut self.batch[next]);
        if filled.is_none() {
            self.batch.pop();
        }
        self.flush_if_full().map(|()| filled)
    }

    #[inline]
    fn flush_if_full(&mut self) -> Parsed<()> {
        match self.batch.len() {
            BATCH_EVENTS => self.flush(),
            _ => Ok(()),
        }
    }

    pub(crate) fn flush(&mut self) -> Parsed<()> {
        let outcome = (self.consumer)(&mut self.batch);
        self.batch.clear();
        outcome
    }
}
