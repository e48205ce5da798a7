//! Stable sorts that share their code.
//!
//! Each use of a sort from `std` compiles to several kilobytes, which every user of this crate has
//! to wait for. These sort positions instead, so that all uses share two copies.

use std::cmp::Ordering;

/// So few items are sorted in place, by insertion.
const FEW_ITEMS: usize = 8;
/// Insertion goes on while it has moved the items so many places on average, or so many in all.
const MEAN_MOVES: usize = 8;
const FREE_MOVES: usize = 256;

/// Sorts by any key. Each comparison is an indirect call, so this is not for long lists.
pub(super) fn by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    if items.len() <= FEW_ITEMS {
        for mut at in 1..items.len() {
            while at > 0 && key(&items[at - 1]) > key(&items[at]) {
                items.swap(at - 1, at);
                at -= 1;
            }
        }
    } else {
        let sources = ranked(items.len(), &|one, other| {
            key(&items[one]).cmp(&key(&items[other]))
        });
        permute(sources, &mut |one, other| items.swap(one, other));
    }
}

/// Sorts by a number. A list that is short or nearly in order, as the times of calls often are,
/// takes linear time and no memory.
pub(super) fn by_number<T: Copy>(items: &mut [T], number: impl Fn(&T) -> u32) {
    let mut moves = 0;
    for next in 1..items.len() {
        let (item, mut at) = (items[next], next);
        while at > 0 && number(&items[at - 1]) > number(&item) {
            items[at] = items[at - 1];
            at -= 1;
        }
        items[at] = item;
        moves += next - at;
        if moves > FREE_MOVES + MEAN_MOVES * next {
            return by_keys(items, &number);
        }
    }
}

/// Sorts numbers that are their own keys.
pub(super) fn numbers(numbers: &mut [u32]) {
    by_number(numbers, |number| *number);
}

#[inline(never)]
fn by_keys<T: Copy>(items: &mut [T], number: &dyn Fn(&T) -> u32) {
    let keys = keys(items.len(), &|position| number(&items[position]));
    let unsorted = items.to_vec();
    for (item, key) in items.iter_mut().zip(keys) {
        *item = unsorted[key as u32 as usize];
    }
}

/// Each position in the low half of a key whose high half is its number, in ascending order.
fn keys(count: usize, number: &dyn Fn(usize) -> u32) -> Vec<u64> {
    let key = |position| u64::from(number(position)) << 32 | position as u64;
    let mut keys: Vec<_> = (0..count).map(key).collect();
    keys.sort_unstable();
    keys
}

fn ranked(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut positions: Vec<_> = (0..count).collect();
    positions.sort_by(|one, other| compare(*one, *other));
    positions
}

/// Brings the item at `sources[i]` to `i`, one cycle after another.
fn permute(mut sources: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for first in 0..sources.len() {
        let mut at = first;
        loop {
            let source = std::mem::replace(&mut sources[at], at);
            if source == first || source == at {
                break;
            }
            swap(at, source);
            at = source;
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_sorts_agree_with_the_stable_sort_of_std() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (length, disorder) in [(0, 1), (1, 1), (7, 9), (900, 5), (900, 90), (900, 9000)] {
            let item = |position: u32| (position / 4 + rng.u32(..disorder), position);
            let items: Vec<_> = (0..length).map(item).collect();
            let [mut wanted, mut by_key, mut by_number] = [(); 3].map(|()| items.clone());
            wanted.sort_by_key(|item| item.0);
            super::by_key(&mut by_key, |item| item.0);
            super::by_number(&mut by_number, |item| item.0);
            assert_eq!((&by_key, &by_number), (&wanted, &wanted));
        }
    }
}
