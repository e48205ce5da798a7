//! A sweep has one round for each response. Calls are given by their positions among the spans.

use crate::check::sort;
use crate::check::timeline::Span;

/// A set of running calls. A call keeps its bit from its invocation to its response.
pub(super) type Mask = u128;

#[derive(Clone, Copy)]
pub(super) struct Running {
    pub call: u32,
    pub bit: Mask,
}

/// The moment just before a response.
pub(super) struct Moment<'a> {
    pub now: u32,
    /// The calls that have started and will return, the first to return first.
    pub running: &'a [Running],
    /// How many calls have returned.
    pub returned: usize,
}

impl Moment<'_> {
    /// The call that is about to return.
    pub fn due(&self) -> Running {
        self.running[0]
    }

    /// The running calls that are not in `placed`.
    pub fn unplaced(&self, placed: Mask) -> impl Iterator<Item = Running> + Clone {
        let running = self.running.iter().copied();
        running.filter(move |running| placed & running.bit == 0)
    }
}

/// How far a sweep has come.
#[derive(Clone, Default)]
pub(super) struct Window {
    pub round: usize,
    started: usize,
    running: Vec<Running>,
    taken_bits: Mask,
}

pub(super) struct Rounds<'a> {
    pub spans: &'a [Span],
    /// How many nodes pass a round, until there is a dead end.
    pub beam_width: usize,
    /// The times of the responses, in ascending order.
    ends: Vec<u32>,
}

impl<'a> Rounds<'a> {
    /// `None` if more calls overlap than a mask has bits.
    pub fn new(spans: &'a [Span], beam_width: usize) -> Option<Self> {
        let returned = || spans.iter().filter(|span| !span.is_pending());
        let mut ends: Vec<_> = returned().map(|span| span.end).collect();
        sort::numbers(&mut ends);
        let mut later = returned().skip(Mask::BITS as usize).zip(&ends);
        let fits = later.all(|(span, end)| span.start > *end);
        fits.then_some(Self {
            spans,
            beam_width,
            ends,
        })
    }

    /// Moves on to the next response, if there is one.
    pub fn advance<'w>(&self, window: &'w mut Window) -> Option<Moment<'w>> {
        let now = *self.ends.get(window.round)?;
        if window.round > 0 {
            window.taken_bits &= !window.running.remove(0).bit;
        }
        while let Some(span) = self
            .spans
            .get(window.started)
            .filter(|span| span.start < now)
        {
            let call = window.started as u32;
            window.started += 1;
            if !span.is_pending() {
                let bit = 1 << window.taken_bits.trailing_ones();
                window.taken_bits |= bit;
                let is_sooner = |other: &Running| self.spans[other.call as usize].end <= span.end;
                let at = window.running.partition_point(is_sooner);
                window.running.insert(at, Running { call, bit });
            }
        }
        window.round += 1;
        Some(Moment {
            now,
            running: &window.running,
            returned: window.round - 1,
        })
    }
}
