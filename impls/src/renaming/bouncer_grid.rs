//! Moir and Anderson's renaming (1995): a triangle of [splitters](crate::splitter::bouncer).
//!
//! A thread starts in the corner, goes right or down as it is told, and takes the number of the
//! splitter that stops it. Each move leaves at least one other thread behind, so of n threads each is
//! alone, and stops, within n - 1 moves. The splitters order everything.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Condition, Linearizable, WaitFree};
use linpoint_spec::objects::renaming::Renaming;
use linpoint_spec::objects::splitter::{Direction, Splitter};

use crate::parts::defaults;
use crate::splitter::bouncer::{Bouncer, GOES_DOWN};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("renaming/bouncer-grid", "a triangle of splitters")
        .holds([Condition("unique-names"), Linearizable, WaitFree])
        .reaches([GOES_DOWN])
}

/// A renaming protocol for a fixed number of threads. The splitters are numbered by diagonals.
#[derive(Debug)]
pub struct BouncerGrid(Box<[Bouncer]>);

impl BouncerGrid {
    /// A grid for so many threads. If more call it, a call may panic.
    pub fn new(threads: usize) -> Self {
        Self(defaults(Self::names(threads)))
    }

    /// The names that so many threads get are below this.
    pub fn names(threads: usize) -> usize {
        threads * (threads + 1) / 2
    }
}

impl Renaming for BouncerGrid {
    fn rename(&self, id: usize) -> usize {
        let (mut row, mut column) = (0, 0);
        loop {
            // The earlier diagonals form the grid for `row + column` threads.
            let name = Self::names(row + column) + row;
            let bouncer = self.0.get(name);
            let bouncer = bouncer.expect("the grid was built for fewer threads");
            match bouncer.visit(id) {
                Direction::Stop => return name,
                Direction::Down => row += 1,
                Direction::Right => column += 1,
            }
        }
    }
}
