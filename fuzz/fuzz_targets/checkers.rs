//! On any short history, the checkers agree with brute force and give reasons that hold.

#![no_main]

libfuzzer_sys::fuzz_target!(|choices: &[u8]| linpoint_brute_force::fuzz(choices));
