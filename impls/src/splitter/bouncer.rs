//! The splitter of Lamport's fast lock (1987), as Moir and Anderson isolated it (1995).
//!
//! A visitor signs its id, and goes right if the door is shut. Otherwise it shuts the door, and stops
//! if the signature is still its own. The first at the door finds it open, so not all go right. The
//! last to sign does not go down. And whoever signs after a visitor has stopped finds the door shut.
//!
//! Each visitor writes one variable and then reads the other, so every access is sequentially
//! consistent.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Condition, Linearizable, WaitFree};
use linpoint_spec::objects::splitter::{Direction, Splitter};
use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::atomic::{AtomicBool, AtomicUsize};
use linpoint_sync::mark;

pub(crate) const GOES_DOWN: &str = "a visitor goes down";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("splitter/bouncer", "a signature and a door")
        .holds([Condition("splits"), Linearizable, WaitFree])
        .reaches([GOES_DOWN])
}

/// A splitter for any number of visitors.
#[derive(Debug, Default)]
pub struct Bouncer {
    signature: AtomicUsize,
    is_shut: AtomicBool,
}

impl Splitter for Bouncer {
    fn visit(&self, id: usize) -> Direction {
        self.signature.store(id, SeqCst);
        if self.is_shut.load(SeqCst) {
            return Direction::Right;
        }
        self.is_shut.store(true, SeqCst);
        if self.signature.load(SeqCst) == id {
            return Direction::Stop;
        }
        mark::reached(GOES_DOWN);
        Direction::Down
    }
}
