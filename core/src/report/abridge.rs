//! Shortens a long list of rows. The further rounds of each loop are folded first. If that is not
//! enough, the rows that are furthest from anything that matters are left out.

use std::cmp::Reverse;
use std::ops::Range;

/// The longest round that is recognised, in rows.
const LONGEST_ROUND: usize = 256;
/// A fold of fewer rows would save too little for the line that it takes.
const FEWEST_FOLDED: usize = 3;
/// The last so many rows show how the execution ends.
const ENDING: usize = 6;
/// What a row pays for being no culprit's, in rows of distance.
const BYSTANDER: usize = 2;

/// Why a row, and those around it, are worth their lines. The number is a handicap in rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub(crate) enum Interest {
    /// The violation itself, such as a racing step.
    Decisive = 0,
    /// A stale access, or where a culprit starts or ends.
    Telling = 3,
    /// Where a culprit is interrupted or goes on.
    Switch = 6,
    /// The first row of all.
    Opening = 8,
}

pub(super) struct Item {
    /// The same for a row and its like in another round, whatever their values.
    pub shape: u64,
    pub interest: Option<Interest>,
    pub is_culprit: bool,
    pub lines: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Piece {
    Shown(usize),
    /// These rows repeat the `period` rows before them.
    Repeats {
        rows: Range<usize>,
        period: usize,
    },
    Omitted(Range<usize>),
}

impl Piece {
    pub fn rows(&self) -> Range<usize> {
        match self {
            Self::Shown(index) => *index..index + 1,
            Self::Repeats { rows, .. } | Self::Omitted(rows) => rows.clone(),
        }
    }
}

/// A list whose loops are folded.
pub(super) struct Folded {
    items: Vec<Item>,
    pieces: Vec<Piece>,
}

impl Folded {
    pub fn new(mut items: Vec<Item>) -> Self {
        if let Some(first) = items.first_mut() {
            first.interest.get_or_insert(Interest::Opening);
        }
        let mut pieces = Vec::new();
        fold(&items, 0..items.len(), &mut pieces);
        Self { items, pieces }
    }

    /// As [`Self::new`], but the last rows count as decisive.
    pub fn keeping_the_end(mut items: Vec<Item>) -> Self {
        for item in items.iter_mut().rev().take(ENDING) {
            item.interest = Some(Interest::Decisive);
        }
        Self::new(items)
    }

    /// The lines that it takes if nothing more is left out.
    pub fn lines(&self) -> usize {
        self.pieces.iter().map(|piece| self.lines_of(piece)).sum()
    }

    /// Pieces that cover every row in order, and take at most `room` lines.
    pub fn within(&self, room: usize) -> Vec<Piece> {
        let kept = self.choose(room);
        let mut pieces: Vec<Piece> = Vec::new();
        let mut shown_from = 0;
        for (piece, is_kept) in self.pieces.iter().zip(kept) {
            // A fold points at the round above it, so all of that must be there.
            let is_clear = match piece {
                Piece::Repeats { rows, period } => rows.start - period >= shown_from,
                _ => true,
            };
            if is_kept && is_clear {
                pieces.push(piece.clone());
                continue;
            }
            shown_from = piece.rows().end;
            match pieces.last_mut() {
                Some(Piece::Omitted(rows)) => rows.end = shown_from,
                _ => pieces.push(Piece::Omitted(piece.rows())),
            }
        }
        pieces
    }

    /// For each piece, whether there is room for it. Each stretch that is left out takes a line.
    fn choose(&self, room: usize) -> Vec<bool> {
        let count = self.pieces.len();
        if self.lines() <= room {
            return vec![true; count];
        }
        let (distances, mut order) = (self.distances(), Vec::from_iter(0..count));
        order.sort_by_key(|index| (distances[*index], Reverse(*index)));
        let (mut kept, mut used) = (vec![false; count], 1);
        for index in order {
            let is_gap = |other: usize| kept.get(other) == Some(&false);
            let gaps = usize::from(is_gap(index.wrapping_sub(1))) + usize::from(is_gap(index + 1));
            let with_it = used + self.lines_of(&self.pieces[index]) + gaps - 1;
            if with_it <= room {
                (kept[index], used) = (true, with_it);
            }
        }
        kept
    }

