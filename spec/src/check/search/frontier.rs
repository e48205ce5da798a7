//! Which calls may take effect next. Calls are given by their positions in a list of spans.

use smallvec::{SmallVec, smallvec};

use crate::check::timeline::{PENDING, Rule, Span};

/// The calls that have returned, and are not placed yet.
pub(super) enum Frontier<'a> {
    Rings(Rings<'a>),
    Matrix(Matrix),
}

impl<'a> Frontier<'a> {
    #[inline]
    pub fn new(spans: &'a [Span], rule: Rule<'_>) -> Self {
        match rule {
            Rule::Lanes(lanes) => Self::Rings(Rings::new(spans, lanes)),
            Rule::Given(_) => Self::Matrix(Matrix::new(spans, rule)),
        }
    }

    /// Calls `visit` with each of them that no other precedes.
    #[inline]
    pub fn scan(&mut self, visit: impl FnMut(u32)) {
        match self {
            Self::Rings(rings) => rings.scan(visit),
            Self::Matrix(matrix) => matrix.scan(visit),
        }
    }

    /// Whether none of them preceded this pending call at the last scan.
    #[inline]
    pub fn admits(&self, pending: u32) -> bool {
        match self {
            Self::Rings(rings) => rings.admits(pending),
            Self::Matrix(matrix) => matrix.admits(pending),
        }
    }

    /// At the last scan, the time by which the first lane's next call had to take effect.
    #[inline]
    pub fn deadline(&self) -> u32 {
        match self {
            Self::Rings(rings) => rings.deadlines[0],
            Self::Matrix(_) => 0,
        }
    }

    #[inline]
    pub fn place(&mut self, call: u32) {
        match self {
            Self::Rings(rings) => rings.place(call),
            Self::Matrix(matrix) => matrix.place(call),
        }
    }

    /// Undoes the latest [`Self::place`] that still stands.
    #[inline]
    pub fn unplace(&mut self, call: u32) {
        match self {
            Self::Rings(rings) => rings.unplace(call),
            Self::Matrix(matrix) => matrix.unplace(call),
        }
    }
}

#[derive(Clone, Copy)]
struct Link {
    previous: u32,
    next: u32,
}

/// A ring of calls for each lane, in the order of their starts (Knuth's dancing links).
pub(super) struct Rings<'a> {
    spans: &'a [Span],
    /// One for each call, and then the head of each lane.
    links: SmallVec<[Link; 32]>,
    deadlines: SmallVec<[u32; 4]>,
}

impl<'a> Rings<'a> {
    #[inline]
    pub fn new(spans: &'a [Span], lanes: u32) -> Self {
        let heads = spans.len() as u32;
        let links = (0..heads + lanes)
            .map(|own| Link {
                previous: own,
                next: own,
            })
            .collect();
        let mut rings = Self {
            spans,
            links,
            deadlines: smallvec![PENDING; lanes.max(1) as usize],
        };
        for (span, call) in spans.iter().zip(0..).filter(|(span, _)| !span.is_pending()) {
            let next = heads + span.lane;
            rings.links[call as usize] = Link {
                previous: rings.links[next as usize].previous,
                next,
            };
            rings.unplace(call);
        }
        rings
    }

    #[inline]
    fn scan(&mut self, mut visit: impl FnMut(u32)) {
        let links = &self.links[..];
        for (head, lane_deadline) in links[self.spans.len()..].iter().zip(&mut self.deadlines) {
            let (mut call, mut deadline) = (head.next, PENDING);
            while let Some(span) = self
                .spans
                .get(call as usize)
                .filter(|span| span.start < deadline)
            {
                visit(call);
                (call, deadline) = (links[call as usize].next, deadline.min(span.end));
            }
            *lane_deadline = deadline;
        }
    }

    #[inline]
    fn admits(&self, pending: u32) -> bool {
        let span = self.spans[pending as usize];
        span.start < self.deadlines[span.lane as usize]
    }

    #[inline]
    fn place(&mut self, call: u32) {
        let links = &mut self.links[..];
        let Link { previous, next } = links[call as usize];
        links[previous as usize].next = next;
        links[next as usize].previous = previous;
    }

    #[inline]
    fn unplace(&mut self, call: u32) {
        let links = &mut self.links[..];
        let Link { previous, next } = links[call as usize];
        links[previous as usize].next = call;
        links[next as usize].previous = call;
    }
}

/// Any partial order, as a matrix of bits.
pub(super) struct Matrix {
    /// For each call, a row of those that precede it.
    rows: SmallVec<[u64; 32]>,
    unplaced: SmallVec<[u64; 1]>,
}

impl Matrix {
    pub fn new(spans: &[Span], rule: Rule<'_>) -> Self {
        let words = spans.len().div_ceil(64);
        let mut matrix = Self {
            rows: smallvec![0; words * spans.len()],
            unplaced: smallvec![0; words],
        };
        for (call, span) in spans
            .iter()
            .enumerate()
            .filter(|(_, span)| !span.is_pending())
        {
            matrix.unplace(call as u32);
            for (row, later) in matrix.rows.chunks_mut(words).zip(spans) {
                row[call / 64] |= u64::from(rule.precedes(*span, *later)) << (call % 64);
            }
        }
        matrix
    }

    fn scan(&mut self, mut visit: impl FnMut(u32)) {
        for (mut bits, word) in self.unplaced.iter().copied().zip(0..) {
            while bits != 0 {
                let call = 64 * word + bits.trailing_zeros();
                if self.admits(call) {
                    visit(call);
                }
                bits &= bits - 1;
            }
        }
    }

    fn admits(&self, call: u32) -> bool {
        let row = &self.rows[call as usize * self.unplaced.len()..];
        row.iter()
            .zip(&self.unplaced)
            .all(|(before, unplaced)| before & unplaced == 0)
    }

    fn place(&mut self, call: u32) {
        self.unplaced[call as usize / 64] &= !(1 << (call % 64));
    }

    fn unplace(&mut self, call: u32) {
        self.unplaced[call as usize / 64] |= 1 << (call % 64);
    }
}
