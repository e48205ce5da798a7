//! Blelloch, Cheng and Gibbons's rooms (SPAA 2001), as a monitor (Herlihy, Shavit, Luchangco and
//! Spear, Fig. 11.11).
//!
//! A thread joins the occupied room only while nobody waits. The last one out lets in all who wait for
//! the next room that is wanted, going round in order. So only the mutex can starve a thread. An entry
//! takes effect when the thread is counted as inside, which may be in another thread's exit.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MutualExclusion, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::rooms::Rooms;
use linpoint_sync::{Condvar, Mutex, mark};

use crate::parts::{defaults, unpoisoned};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "rooms/monitor",
        "a monitor that opens the wanted rooms in turn",
    )
    .holds([MutualExclusion, Linearizable, DeadlockFree])
    .holds([StarvationFree.under_strong_fairness()])
    .fails([ObstructionFree, StarvationFree])
    .reaches(["shared a room", "opened a room for its waiters"])
}

#[derive(Debug, Default)]
struct Door {
    waiting: usize,
    /// How often the waiters were let in.
    openings: u64,
}

#[derive(Debug)]
struct State {
    room: usize,
    /// While it is 0, nobody waits.
    inside: usize,
    doors: Box<[Door]>,
}

impl State {
    fn has_waiters(&self) -> bool {
        self.doors.iter().any(|door| door.waiting > 0)
    }
}

/// Rooms for any number of threads.
#[derive(Debug)]
pub struct Monitor {
    state: Mutex<State>,
    /// One for each room.
    opened: Box<[Condvar]>,
}

impl Monitor {
    /// The empty rooms `0..rooms`.
    pub fn new(rooms: usize) -> Self {
        Self {
            state: Mutex::new(State {
                room: 0,
                inside: 0,
                doors: defaults(rooms),
            }),
            opened: defaults(rooms),
        }
    }

    /// As [`Rooms::enter`], but never joins those who are inside now. So if this thread has left a
    /// room before, that room has been empty since.
    pub fn enter_afresh(&self, room: usize) {
        self.admit(room, false);
    }

    /// As [`Rooms::exit`]. The last thread out runs `on_empty` before any thread gets into any room.
    /// `on_empty` must not call these rooms.
    ///
    /// # Panics
    ///
    /// If nobody is in `room`.
    pub fn exit_then(&self, room: usize, on_empty: impl FnOnce()) -> bool {
        let mut state = unpoisoned(self.state.lock());
        assert!(
            state.room == room && state.inside > 0,
            "nobody is in room {room}"
        );
        state.inside -= 1;
        if state.inside > 0 {
            return false;
        }
        let mut in_turn = (room + 1..self.opened.len()).chain(0..=room);
        if let Some(next) = in_turn.find(|next| state.doors[*next].waiting > 0) {
            mark::reached("opened a room for its waiters");
            state.room = next;
            state.inside = std::mem::take(&mut state.doors[next].waiting);
            state.doors[next].openings += 1;
            self.opened[next].notify_all();
        }
        // Last, so that a panic strands nobody. The waiters cannot leave while the mutex is held.
        on_empty();
        true
    }

    fn admit(&self, room: usize, may_join: bool) {
        let opened = &self.opened[room];
        let mut state = unpoisoned(self.state.lock());
        if state.inside == 0 {
            state.room = room;
            state.inside = 1;
        } else if may_join && state.room == room && !state.has_waiters() {
            mark::reached("shared a room");
            state.inside += 1;
        } else {
            state.doors[room].waiting += 1;
            let openings = state.doors[room].openings;
            while state.doors[room].openings == openings {
                state = unpoisoned(opened.wait(state));
            }
        }
    }
}

impl Rooms for Monitor {
    fn enter(&self, room: usize) {
        self.admit(room, true);
    }

    fn exit(&self, room: usize) -> bool {
        self.exit_then(room, || {})
    }
}
