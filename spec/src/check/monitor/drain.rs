//! The takes of a drain overlap in the history, but were made one after another.
//!
//! In a queue their items were then put in that order too, which narrows all their windows. Once
//! the windows rise along the drain, two of its items that an order has the wrong way round can
//! change places. So the monitor needs to know nothing of drains.

use super::Stop;
use super::container::{Calls, NO_CALL, Window};
use crate::check::sort;

/// A take of a drain.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct DrainTake {
    pub thread: usize,
    pub rank: u32,
    pub outcome: Taken,
}

/// An index into the items, or into the takes that found nothing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Taken {
    Item(usize),
    Nothing(usize),
}

/// Each thread's takes in the order of their ranks, as their calls and those of their items' puts.
#[derive(Default)]
pub(super) struct Drains(Vec<Vec<(u32, Option<u32>)>>);

fn windows(calls: &mut Calls, taken: Taken) -> (&mut Window, Option<&mut Window>) {
    match taken {
        Taken::Item(index) => {
            let item = &mut calls.items[index];
            (&mut item.take, Some(&mut item.put))
        }
        Taken::Nothing(index) => (&mut calls.empty_takes[index], None),
    }
}

impl Drains {
    /// Narrows the windows of the drains' takes, and of their items' puts.
    pub fn new(mut takes: Vec<DrainTake>, calls: &mut Calls) -> Result<Self, Stop> {
        if takes.is_empty() {
            return Ok(Self::default());
        }
        sort::by_key(&mut takes, |take| *take);
        if !takes.is_sorted_by(|one, other| (one.thread, one.rank) != (other.thread, other.rank)) {
            return Err(Stop::Unsure);
        }
        let mut drains = Vec::new();
        for drain in takes.chunk_by(|one, other| one.thread == other.thread) {
            let (mut take_start, mut put_start) = (0, 0);
            let mut members = Vec::new();
            for take in drain {
                let (take, put) = windows(calls, take.outcome);
                members.push((take.call, put.as_ref().map(|put| put.call)));
                if let Some(put) = put {
                    put_start = put_start.max(put.start);
                    put.start = put_start;
                }
                take_start = take_start.max(take.start).max(put_start);
                take.start = take_start;
            }
            let (mut take_end, mut put_end) = (u32::MAX, u32::MAX);
            for take in drain.iter().rev() {
                let (take, put) = windows(calls, take.outcome);
                take_end = take_end.min(take.end);
                take.end = take_end;
                let mut is_possible = take.start < take.end;
                if let Some(put) = put {
                    put_end = put_end.min(put.end).min(take_end);
                    put.end = put_end;
                    is_possible &= put.start < put.end;
                }
                if !is_possible {
                    return Err(Stop::Fails);
                }
            }
            drains.push(members);
        }
        sort::by_number(&mut calls.empty_takes, |take| take.start);
        Ok(Self(drains))
    }

    /// Puts each drain's calls in their own order, within an `order` of so many calls.
    pub fn sort(&self, order: &mut [u32], calls: usize) {
        if self.0.is_empty() {
            return;
        }
        // A call's position, and its rank among those that have moved to just before that.
        let mut places = vec![(0, usize::MAX); calls];
        for (position, call) in order.iter().enumerate() {
            places[*call as usize].0 = position;
        }
        let mut moved = 0;
        for drain in self
            .0
            .iter()
            .flat_map(|takes| takes.split_inclusive(|(_, put)| put.is_none()))
        {
            let items = drain
                .iter()
                .filter_map(|(take, put)| Some((*take, (*put)?)));
            let (takes, mut puts): (Vec<u32>, Vec<u32>) = items.clone().unzip();
            puts.retain(|put| *put != NO_CALL);
            for calls in [takes, puts] {
                let mut sorted: Vec<_> = calls.iter().map(|call| places[*call as usize]).collect();
                sort::by_key(&mut sorted, |place| *place);
                calls
                    .into_iter()
                    .zip(sorted)
                    .for_each(|(call, place)| places[call as usize] = place);
            }
            // An item that comes after the take that ends its drain can pass through just before it.
            if let Some((last, None)) = drain.last() {
                let end = places[*last as usize];
                for (take, put) in items {
                    if places[take as usize] > end {
                        places[put as usize] = (end.0, moved);
                        places[take as usize] = (end.0, moved + 1);
                        moved += 2;
                    }
                }
            }
        }
        sort::by_key(order, |call| places[*call as usize]);
    }
}
