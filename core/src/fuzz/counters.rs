//! The way in which interleaving coverage reaches libFuzzer.

use std::sync::atomic::{AtomicU8, Ordering};

use crate::script::coverage::FEATURES;

#[repr(align(64))]
struct Counters([AtomicU8; FEATURES]);

/// libFuzzer clears this section before each input, and keeps an input that sets a new byte in it.
#[cfg_attr(
    any(target_os = "linux", target_os = "freebsd"),
    unsafe(link_section = "__libfuzzer_extra_counters")
)]
static COUNTERS: Counters = Counters([const { AtomicU8::new(0) }; FEATURES]);

/// Tells libFuzzer that the current input has this feature.
pub(super) fn report(feature: usize) {
    COUNTERS.0[feature].store(1, Ordering::Relaxed);
}
