//! The outcomes that C++20 allows without load buffering, found with no machine: every graph of
//! events is built and tested against the standard's rules, in the manner of Alglave and Maranget's
//! herd.

use std::ops::BitOr;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Release, SeqCst};

use crate::program::{Instruction, Kind, Outcomes, Program, RACE, outcome};

const MOST_EVENTS: usize = 16;

/// For each event, a bit for each event that it is related to.
#[derive(Clone, Copy, Default, PartialEq)]
struct Relation([u16; MOST_EVENTS]);

impl Relation {
    fn of(events: usize, test: impl Fn(usize, usize) -> bool) -> Self {
        let mut relation = Self::default();
        for from in 0..events {
            (0..events).for_each(|to| relation.0[from] |= u16::from(test(from, to)) << to);
        }
        relation
    }

    fn has(self, from: usize, to: usize) -> bool {
        self.0[from] >> to & 1 == 1
    }

    fn then(self, next: Self) -> Self {
        Self(self.0.map(|mut middles| {
            let mut row = 0;
            while middles != 0 {
                row |= next.0[middles.trailing_zeros() as usize];
                middles &= middles - 1;
            }
            row
        }))
    }

    fn transitive(self) -> Self {
        let wider = self | self.then(self);
        if wider == self {
            self
        } else {
            wider.transitive()
        }
    }

    fn is_irreflexive(self) -> bool {
        (0..MOST_EVENTS).all(|event| !self.has(event, event))
    }
}

impl BitOr for Relation {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|from| self.0[from] | other.0[from]))
    }
}

#[derive(Clone, Copy)]
struct Event {
    thread: usize,
    instruction: Instruction,
    /// False for a compare-and-swap that fails, and for a write to the cell that is skipped.
    is_taken: bool,
    /// For a write, how many writes of the program come before it in modification order.
    rank: usize,
    /// The write that it reads from, unless it reads the first value.
    source: Option<usize>,
}

impl Event {
    fn writes(&self) -> bool {
        self.instruction.variable.is_some() && self.instruction.kind != Kind::Load && self.is_taken
    }

    fn reads(&self) -> bool {
        self.instruction.variable.is_some() && !matches!(self.instruction.kind, Kind::Store(_))
    }

    fn ordering(&self) -> Ordering {
        match self.instruction.kind {
            Kind::Exchange { failure, .. } if !self.is_taken => failure,
            _ => self.instruction.ordering,
        }
    }
}

pub fn allowed(program: &Program) -> Outcomes {
    let mut events = Vec::new();
    for (thread, code) in program.threads.iter().enumerate() {
        events.extend(code.iter().map(|&instruction| Event {
            thread,
            instruction,
            is_taken: true,
            rank: 0,
            source: None,
        }));
    }
    let mut outcomes = Outcomes::new();
    choose_branches(&mut events, 0, &mut |events| {
        let mut writes = Vec::from_iter((0..events.len()).filter(|each| events[*each].writes()));
        writes.sort_by_key(|write| events[*write].instruction.variable);
        choose_order(events, &mut writes, 0, &mut |events| {
            choose_sources(events, 0, &mut |events| {
                if let Some(values) = values(program, events)
                    && let Some(happens_before) = happens_before_if_consistent(events)
                {
                    outcomes.insert(outcome(values));
                    outcomes.extend(has_race(events, happens_before).then(|| RACE.to_owned()));
                }
            });
        });
    });
    outcomes
}

type Visit<'a> = &'a mut dyn FnMut(&mut [Event]);

fn choose_branches(events: &mut [Event], index: usize, visit: Visit<'_>) {
    let Some(event) = events.get(index) else {
        return visit(events);
    };
    let branches: &[bool] = match event.instruction.kind {
        Kind::Exchange { .. } | Kind::WriteCell { if_read: Some(_) } => &[true, false],
        _ => &[true],
    };
    for &is_taken in branches {
        events[index].is_taken = is_taken;
        choose_branches(events, index + 1, visit);
    }
}

/// `writes` are sorted by their variables, and those before `rank` are placed.
fn choose_order(events: &mut [Event], writes: &mut [usize], rank: usize, visit: Visit<'_>) {
    if rank == writes.len() {
        return visit(events);
    }
    for next in rank..writes.len() {
        if events[writes[next]].instruction.variable == events[writes[rank]].instruction.variable {
            writes.swap(rank, next);
            events[writes[rank]].rank = rank;
            choose_order(events, writes, rank + 1, visit);
            writes.swap(rank, next);
        }
    }
}

