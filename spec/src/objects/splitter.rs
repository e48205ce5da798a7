//! Splitters: they stop at most one visitor, and never send all visitors the same way.

use crate::{Call, History, Outcomes, Spec, Value};

/// A splitter. Each visitor comes once.
pub trait Splitter {
    /// Where the visitor goes. No other visitor has this `id`.
    fn visit(&self, id: usize) -> Direction;
}

/// What a splitter tells a visitor. As a [`Value`] it is `stop`, `down` or `right`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// At most one visitor stops.
    Stop,
    /// Not every visitor goes down.
    Down,
    /// Not every visitor goes right.
    Right,
}

impl Direction {
    const ALL: [Self; 3] = [Self::Stop, Self::Down, Self::Right];

    /// How many of so many visitors may be told this.
    fn quota(self, visitors: usize) -> usize {
        match self {
            Self::Stop => 1,
            Self::Down | Self::Right => visitors.saturating_sub(1),
        }
    }
}

impl From<Direction> for Value {
    fn from(direction: Direction) -> Self {
        Self::symbol(match direction {
            Direction::Stop => "stop",
            Direction::Down => "down",
            Direction::Right => "right",
        })
    }
}

/// Says which direction too many visitors got, if one did. Only those who have come so far count
/// as visitors, so a first one that stays alone must stop.
pub fn breach_of_splitting(history: &History) -> Option<String> {
    history.answers().find_map(|(visit, result)| {
        let mut directions = Direction::ALL.into_iter();
        let Some(direction) = directions.find(|known| Value::from(*known) == *result) else {
            return Some(format!("{result} is no direction"));
        };
        let now = visit.response.as_ref()?.at;
        let (mut visitors, mut alike) = (0, 0);
        for other in history.operations() {
            let response = other.response.as_ref().filter(|other| other.at <= now);
            visitors += usize::from(other.invoked < now);
            alike += usize::from(response.is_some_and(|other| other.result == *result));
        }
        (alike > direction.quota(visitors))
            .then(|| format!("{alike} of {visitors} visits answered {result}"))
    })
}

/// The spec of a splitter: `visit()` answers any direction that is not used up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SplitterSpec {
    left: [usize; 3],
}

impl SplitterSpec {
    /// A splitter for so many visitors.
    pub fn new(visitors: usize) -> Self {
        let left = Direction::ALL.map(|direction| direction.quota(visitors));
        Self { left }
    }
}

impl Spec for SplitterSpec {
    type Op = ();

    fn decode(&self, _thread: usize, call: &Call) -> Option<()> {
        matches!(call.parts(), ("visit", [])).then_some(())
    }

    fn step(self, _visit: &()) -> Outcomes<Self> {
        let send = |direction: Direction| {
            let mut left = self.left;
            left[direction as usize] = left[direction as usize].checked_sub(1)?;
            Some((direction.into(), Self { left }))
        };
        Direction::ALL.into_iter().filter_map(send).collect()
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
