// The crate that `linpoint test --schedule` links into a test's executable. It is no module of this
// crate. It wraps each test, and leaves the filters and the output to the usual harness.

#![feature(test)]

extern crate test;

use test::{ShouldPanic, TestDescAndFn, TestFn};

pub fn run(tests: &[&TestDescAndFn]) {
    let arguments: Vec<String> = std::env::args().collect();
    test::test_main(&arguments, tests.iter().map(|it| scheduled(it)).collect(), None);
}

fn scheduled(test: &TestDescAndFn) -> TestDescAndFn {
    let mut desc = test.desc.clone();
    let testfn = match test.testfn {
        TestFn::StaticTestFn(body) => {
            let expected = match std::mem::replace(&mut desc.should_panic, ShouldPanic::No) {
                ShouldPanic::No => None,
                ShouldPanic::Yes => Some(""),
                ShouldPanic::YesWithMessage(part) => Some(part),
            };
            let name = desc.name.to_string();
            TestFn::DynTestFn(Box::new(move || {
                linpoint_core::schedule_test(&name, body, expected);
                Ok(())
            }))
        }
        TestFn::StaticBenchFn(body) => TestFn::StaticBenchFn(body),
        _ => unreachable!("the compiler collects only plain functions"),
    };
    TestDescAndFn { desc, testfn }
}
