//! Which of a long list of steps matter, and what stands in for the others.

use rustc_hash::FxHashMap;

use super::abridge::{Folded, Interest, Item, Piece};
use super::steps::Row;
use super::timeline::Span;
use crate::words::count;

/// The rows with their loops folded. `height` gives the lines that one takes.
pub(super) fn folded(rows: &[Row], spans: &[Span], height: impl Fn(&Row) -> usize) -> Folded {
    let item = |row: &Row| Item {
        shape: row.shape,
        interest: row.interest,
        is_culprit: row.is_culprit(spans),
        lines: height(row),
    };
    let mut items: Vec<Item> = rows.iter().map(item).collect();
    let mut raise = |index: usize, interest: Interest| {
        let own = &mut items[index].interest;
        *own = Some(own.map_or(interest, |own| own.min(interest)));
    };
    let (mut start, mut extents) = (0, FxHashMap::default());
    for run in rows.chunk_by(|first, second| first.actor() == second.actor()) {
        let ends = [start, start + run.len() - 1];
        start += run.len();
        if run[0].is_culprit(spans) || run[0].work.call().is_none() {
            ends.into_iter()
                .for_each(|end| raise(end, Interest::Switch));
            extents.entry(run[0].actor()).or_insert(ends)[1] = ends[1];
        }
    }
    let ends = extents.into_values().flatten();
    ends.for_each(|end| raise(end, Interest::Telling));
    Folded::keeping_the_end(items)
}

/// What stands in for rows that are not shown.
pub(super) fn left_out(rows: &[Row], piece: &Piece) -> String {
    let amount = |rows: &[Row]| match rows.iter().map(|row| row.steps).sum::<usize>() {
        0 => count(rows.len(), "row"),
        steps => count(steps, "step"),
    };
    let hidden = piece.rows();
    match *piece {
        Piece::Repeats { period, .. } => format!(
            "{} like the last {}, but for the values",
            count(hidden.len() / period, "more round"),
            amount(&rows[hidden.start - period..hidden.start])
        ),
        _ => format!("{} left out", amount(&rows[hidden])),
    }
}
