//! The unbounded array that some textbook algorithms assume.

use std::ptr;
// Not `linpoint_sync`'s: growing is no step of the algorithm, which sees an array that is all there.
use std::sync::atomic::{AtomicPtr, Ordering};

use super::defaults;

const FIRST_SEGMENT: usize = 16;

/// Segment k has `FIRST_SEGMENT << k` slots. Slots never move, and growing never waits.
pub(crate) struct EndlessArray<S> {
    segments: [AtomicPtr<S>; usize::BITS as usize - 4],
    owns: std::marker::PhantomData<S>,
}

impl<S: Default> EndlessArray<S> {
    pub fn new() -> Self {
        Self {
            segments: std::array::from_fn(|_| AtomicPtr::default()),
            owns: std::marker::PhantomData,
        }
    }
}

impl<S: Default> std::ops::Index<usize> for EndlessArray<S> {
    type Output = S;

    fn index(&self, index: usize) -> &S {
        let segment = (index / FIRST_SEGMENT + 1).ilog2() as usize;
        let (length, place) = (FIRST_SEGMENT << segment, &self.segments[segment]);
        let mut start = place.load(Ordering::Acquire);
        if start.is_null() {
            let fresh = Box::into_raw(defaults::<S>(length));
            start = match place.compare_exchange(
                start,
                fresh.cast(),
                Ordering::AcqRel,
                Ordering::Acquire,
            ) {
                Ok(_) => fresh.cast(),
                Err(installed) => {
                    // SAFETY: the exchange failed, so nobody else has seen this segment.
                    drop(unsafe { Box::from_raw(fresh) });
                    installed
                }
            };
        }
        // SAFETY: the segment has `length` slots and lives as long as the array. The segments
        // before it have `length - FIRST_SEGMENT` slots in all.
        unsafe { &*start.add(index - (length - FIRST_SEGMENT)) }
    }
}

impl<S> Drop for EndlessArray<S> {
    fn drop(&mut self) {
        for (segment, start) in self.segments.iter_mut().map(AtomicPtr::get_mut).enumerate() {
            if !start.is_null() {
                // SAFETY: `index` boxed the segment with this length, and nobody borrows it now.
                drop(unsafe {
                    Box::from_raw(ptr::slice_from_raw_parts_mut(
                        *start,
                        FIRST_SEGMENT << segment,
                    ))
                });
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
