//! The report says which lines with atomic operations the search never ran.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use linpoint::Property::Linearizable;
use linpoint::{Memory, Subject};

use crate::{assert_says, holds_on};

const WRAP_LINE: u32 = line!() + 5;

fn next(count: &AtomicU64, (): ()) -> u64 {
    let old = count.fetch_add(1, SeqCst);
    if old == u64::from(u32::MAX) {
        count.fetch_and(u32::MAX.into(), SeqCst);
    }
    old
}

#[test]
fn a_line_behind_a_far_threshold_is_listed() {
    let subject = Subject::with_spec(AtomicU64::default, || 0)
        .method("next", (), next, |count, ()| {
            std::mem::replace(count, *count + 1)
        })
        .build();
    let report = holds_on(Memory::Weak, subject, Linearizable);
    assert_says(
        &report,
        &[&format!(
            "1 of 2 in reach.rs, but never reach.rs:{WRAP_LINE}"
        )],
    );
}
