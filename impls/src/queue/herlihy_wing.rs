//! Herlihy and Wing's queue (TOPLAS 1990; Herlihy, Shavit, Luchangco and Spear, Fig. 3.14).
//!
//! An enqueue reserves the next slot and fills it. A dequeue swaps its way up from slot 0 until it
//! meets an item, and starts again if there was none. The array never shrinks, and a dequeue visits
//! every slot ever used, so this is a queue to learn from.
//!
//! No one step is where an enqueue takes effect: that depends on what the dequeues see later. The
//! argument orders accesses to different variables, so all of them are sequentially consistent.
//!
//! A dequeue can starve while others take every item. Each of its passes is then longer than the one
//! before, so the witness is a cycle whose rounds grow.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree, WaitFree};
use linpoint_spec::objects::queue::BlockingQueue;

use crate::parts::parcel_array::ParcelArray;
use crate::parts::spin_for;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "queue/herlihy-wing",
        "Herlihy and Wing's array queue; deq waits while it is empty",
    )
    .holds([Linearizable, MemorySafe, LockFree])
    .holds([WaitFree.of("enq")])
    .fails([StarvationFree.of("deq")])
}

/// An unbounded queue whose `deq` waits. The default is empty.
pub struct HerlihyWing<T>(ParcelArray<T>);

impl<T> Default for HerlihyWing<T> {
    fn default() -> Self {
        Self(ParcelArray::new())
    }
}

impl<T> BlockingQueue<T> for HerlihyWing<T> {
    fn enq(&self, item: T) {
        self.0.append(item);
    }

    fn deq(&self) -> T {
        spin_for(|| (0..self.0.reserved()).find_map(|slot| self.0.take(slot)))
    }
}
