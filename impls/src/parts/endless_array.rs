//! The unbounded array that some textbook algorithms assume.

use std::marker::PhantomData;
use std::ptr;
// Not `linpoint_sync`'s: growing is no step of the algorithm, which sees an array that is all there.
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::{AcqRel, Acquire};

use super::defaults;

const FIRST_SEGMENT: usize = 16;
/// Enough for any array that fits in memory.
const SEGMENTS: usize = (usize::BITS - FIRST_SEGMENT.ilog2()) as usize;

/// Segment k has `FIRST_SEGMENT << k` slots. Slots never move, and growing never waits.
pub(crate) struct EndlessArray<S> {
    /// Each is null until one of its slots is used.
    segments: [AtomicPtr<S>; SEGMENTS],
    owns: PhantomData<S>,
}

impl<S: Default> EndlessArray<S> {
    pub fn new() -> Self {
        Self {
            segments: std::array::from_fn(|_| AtomicPtr::default()),
            owns: PhantomData,
        }
    }

    /// The first slot of `segment`, which is allocated if it is not there yet.
    fn start_of(&self, segment: usize) -> *mut S {
        let place = &self.segments[segment];
        let start = place.load(Acquire);
        if !start.is_null() {
            return start;
        }
        let fresh = Box::into_raw(defaults::<S>(FIRST_SEGMENT << segment));
        match place.compare_exchange(ptr::null_mut(), fresh.cast(), AcqRel, Acquire) {
            Ok(_) => fresh.cast(),
            Err(installed) => {
                // SAFETY: the exchange failed, so nobody else has seen this segment.
                drop(unsafe { Box::from_raw(fresh) });
                installed
            }
        }
    }
}

impl<S: Default> std::ops::Index<usize> for EndlessArray<S> {
    type Output = S;

    fn index(&self, index: usize) -> &S {
        let segment = (index / FIRST_SEGMENT + 1).ilog2() as usize;
        let slots_before = (FIRST_SEGMENT << segment) - FIRST_SEGMENT;
        // SAFETY: `index` falls within this segment, which the array owns until it is dropped.
        unsafe { &*self.start_of(segment).add(index - slots_before) }
    }
}

impl<S> Drop for EndlessArray<S> {
    fn drop(&mut self) {
        for (segment, start) in self.segments.iter_mut().map(AtomicPtr::get_mut).enumerate() {
            if !start.is_null() {
                let slots = ptr::slice_from_raw_parts_mut(*start, FIRST_SEGMENT << segment);
                // SAFETY: `start_of` boxed the segment with this length, and nobody borrows it now.
                drop(unsafe { Box::from_raw(slots) });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    #[test]
    fn every_index_has_a_slot_of_its_own() {
        let array = super::EndlessArray::<Cell<usize>>::new();
        (0..1000).for_each(|index| array[index].set(index));
        assert!((0..1000).all(|index| array[index].get() == index));
    }
}
