//! Israeli and Li's bounded timestamps (1987), for one call at a time.
//!
//! A label for n threads has n - 1 digits, and each digit runs in a circle: 1 is later than 0, 2 than
//! 1, and 0 than 2. The first digit in which two labels differ decides. Labels with a common prefix
//! never use all three next digits, so they have an order.
//!
//! A new label follows the latest of the others, digit by digit, for as long as there is room: k more
//! digits can order k + 1 threads. Where there is none, it steps one digit ahead.
//!
//! Whatever keeps the calls apart orders them too, so relaxed ordering would do. `SeqCst` is for the
//! flawed variant whose calls overlap: without it, two threads could each miss the other's label.

use linpoint_spec::Declaration;
use linpoint_spec::objects::timestamp::{Timestamp, TimestampSystem};
use linpoint_sync::atomic::AtomicU64;
use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::mark;

use super::declare_sequential;
use crate::parts::defaults;

const WRAPS: &str = "a digit wraps around";

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    let summary = "labels of n - 1 digits that each run in a circle of three";
    declare_sequential(Declaration::new("timestamp/ternary", summary)).reaches([WRAPS])
}

/// A label. Its ternary digits are kept as decimal ones, so that a witness shows 21 as 21.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(u64);

impl Label {
    fn digit(self, place: u32) -> u64 {
        self.0 / 10_u64.pow(place) % 10
    }
}

fn next(digit: u64) -> u64 {
    (digit + 1) % 3
}

impl Timestamp for Label {
    fn is_later_than(&self, other: &Self) -> bool {
        let places = (0..=self.0.max(other.0).max(1).ilog10()).rev();
        let mut digits = places.map(|place| (self.digit(place), other.digit(place)));
        let first_difference = digits.find(|(mine, theirs)| mine != theirs);
        first_difference.is_some_and(|(mine, theirs)| mine == next(theirs))
    }
}

/// A timestamp system with 3ⁿ⁻¹ labels for n threads, whose calls must not overlap.
#[derive(Debug)]
pub struct Ternary(Box<[AtomicU64]>);

impl Ternary {
    /// A system for the threads `0..threads`.
    ///
    /// # Panics
    ///
    /// If there are more than 20 threads, whose labels would not fit a word.
    pub fn new(threads: usize) -> Self {
        assert!(
            threads <= 20,
            "a word holds labels for 20 threads, not {threads}"
        );
        Self(defaults(threads))
    }
}

impl TimestampSystem for Ternary {
    type Label = Label;

    fn label(&self, me: usize) {
        // The other labels that share the digits chosen so far.
        let mut rivals = self.scan();
        rivals.remove(me);
        let mut label = 0;
        for place in (0..rivals.len() as u32).rev() {
            let digits = rivals.iter().map(|rival| rival.digit(place));
            let later = |one, other| if other == next(one) { other } else { one };
            let Some(mut digit) = digits.reduce(later) else {
                break;
            };
            rivals.retain(|rival| rival.digit(place) == digit);
            // The digits that are left cannot order this label among so many.
            if rivals.len() > place as usize {
                rivals.clear();
                digit = next(digit);
                if digit == 0 {
                    mark::reached(WRAPS);
                }
            }
            label += digit * 10_u64.pow(place);
        }
        self.0[me].store(label, SeqCst);
    }

    fn scan(&self) -> Vec<Label> {
        let labels = self.0.iter().map(|label| label.load(SeqCst));
        labels.map(Label).collect()
    }
}