    /// How far each piece is from one of interest, with that one's handicap.
    fn distances(&self) -> Vec<usize> {
        let count = self.pieces.len();
        let own = |piece: &Piece| self.item(piece)?.interest.map(|it| it as usize);
        let mut distances = Vec::from_iter(self.pieces.iter().map(|it| own(it).unwrap_or(count)));
        for index in 1..count {
            distances[index] = distances[index].min(distances[index - 1] + 1);
        }
        for index in (1..count).rev() {
            distances[index - 1] = distances[index - 1].min(distances[index] + 1);
        }
        for (distance, piece) in distances.iter_mut().zip(&self.pieces) {
            let is_bystander = |item: &Item| !item.is_culprit && item.interest.is_none();
            *distance += BYSTANDER * usize::from(self.item(piece).is_some_and(is_bystander));
        }
        distances
    }

    fn item(&self, piece: &Piece) -> Option<&Item> {
        match piece {
            Piece::Shown(index) => Some(&self.items[*index]),
            _ => None,
        }
    }

    fn lines_of(&self, piece: &Piece) -> usize {
        self.item(piece).map_or(1, |item| item.lines)
    }
}

fn fold(items: &[Item], mut rest: Range<usize>, pieces: &mut Vec<Piece>) {
    while !rest.is_empty() {
        let start = rest.start;
        let piece = match leading_loop(&items[rest.clone()]) {
            Some((period, repeated)) => {
                fold(items, start..start + period, pieces);
                let rows = start + period..start + period + repeated;
                Piece::Repeats { rows, period }
            }
            None => Piece::Shown(start),
        };
        rest.start = piece.rows().end;
        pieces.push(piece);
    }
}

/// The loop that covers most of the start of `items`: its period, and the rows after its first round.
fn leading_loop(items: &[Item]) -> Option<(usize, usize)> {
    let may_hide = |(earlier, later): &(&Item, &Item)| {
        earlier.shape == later.shape
            && earlier.is_culprit == later.is_culprit
            && later.interest.is_none_or(|it| it > Interest::Telling)
    };
    let loops = (1..=LONGEST_ROUND.min(items.len() / 2)).map(|period| {
        let pairs = items.iter().zip(&items[period..]);
        (period, pairs.take_while(may_hide).count() / period * period)
    });
    let loops = loops.filter(|(_, repeated)| *repeated >= FEWEST_FOLDED);
    loops.max_by_key(|(period, repeated)| (period + repeated, Reverse(*period)))
}

#[cfg(test)]
mod tests {
    use super::{Folded, Interest, Item, Piece};

    fn items(shapes: impl IntoIterator<Item = u64>) -> Vec<Item> {
        let item = |shape| Item {
            shape,
            interest: None,
            is_culprit: false,
            lines: 1,
        };
        shapes.into_iter().map(item).collect()
    }

    #[test]
    fn a_loop_inside_a_loop_is_folded_too() {
        let round = [1, 2, 2, 2, 2, 2, 3];
        let pieces = Folded::new(items(round.repeat(100))).within(usize::MAX);
        let fold = |rows, period| Piece::Repeats { rows, period };
        let [first, second, last] = [0, 1, 6].map(Piece::Shown);
        let expected = [first, second, fold(2..6, 1), last, fold(7..700, 7)];
        assert_eq!(pieces, expected);
    }

    #[test]
    fn any_list_fits_its_room_and_keeps_what_is_decisive() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let (count, kinds, room) = (rng.usize(1..1500), rng.u64(1..6), rng.usize(20..60));
            let mut list = items((0..count).map(|_| rng.u64(..kinds)));
            list.iter_mut().for_each(|it| it.lines = rng.usize(1..=2));
            let decisive = rng.usize(..count);
            list[decisive].interest = Some(Interest::Decisive);
            let folded = Folded::keeping_the_end(list);
            let pieces = folded.within(room);
            assert!(pieces.iter().map(|it| folded.lines_of(it)).sum::<usize>() <= room);
            assert!(pieces.iter().flat_map(Piece::rows).eq(0..count));
            for row in [decisive, count - 1] {
                assert!(pieces.contains(&Piece::Shown(row)));
            }
        }
    }
}
