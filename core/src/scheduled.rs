//! A `#[test]` function as a closure, for `linpoint test --schedule`.

use std::{env, panic};

use linpoint_machine::panics;

use crate::Test;
use crate::target::Origin;

/// Runs the test in many schedules. With `expected`, each must end in a panic that has this text.
///
/// # Panics
///
/// As [`Test::assert`] does.
pub fn schedule_test(name: &str, body: fn() -> Result<(), String>, expected: Option<&'static str>) {
    let run = move || body().unwrap_or_else(|error| panic!("{error}"));
    let judge = move || match expected.map(|part| (part, panic::catch_unwind(run))) {
        None => run(),
        Some((_, Ok(()))) => panic!("the test should panic, and does not"),
        Some((part, Err(payload))) => {
            let message = panics::message(&*payload);
            assert!(
                message.contains(part),
                "the test should panic with {part:?}, and does with {message:?}"
            );
        }
    };
    let test = Test::new(judge).named(format!("{}::{name}", executable()));
    let mut test = test.written_for(Origin::Libtest).allow_left_threads();
    test.subject.target.test_name = Some(name.to_owned());
    test.assert();
}

/// The name of the test's crate. cargo puts a hash after it.
fn executable() -> String {
    let path = env::current_exe().unwrap_or_default();
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    file.split('-').next().unwrap_or_default().to_owned()
}
