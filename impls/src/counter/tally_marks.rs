//! A counter that makes one mark for each increment. A read counts the marks.
//!
//! It is wait-free, but not bounded wait-free (Herlihy, Shavit, Luchangco and Spear, Exercise 3.8). A
//! read knows from its first step how many more it needs, so no other thread can hold it up. But that
//! number grows with every increment.
//!
//! An increment takes effect when it makes its mark. A read's count lies between the true totals at
//! its start and its end, and it takes effect at an instant when the total was exactly that. The
//! argument orders accesses to different variables, so all of them are sequentially consistent.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{BoundedWaitFree, Linearizable, WaitFree};
use linpoint_spec::objects::counter::Tally;
use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::atomic::{AtomicBool, AtomicUsize};

use crate::parts::endless_array::EndlessArray;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "counter/tally-marks",
        "one mark an increment, and a read counts them",
    )
    .holds([Linearizable, WaitFree])
    .holds([BoundedWaitFree.of("add")])
    .fails([BoundedWaitFree])
}

/// A counter that starts at 0.
pub struct TallyMarks {
    reserved: AtomicUsize,
    marks: EndlessArray<AtomicBool>,
}

impl Default for TallyMarks {
    fn default() -> Self {
        Self {
            reserved: AtomicUsize::new(0),
            marks: EndlessArray::new(),
        }
    }
}

impl Tally for TallyMarks {
    fn add_one(&self, _: usize) {
        let place = self.reserved.fetch_add(1, SeqCst);
        self.marks[place].store(true, SeqCst);
    }

    fn read(&self) -> u64 {
        let places = 0..self.reserved.load(SeqCst);
        places.filter(|it| self.marks[*it].load(SeqCst)).count() as u64
    }
}
