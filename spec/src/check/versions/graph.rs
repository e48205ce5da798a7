//! Which call must come before which, given the versions.
//!
//! The first nodes are the calls. Others stand for a moment in a lane, or for the end of a chain.

use super::Versions;
use crate::check::monitor::Stop;
use crate::check::sort;
use crate::check::timeline::{PENDING, Span};

/// Versions of one key that follow each other directly, with their reads. No call of another chain
/// of that key can come between its first writer and its end.
#[derive(Clone, Copy)]
pub(super) struct Chain {
    pub key: u32,
    pub head: u32,
    pub end: u32,
    /// The first end of its calls plus their last start, or 0 if it has just one call. With one key
    /// and one clock, only this order of the chains can work (Gibbons and Korach).
    pub time: u64,
}

pub(super) struct Graph {
    /// For each node, those that must come after it.
    pub later: Vec<Vec<u32>>,
    /// For each call, whether it takes effect. A pending one does only if something depends on it.
    pub is_needed: Vec<bool>,
    /// In the order of their heads. A key's first state starts none of them.
    pub chains: Vec<Chain>,
    pub keys: usize,
    pub has_one_clock: bool,
}

impl Graph {
    pub fn new(versions: &Versions, spans: &[Span], lanes: u32) -> Result<Self, Stop> {
        let mut readers = vec![Vec::new(); versions.all.len()];
        for (version, call) in &versions.reads {
            readers[*version as usize].push(*call);
        }
        let mut graph = Self {
            later: vec![Vec::new(); spans.len()],
            is_needed: spans.iter().map(|span| !span.is_pending()).collect(),
            chains: Vec::new(),
            keys: versions
                .all
                .iter()
                .filter(|version| version.writer.is_none())
                .count(),
            has_one_clock: lanes <= 1,
        };
        for (version, readers) in versions.all.iter().zip(&readers) {
            if let Some(writer) = version.writer {
                graph.is_needed[writer as usize] |= version.next.is_some() || !readers.is_empty();
            }
        }
        graph.add_time(spans, lanes);
        graph.add_chains(versions, &readers, spans)?;
        Ok(graph)
    }

    fn add_node(&mut self) -> u32 {
        self.later.push(Vec::new());
        self.later.len() as u32 - 1
    }

    /// A node for each response stands between the calls that have returned and those that start.
    fn add_time(&mut self, spans: &[Span], lanes: u32) {
        let returned = spans.iter().zip(0..).filter(|(span, _)| !span.is_pending());
        let mut ends: Vec<(u32, u32)> = returned.map(|(span, call)| (span.end, call)).collect();
        sort::by_number(&mut ends, |(end, _)| *end);
        let mut ends = ends.into_iter().peekable();
        let mut moments = vec![None; lanes.max(1) as usize];
        for (span, call) in spans.iter().zip(0..) {
            while let Some((_, ended)) = ends.next_if(|(end, _)| *end < span.start) {
                let moment = self.add_node();
                let last = moments[spans[ended as usize].lane as usize].replace(moment);
                for earlier in last.into_iter().chain([ended]) {
                    self.later[earlier as usize].push(moment);
                }
            }
            if let Some(moment) =
                moments[span.lane as usize].filter(|_| self.is_needed[call as usize])
            {
                self.later[moment as usize].push(call);
            }
        }
    }

    fn add_chains(
        &mut self,
        versions: &Versions,
        readers: &[Vec<u32>],
        spans: &[Span],
    ) -> Result<(), Stop> {
        let mut first_ends = vec![0; self.keys];
        let mut unreached = versions.all.len();
        for (root, version) in (0..)
            .zip(&versions.all)
            .filter(|(_, version)| version.previous.is_none())
        {
            if version
                .writer
                .is_some_and(|writer| !self.is_needed[writer as usize])
            {
                unreached -= 1;
                continue;
            }
            // The calls that the next writer must follow.
            let mut before = Vec::new();
            let (mut first_end, mut last_start, mut calls) = (PENDING, 0, 0);
            for number in
                std::iter::successors(Some(root), |last: &u32| versions.all[*last as usize].next)
            {
                unreached -= 1;
                let (writer, readers) = (
                    versions.all[number as usize].writer,
                    &readers[number as usize],
                );
                if let Some(writer) = writer {
                    before
                        .drain(..)
                        .for_each(|call: u32| self.later[call as usize].push(writer));
                    self.later[writer as usize].extend(readers);
                }
                before.extend(writer.iter().chain(readers));
                for span in before.iter().map(|call| spans[*call as usize]) {
                    (first_end, last_start) = (first_end.min(span.end), last_start.max(span.start));
                    calls += 1;
                }
            }
            let (key, end) = (version.key, self.add_node());
            before
                .into_iter()
                .for_each(|call| self.later[call as usize].push(end));
            let Some(head) = version.writer else {
                first_ends[key as usize] = end;
                continue;
            };
            // A key's first version is added before any other.
            self.later[first_ends[key as usize] as usize].push(head);
            let time = if calls > 1 {
                u64::from(first_end) + u64::from(last_start)
            } else {
                0
            };
            self.chains.push(Chain {
                key,
                head,
                end,
                time,
            });
        }
        sort::by_number(&mut self.chains, |chain| chain.head);
        // Versions that no chain reaches follow each other in a circle.
        if unreached == 0 {
            Ok(())
        } else {
            Err(Stop::Fails)
        }
    }

    /// The chains that `call` starts, by their numbers.
    pub fn started_by(&self, call: u32) -> std::ops::Range<usize> {
        let from = self.chains.partition_point(|chain| chain.head < call);
        from..from
            + self.chains[from..]
                .iter()
                .take_while(|chain| chain.head == call)
                .count()
    }

    /// For each node, how many must come directly before it.
    pub fn in_degrees(&self) -> Vec<u32> {
        let mut degrees = vec![0; self.later.len()];
        self.later
            .iter()
            .flatten()
            .for_each(|node| degrees[*node as usize] += 1);
        degrees
    }
}
