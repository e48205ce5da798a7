//! Any text is either refused or is a token that survives being written, and that replays in peace.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use linpoint::{Subject, catalogue};

static SUBJECTS: LazyLock<Vec<Subject>> = LazyLock::new(catalogue::subjects);

fuzz_target!(|bytes: &[u8]| linpoint::fuzz::tokens::check(&SUBJECTS, bytes));