fn choose_sources(events: &mut [Event], index: usize, visit: Visit<'_>) {
    let Some(&event) = events.get(index) else {
        return visit(events);
    };
    let mut writes = writes_to(events, event.instruction.variable);
    let sources = match (event.reads(), event.writes()) {
        (true, false) => writes.map(Some).chain([None]).collect(),
        // An update reads the write just before its own.
        (true, true) => vec![writes.find(|write| events[*write].rank + 1 == event.rank)],
        (false, _) => vec![None],
    };
    for source in sources {
        events[index].source = source;
        choose_sources(events, index + 1, visit);
    }
}

fn writes_to(events: &[Event], variable: Option<usize>) -> std::vec::IntoIter<usize> {
    let fits =
        |each: &usize| events[*each].writes() && events[*each].instruction.variable == variable;
    Vec::from_iter((0..events.len()).filter(fits)).into_iter()
}

fn value_of(events: &[Event], write: Option<usize>) -> u64 {
    write.map_or(0, |write| match events[write].instruction.kind {
        Kind::Store(new) | Kind::Swap(new) | Kind::Exchange { new, .. } => new,
        Kind::Add(more) => value_of(events, events[write].source) + more,
        kind => unreachable!("{kind:?} writes nothing"),
    })
}

/// The values of the outcome, unless they do not fit the branches that were taken.
fn values(program: &Program, events: &[Event]) -> Option<Vec<u64>> {
    let mut values = Vec::new();
    for thread in events.chunk_by(|first, second| first.thread == second.thread) {
        let mut last_read = None;
        for event in thread {
            let read = value_of(events, event.source);
            let fits = match event.instruction.kind {
                Kind::Exchange {
                    expected, is_weak, ..
                } => {
                    values.push(event.is_taken.into());
                    event.is_taken == (read == expected) || is_weak && !event.is_taken
                }
                Kind::WriteCell { if_read: Some(it) } => event.is_taken == (last_read == Some(it)),
                _ => true,
            };
            fits.then_some(())?;
            if event.reads() {
                values.push(read);
                last_read = Some(read);
            }
        }
    }
    for variable in program.variables() {
        let last = writes_to(events, Some(variable)).max_by_key(|write| events[*write].rank);
        values.push(value_of(events, last));
    }
    Some(values)
}

fn happens_before_if_consistent(events: &[Event]) -> Option<Relation> {
    let pairs = |test: &dyn Fn(usize, usize) -> bool| Relation::of(events.len(), test);
    let only = |test: &dyn Fn(&Event) -> bool| pairs(&|a, b| a == b && test(&events[a]));
    let sequenced = pairs(&|a, b| a < b && events[a].thread == events[b].thread);
    let reads_from = pairs(&|a, b| events[b].source == Some(a));
    (sequenced | reads_from)
        .transitive()
        .is_irreflexive()
        .then_some(())?;

    let is_overwritten_by = |a: usize, b: usize| {
        let met = if events[a].writes() {
            Some(a)
        } else {
            events[a].source
        };
        events[a].instruction.variable == events[b].instruction.variable
            && events[b].writes()
            && met.is_none_or(|met| events[met].rank < events[b].rank)
    };
    let coherence = (reads_from | pairs(&is_overwritten_by)).transitive();

    let (any, fences) = (
        only(&|_| true),
        only(&|it| it.instruction.kind == Kind::Fence),
    );
    let release_sequence = any | reads_from.then(only(&Event::writes)).transitive();
    let synchronises = only(&|it| matches!(it.ordering(), Release | AcqRel | SeqCst))
        .then(any | fences.then(sequenced))
        .then(release_sequence)
        .then(reads_from)
        .then(any | sequenced.then(fences))
        .then(only(&|it| {
            matches!(it.ordering(), Acquire | AcqRel | SeqCst)
        }));
    let happens_before = (sequenced | synchronises).transitive();
    happens_before
        .then(coherence)
        .is_irreflexive()
        .then_some(())?;

    let seq_cst = only(&|it| it.ordering() == SeqCst);
    let strongly_before = sequenced
        | seq_cst.then(synchronises).then(seq_cst)
        | sequenced.then(happens_before).then(sequenced);
    let by_coherence = (any | fences.then(happens_before))
        .then(coherence)
        .then(any | happens_before.then(fences));
    let demands = seq_cst
        .then(strongly_before.transitive() | by_coherence)
        .then(seq_cst);
    demands
        .transitive()
        .is_irreflexive()
        .then_some(happens_before)
}

fn has_race(events: &[Event], happens_before: Relation) -> bool {
    let writes_cell = |each: &usize| {
        matches!(events[*each].instruction.kind, Kind::WriteCell { .. }) && events[*each].is_taken
    };
    let before = |end: usize| (0..end).filter(writes_cell);
    let is_ordered = |a, b| happens_before.has(a, b) || happens_before.has(b, a);
    before(events.len()).any(|b| before(b).any(|a| !is_ordered(a, b)))
}
