//! Small programs in a short notation, as in `Wx1.rel Ry.acq | Wy1.rel Rx.acq`.
//!
//! | word | meaning |
//! | --- | --- |
//! | `Wx1.rel`, `Rx.acq`, `F.sc` | a store, a load, a fence |
//! | `Ax1.rlx`, `Xx2.ar` | `fetch_add(1)`, `swap(2)` |
//! | `Cx1>2.ar.acq`, `Kx1>2.ar.acq` | a strong and a weak compare-and-swap |
//! | `D`, `D?1` | a write to the plain cell, always or if the thread's last read was 1 |

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

/// What the threads read, in order, and then each variable's last value, joined by commas. A
/// compare-and-swap reads whether it succeeded, and then the value. A race adds [`RACE`].
pub type Outcomes = BTreeSet<String>;

pub const RACE: &str = "race";

pub fn outcome(values: impl IntoIterator<Item = u64>) -> String {
    Vec::from_iter(values.into_iter().map(|value| value.to_string())).join(",")
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Load,
    Store(u64),
    Add(u64),
    Swap(u64),
    Exchange {
        expected: u64,
        new: u64,
        failure: Ordering,
        is_weak: bool,
    },
    Fence,
    WriteCell {
        if_read: Option<u64>,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub kind: Kind,
    /// 0 for `x`, 1 for `y` and 2 for `z`.
    pub variable: Option<usize>,
    pub ordering: Ordering,
}

pub struct Program {
    pub threads: Vec<Vec<Instruction>>,
}

impl Program {
    pub fn parse(text: &str) -> Self {
        let thread = |text: &str| text.split_whitespace().map(instruction).collect();
        Self {
            threads: text.split('|').map(thread).collect(),
        }
    }

    /// The variables that it uses, in rising order.
    pub fn variables(&self) -> BTreeSet<usize> {
        let instructions = self.threads.iter().flatten();
        instructions.filter_map(|each| each.variable).collect()
    }
}

fn instruction(word: &str) -> Instruction {
    let mut parts = word.split('.');
    let head = parts.next().unwrap();
    let orderings: Vec<Ordering> = parts.map(ordering).collect();
    let digits = head.split(|letter: char| !letter.is_ascii_digit());
    let numbers: Vec<u64> = digits.filter_map(|it| it.parse().ok()).collect();
    let kind = match &head[..1] {
        "R" => Kind::Load,
        "W" => Kind::Store(numbers[0]),
        "A" => Kind::Add(numbers[0]),
        "X" => Kind::Swap(numbers[0]),
        letter @ ("C" | "K") => Kind::Exchange {
            expected: numbers[0],
            new: numbers[1],
            failure: orderings[1],
            is_weak: letter == "K",
        },
        "F" => Kind::Fence,
        "D" => Kind::WriteCell {
            if_read: numbers.first().copied(),
        },
        _ => panic!("{word} is no instruction"),
    };
    Instruction {
        kind,
        variable: head.get(1..2).and_then(|name| "xyz".find(name)),
        ordering: orderings.first().copied().unwrap_or(Relaxed),
    }
}

fn ordering(name: &str) -> Ordering {
    match name {
        "rlx" => Relaxed,
        "acq" => Acquire,
        "rel" => Release,
        "ar" => AcqRel,
        "sc" => SeqCst,
        _ => panic!("{name} is no ordering"),
    }
}
