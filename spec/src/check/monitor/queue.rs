//! A queue with distinct values.
//!
//! One item must go through the queue before another if its put precedes the other's put, or its
//! take precedes either call of the other. A round has an order exactly if this has no cycle.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Stop;
use super::container::{Calls, Item, Schedule, in_rounds, ranks_by};

pub(super) fn order(mut calls: Calls) -> Result<Vec<u32>, Stop> {
    // Of the items that nobody has seen again, the one whose put ends first is in the way first.
    let staying = calls.items.iter_mut().filter(|item| item.stays());
    for (item, take) in staying.zip(calls.pending_takes) {
        item.take_by(take);
    }
    in_rounds(&mut calls.items, &calls.empty_takes, |items, times| {
        schedule(items, times)
    })
}

/// Sends the items through one by one: of those that can be put, the one whose take starts first.
fn schedule(items: &[Item], schedule: &mut Schedule) -> Result<(), Stop> {
    let mut put_starts = ranks_by(items, |item| item.put.start)
        .into_iter()
        .peekable();
    let take_ends = ranks_by(items, |item| item.take.end);
    let mut is_done = vec![false; items.len()];
    // Among the items that are not done, where the first put ends and where the first take does.
    let (mut first_put, mut first_take) = (0, 0);
    let mut can_be_put = BinaryHeap::new();
    let (mut put_time, mut take_time) = (0, 0);
    for _ in items {
        while is_done[first_put] {
            first_put += 1;
        }
        while is_done[take_ends[first_take].1 as usize] {
            first_take += 1;
        }
        while let Some((_, rank)) =
            put_starts.next_if(|(start, _)| *start < items[first_put].put.end)
        {
            can_be_put.push(Reverse((items[rank as usize].take.start, rank)));
        }
        let Reverse((_, rank)) = can_be_put
            .pop()
            .expect("the put that ends first can go next");
        let Item { put, take } = items[rank as usize];
        if take_ends[first_take].0 < take.start {
            return Err(Stop::FailsNear([
                items[first_put].put.end,
                take_ends[first_take].0,
            ]));
        }
        is_done[rank as usize] = true;
        put_time = put.start.max(put_time);
        take_time = take.start.max(take_time).max(put_time);
        schedule.extend([(put_time, put.call), (take_time, take.call)]);
    }
    Ok(())
}
