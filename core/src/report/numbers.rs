//! Telling pointers from integers, and writing integers so that nobody takes them for addresses.

use std::ops::Range;

use linpoint_machine::{Site, Step};

/// A pointer may carry marks in its low bits, and a stamp in its high bits.
pub(super) const MARK_BITS: u64 = 0b111;
pub(super) const STAMP_SHIFT: u32 = 48;
/// Where a program's memory may lie. The native engine, which must guess types, keeps it high up.
pub(super) const ADDRESSES: Range<u64> = 1 << 16..(1 << STAMP_SHIFT) - (1 << 16);
const NATIVE_ADDRESSES: Range<u64> = 1 << 44..1 << 47;

pub(super) fn address(bits: u64) -> u64 {
    bits & ((1 << STAMP_SHIFT) - 1) & !MARK_BITS
}

pub(super) fn may_be_pointer(step: &Step, bits: u64) -> bool {
    match step.site {
        Site::Caller(_) => ADDRESSES.contains(&address(bits)),
        Site::Resolved(_) => NATIVE_ADDRESSES.contains(&address(bits)),
    }
}

/// In decimal, unless it is close to the top, or two small numbers packed into one word.
pub(super) fn integer(bits: u64) -> String {
    let (high, low) = (bits >> 32, bits as u32);
    match !bits {
        0 => "MAX".to_owned(),
        below @ ..=0xffff => format!("MAX-{below}"),
        _ if high != 0 && low <= 0xffff => format!("({high}<<32)+{low}"),
        _ => bits.to_string(),
    }
}
