//! Every checker and monitor against brute force, with the implications between the conditions.
//!
//! Set `LINPOINT_EFFORT` to a number to try so many times as many histories.

use std::cell::RefCell;

use linpoint_brute_force::{CONDITIONS, Coverage, Kind, Trial};
use linpoint_spec::Property;
use proptest::prelude::any;
use proptest::test_runner::{Config, RngSeed, TestRunner};

fn compare(kind: Kind, conditions: &[Property], most_calls: usize, cases: u32) -> Coverage {
    let effort = std::env::var("LINPOINT_EFFORT").map_or(1, |effort| effort.parse().unwrap());
    let config = Config {
        cases: cases * effort,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    };
    let coverage = RefCell::new(Coverage::default());
    let bytes = proptest::collection::vec(any::<u8>(), 32 * most_calls);
    let outcome = TestRunner::new(config).run(&bytes, |bytes| {
        Trial {
            kind,
            conditions,
            most_calls,
        }
        .run(&bytes, &mut coverage.borrow_mut());
        Ok(())
    });
    outcome.unwrap_or_else(|error| panic!("{kind:?}: {error}"));

    let coverage = coverage.into_inner();
    let [no, yes] = coverage.verdicts;
    assert!(
        no.min(yes) * 50 > no + yes,
        "{kind:?} hardly ever gets one of the verdicts: {coverage:?}"
    );
    coverage
}

#[test]
fn every_condition_agrees_on_every_kind_of_object() {
    for kind in Kind::ALL {
        compare(kind, &CONDITIONS, 7, 600);
    }
}

#[test]
fn the_monitors_agree_and_decide_most_histories() {
    for kind in [
        Kind::Queue,
        Kind::Stack,
        Kind::Set,
        Kind::Register,
        Kind::CasRegister,
    ] {
        let coverage = compare(kind, &[Property::Linearizable], 13, 2000);
        assert!(
            2 * coverage.by_monitor > coverage.histories,
            "{kind:?}: {coverage:?}"
        );
    }
}

#[test]
fn longer_histories_agree() {
    for kind in [
        Kind::Set,
        Kind::Register,
        Kind::CasRegister,
        Kind::Counter,
        Kind::Lock,
    ] {
        compare(kind, &[Property::Linearizable], 24, 150);
    }
}

#[test]
fn the_versions_of_reads_agree_and_decide_most_histories() {
    let conditions = [Property::Linearizable, Property::SequentiallyConsistent];
    for kind in [
        Kind::Appends,
        Kind::ListAppend,
        Kind::Txn,
        Kind::WholeSet,
        Kind::Drain,
    ] {
        let coverage = compare(kind, &conditions, 10, 1000);
        assert!(
            2 * coverage.by_monitor > coverage.histories,
            "{kind:?}: {coverage:?}"
        );
    }
}

#[test]
fn the_sweeps_agree() {
    for kind in [
        Kind::Queue,
        Kind::Stack,
        Kind::CasRegister,
        Kind::Appends,
        Kind::MixedCounter,
    ] {
        compare(kind, &[Property::Linearizable], 17, 500);
    }
}

#[test]
fn the_sweeps_agree_where_equal_calls_overlap() {
    for kind in [Kind::RepeatedAppends, Kind::RepeatedStack] {
        compare(kind, &[Property::Linearizable], 14, 2000);
    }
}
