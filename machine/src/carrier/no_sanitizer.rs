//! AddressSanitizer's functions, for a program that has none.
//!
//! Our manifest has corosensei call them only under that sanitizer. But cargo's first resolver,
//! which crates of the 2018 edition still get, turns a feature on whatever its condition. The
//! symbols are weak, so the sanitizer's own take their place.

std::arch::global_asm!(
    ".pushsection .text.linpoint_no_sanitizer,\"ax\"",
    ".p2align 2",
    ".weak __sanitizer_start_switch_fiber",
    ".weak __sanitizer_finish_switch_fiber",
    ".weak __asan_unpoison_memory_region",
    "__sanitizer_start_switch_fiber:",
    "__sanitizer_finish_switch_fiber:",
    "__asan_unpoison_memory_region:",
    "ret",
    ".popsection",
);
