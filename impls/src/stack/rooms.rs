//! An array stack with one [room](crate::rooms::monitor) for pushes and one for pops, after Blelloch,
//! Cheng and Gibbons (SPAA 2001; Herlihy, Shavit, Luchangco and Spear, Exercises 11.7 and 11.8).
//!
//! Within a room `top` moves only one way, so each call gets a slot of its own, and takes effect when it
//! moves `top`. Calls that run off an end leave `top` there. The last one out brings it back, and grows
//! the array if pushes ran off it. Those pushes wait for that, and try again. Others may fill the new
//! array first each time, so a push can starve even with a fair mutex, though in no cycle that repeats.
//!
//! The rooms order everything that happens in different visits, so `top` can be relaxed.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MemorySafe, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::rooms::Rooms;
use linpoint_spec::objects::stack::Stack;
use linpoint_sync::atomic::AtomicIsize;
use linpoint_sync::atomic::Ordering::Relaxed;
use linpoint_sync::cell::UnsafeCell;
use linpoint_sync::mark;

use crate::rooms::monitor::Monitor;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "stack/rooms",
        "a growing array with one room for pushes and one for pops",
    )
    .holds([Linearizable, MemorySafe, DeadlockFree])
    .holds([StarvationFree.under_strong_fairness().of("pop")])
    .fails([ObstructionFree, StarvationFree])
    .reaches(["grew", "shared a room"])
}

const PUSHING: usize = 0;
const POPPING: usize = 1;

type Slot<T> = UnsafeCell<Option<T>>;

/// An unbounded stack. The default is empty.
pub struct TwoRooms<T> {
    rooms: Monitor,
    /// The number of items, whenever the rooms are empty.
    top: AtomicIsize,
    /// The array itself changes only while the rooms are empty.
    slots: UnsafeCell<Vec<Slot<T>>>,
}

// SAFETY: items only move between threads, and each slot has one owner at a time.
unsafe impl<T: Send> Sync for TwoRooms<T> {}

impl<T> Default for TwoRooms<T> {
    fn default() -> Self {
        Self {
            rooms: Monitor::new(2),
            top: AtomicIsize::new(0),
            slots: UnsafeCell::new(vec![Slot::default()]),
        }
    }
}

impl<T> TwoRooms<T> {
    /// Swaps `item` with the content of slot `index`, if there is such a slot.
    ///
    /// # Safety
    ///
    /// This thread is in a room, and got `index` from `top` in this visit.
    #[track_caller]
    unsafe fn swap(&self, index: isize, item: &mut Option<T>) {
        // SAFETY: the array does not change while a thread is in a room.
        let slots = self.slots.with(|slots| unsafe { &*slots });
        if let Ok(index) = usize::try_from(index)
            && let Some(slot) = slots.get(index)
        {
            // SAFETY: `top` gave this index to no other thread in the room.
            slot.with_mut(|slot| std::mem::swap(unsafe { &mut *slot }, item));
        }
    }

    /// The last one out brings `top` back into the array, and grows that if pushes ran off it.
    fn exit(&self, room: usize) {
        self.rooms.exit_then(room, || {
            let top = self.top.load(Relaxed);
            // SAFETY: this thread was the last one out, and nobody gets in until this closure ends.
            let slots = self.slots.with_mut(|slots| unsafe { &mut *slots });
            let capacity = slots.len() as isize;
            if !(0..=capacity).contains(&top) {
                self.top.store(top.clamp(0, capacity), Relaxed);
            }
            if top > capacity {
                mark::reached("grew");
                slots.resize_with(top.max(2 * capacity) as usize, Slot::default);
            }
        });
    }
}

impl<T> Stack<T> for TwoRooms<T> {
    fn push(&self, item: T) {
        let mut item = Some(item);
        self.rooms.enter(PUSHING);
        loop {
            let index = self.top.fetch_add(1, Relaxed);
            // SAFETY: this thread is in a room, where `top` has just given it the index.
            unsafe { self.swap(index, &mut item) };
            self.exit(PUSHING);
            if item.is_none() {
                return;
            }
            // With a plain `enter`, two pushes could keep the room from ever emptying.
            self.rooms.enter_afresh(PUSHING);
        }
    }

    fn pop(&self) -> Option<T> {
        let mut item = None;
        self.rooms.enter(POPPING);
        let index = self.top.fetch_sub(1, Relaxed) - 1;
        // SAFETY: this thread is in a room, where `top` has just given it the index.
        unsafe { self.swap(index, &mut item) };
        self.exit(POPPING);
        item
    }
}
