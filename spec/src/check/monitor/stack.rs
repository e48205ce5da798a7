//! A stack with distinct values, after Abdulla, Grahn, Jonsson, Krishna and Mishra.
//!
//! An item with no core can be pushed and popped at once. The others form clusters of overlapping
//! cores. The stack is never empty during a cluster, so some item at the bottom must span all of
//! it. Any item that can do so will do. Without it the cluster falls into smaller ones, and so on.
//!
//! Which item a pending pop takes has no such simple rule. The monitor finds a deadline for each
//! item that nobody has seen again, and serves the earliest first. If the deadlines cannot be met,
//! the history fails. If they are met and there is still no order, the monitor cannot tell.

use super::Stop;
use super::container::{Calls, Covered, Item, Schedule, in_rounds, ranks_by};
use super::cover::Cover;
use crate::check::sort;
use crate::check::timeline::PENDING;

pub(super) fn order(mut calls: Calls) -> Result<Vec<u32>, Stop> {
    if calls.pending_takes.is_empty() {
        return in_rounds(&mut calls.items, &calls.empty_takes, schedule);
    }
    let deadlines = deadlines(&calls)?;
    let mut takes = calls.pending_takes.into_iter();
    for (deadline, rank) in deadlines {
        match takes.next() {
            Some(take) if take.start < deadline => calls.items[rank].take_by(take),
            _ if deadline == PENDING => break,
            _ => return Err(Stop::Fails),
        }
    }
    in_rounds(&mut calls.items, &calls.empty_takes, schedule).map_err(|_| Stop::Unsure)
}

/// An item that is on the stack until a time, with all that are pushed after it above it.
#[derive(Clone, Copy)]
struct Frame {
    rank: u32,
    to: u32,
    /// By this time, this item or one that stands for those below it must be gone.
    deadline: u32,
}

enum Event {
    /// At this time.
    Push(u32, Frame),
    Pop(Frame),
}

/// Nests `items`, which are in the order of their puts' ends, and reports the frames in time.
fn nest(items: &[Item], mut report: impl FnMut(Event)) -> Result<(), Stop> {
    let mut cover = Cover::new(items);
    let mut put_starts = ranks_by(items, |item| item.put.start)
        .into_iter()
        .peekable();
    let mut is_done = vec![false; items.len()];
    let mut frames: Vec<Frame> = Vec::with_capacity(items.len());
    for first in 0..items.len() {
        let from = items[first].put.end;
        while !is_done[first] {
            while let Some(frame) = frames.pop_if(|frame| frame.to < from) {
                report(Event::Pop(frame));
            }
            while let Some((_, rank)) = put_starts.next_if(|(start, _)| *start < from) {
                cover.admit(rank as usize);
            }
            let cluster = cover.cluster(first);
            let (end, rank) = (cluster.bottom.take_end, cluster.bottom.rank as usize);
            if end < cluster.last_take {
                return Err(Stop::FailsNear([from, end]));
            }
            let deadline = frames.last().map_or(end, |below| below.deadline.min(end));
            let frame = Frame {
                rank: rank as u32,
                to: cluster.last_take,
                deadline,
            };
            report(Event::Push(from, frame));
            frames.push(frame);
            cover.remove(rank);
            is_done[rank] = true;
        }
    }
    frames.into_iter().rev().map(Event::Pop).for_each(report);
    Ok(())
}

fn schedule(items: &mut [Item], schedule: &mut Schedule) -> Result<(), Stop> {
    let coreless: Vec<_> = items
        .iter()
        .copied()
        .filter(|item| !item.has_core())
        .collect();
    // The others move to the front, since a copy of a long round would take much memory.
    let mut count = 0;
    for index in 0..items.len() {
        items[count] = items[index];
        count += usize::from(items[index].has_core());
    }
    let with_core = &items[..count];
    nest(with_core, |event| {
        schedule.push(match event {
            Event::Push(from, frame) => (from, with_core[frame.rank as usize].put.call),
            Event::Pop(frame) => (frame.to, with_core[frame.rank as usize].take.call),
        });
    })?;
    for Item { put, take } in coreless {
        schedule.extend([(take.start, put.call), (take.start, take.call)]);
    }
    Ok(())
}

/// For each item that nobody has seen again, a time by which it must be popped in any order, and
/// its rank. The earliest comes first.
fn deadlines(calls: &Calls) -> Result<Vec<(u32, usize)>, Stop> {
    let with_core = (0..).zip(calls.items.iter().copied());
    let (ranks, mut items): (Vec<u32>, Vec<Item>) =
        with_core.filter(|(_, item)| item.has_core()).unzip();
    // Each such item is supposed to be gone as soon as it has come, and so hinders no other.
    for item in items.iter_mut().filter(|item| item.stays()) {
        item.take.start = item.put.end;
    }

    // The first and last moment at which each take can find nothing, or else a later take does.
    let covered = Covered::by(items.iter());
    let mut empties = vec![(PENDING, PENDING)];
    for take in calls.empty_takes.iter().rev() {
        let (_, first) = covered.free_around(take.start);
        let (last, _) = covered.free_around(take.end);
        if take.end < first {
            return Err(Stop::Fails);
        }
        empties.push((first, last.min(empties[empties.len() - 1].1)));
    }

    let mut deadlines = Vec::new();
    nest(&items, |event| {
        if let Event::Push(_, Frame { rank, deadline, .. }) = event
            && let rank = rank as usize
            && calls.items[ranks[rank] as usize].stays()
        {
            let later = empties.partition_point(|(first, _)| *first > items[rank].put.end);
            deadlines.push((deadline.min(empties[later - 1].1), ranks[rank] as usize));
        }
    })?;
    sort::by_key(&mut deadlines, |deadline| *deadline);
    Ok(deadlines)
}
