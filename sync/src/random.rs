//! Randomness. Under a model engine the scheduler chooses, so every outcome is tried and replays.

/// Any number in `0..bound`.
///
/// # Panics
///
/// If `bound` is 0.
#[inline]
#[cfg_attr(feature = "model", track_caller)]
pub fn below(bound: usize) -> usize {
    assert!(bound > 0, "no number is below 0");
    ask_engine!(|runtime, site| runtime.choose(bound, site));
    fastrand::usize(..bound)
}
