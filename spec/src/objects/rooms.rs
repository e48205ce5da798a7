//! Rooms: mutual exclusion between groups of threads.

use crate::{Call, Outcomes, Spec};

/// Rooms that are numbered from 0. Each holds any number of threads, but only one room is occupied
/// at a time.
pub trait Rooms {
    /// Waits until this thread, which is in no room, is in `room`.
    fn enter(&self, room: usize);

    /// Leaves `room`, which this thread is in, and answers whether that left it empty.
    fn exit(&self, room: usize) -> bool;
}

/// A call on rooms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RoomsOp {
    /// `enter(room)` answers `ok`, and waits while another room is occupied.
    Enter(usize),
    /// `exit(room)` answers whether the room is now empty. It cannot take effect on an empty one.
    Exit(usize),
}

/// The spec of rooms. In the default, all are empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct RoomsSpec {
    /// The room, and how many are in it.
    occupied: Option<(usize, usize)>,
}

impl Spec for RoomsSpec {
    type Op = RoomsOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<RoomsOp> {
        match call.parts() {
            ("enter", [room]) => room.as_index().map(RoomsOp::Enter),
            ("exit", [room]) => room.as_index().map(RoomsOp::Exit),
            _ => None,
        }
    }

    fn step(self, op: &RoomsOp) -> Outcomes<Self> {
        let (RoomsOp::Enter(room) | RoomsOp::Exit(room)) = *op;
        let (occupied, inside) = self.occupied.unwrap_or((room, 0));
        let with = |inside| Self {
            occupied: (inside > 0).then_some((room, inside)),
        };
        match op {
            RoomsOp::Enter(_) if occupied == room => Outcomes::one((), with(inside + 1)),
            RoomsOp::Exit(_) if occupied == room && inside > 0 => {
                Outcomes::one(inside == 1, with(inside - 1))
            }
            _ => Outcomes::wait(),
        }
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
