//! Coverage-guided schedules, through libFuzzer.
//!
//! A [`target!`] is a whole `cargo fuzz` target for your own type:
//!
//! ```ignore
//! #![no_main]
//!
//! use linpoint::{Property::LockFree, Subject};
//!
//! linpoint::fuzz::target!(Subject::queue(my_crate::Queue::<u32>::new).holds([LockFree]));
//! ```
//!
//! The fuzzer's bytes choose the scenario and the schedule. A refuted claim prints its shrunk
//! witness, and is a crash.

mod counters;
mod fuzzer;
mod leads;
mod selection;
#[doc(hidden)]
pub mod tokens;

use std::cell::{OnceCell, RefCell};
use std::process;

#[doc(hidden)]
pub use fuzzer::{Fuzzer, Outcome};
#[doc(hidden)]
pub use selection::Selection;

#[doc(inline)]
pub use crate::__fuzz_target as target;
use crate::Subject;

/// Defines a libFuzzer target for a [`Subject`], or for a `Vec` of them. The crate must depend on
/// `libfuzzer-sys`.
///
/// It attacks the claims that must hold. See [the module](crate::fuzz) for an example.
#[doc(hidden)]
#[macro_export]
macro_rules! __fuzz_target {
    ($subjects:expr $(,)?) => {
        fn __linpoint_subjects() -> ::std::vec::Vec<$crate::Subject> {
            ::std::convert::Into::into($subjects)
        }

        // AddressSanitizer would keep a shadow stack for each coroutine that has ended, and soon
        // run out of memory.
        #[unsafe(no_mangle)]
        extern "C" fn __asan_default_options() -> *const ::std::ffi::c_char {
            c"detect_stack_use_after_return=0".as_ptr()
        }

        ::libfuzzer_sys::fuzz_target!(init: $crate::fuzz::start(__linpoint_subjects), |input: &[u8]| -> ::libfuzzer_sys::Corpus {
            if $crate::fuzz::run(__linpoint_subjects, input) {
                ::libfuzzer_sys::Corpus::Keep
            } else {
                ::libfuzzer_sys::Corpus::Reject
            }
        });

        ::libfuzzer_sys::fuzz_mutator!(|buffer: &mut [u8], size: usize, room: usize, seed: u32| {
            $crate::fuzz::mutate(__linpoint_subjects, buffer, size, room, seed)
        });
    };
}

impl From<Subject> for Vec<Subject> {
    fn from(subject: Subject) -> Self {
        vec![subject]
    }
}

/// Reports a selection that does not fit, before libFuzzer would take that for a crash.
#[doc(hidden)]
pub fn start(subjects: fn() -> Vec<Subject>) {
    with_fuzzer(subjects, |_| ());
}

/// Runs one of libFuzzer's inputs, and answers whether it may join the corpus.
#[doc(hidden)]
pub fn run(subjects: fn() -> Vec<Subject>, input: &[u8]) -> bool {
    with_fuzzer(subjects, |fuzzer| {
        match fuzzer.run(input, &mut counters::report) {
            Outcome::Ran { is_news } => is_news,
            Outcome::Skipped(reason) => {
                if let Some(reason) = reason {
                    eprintln!("linpoint: {reason}");
                }
                false
            }
            Outcome::Refuted(headline) => {
                eprintln!("\nlinpoint: {headline}\n");
                match fuzzer.explain(input) {
                    Some(witness) => eprintln!("{witness}"),
                    None => {
                        eprintln!("It did not fail again, so the subject is not deterministic.")
                    }
                }
                // libFuzzer saves the input. A panic would only add a backtrace of the fuzzer.
                process::abort()
            }
            Outcome::Unfit(reason) => give_up(&reason),
        }
    })
}

/// Edits the input of `size` bytes in `buffer`, and answers its new size, at most `room`.
#[doc(hidden)]
pub fn mutate(
    subjects: fn() -> Vec<Subject>,
    buffer: &mut [u8],
    size: usize,
    room: usize,
    seed: u32,
) -> usize {
    let mutant = with_fuzzer(subjects, |fuzzer| {
        fuzzer.mutate(&buffer[..size], room, seed.into())
    });
    buffer[..mutant.len()].copy_from_slice(&mutant);
    mutant.len()
}

fn with_fuzzer<R>(subjects: fn() -> Vec<Subject>, body: impl FnOnce(&mut Fuzzer) -> R) -> R {
    thread_local! {
        static FUZZER: OnceCell<RefCell<Fuzzer>> = const { OnceCell::new() };
    }
    let start = || {
        let fuzzer =
            Selection::from_env().and_then(|selection| Fuzzer::new(subjects(), &selection));
        RefCell::new(fuzzer.unwrap_or_else(|error| give_up(&error)))
    };
    FUZZER.with(|fuzzer| body(&mut fuzzer.get_or_init(start).borrow_mut()))
}

fn give_up(reason: &str) -> ! {
    eprintln!("linpoint: error: {reason}");
    process::exit(2)
}
