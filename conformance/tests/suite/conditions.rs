//! Each kind of object rejects a wrong implementation that the catalogue does not have.

use linpoint::Property::{self, Condition, Linearizable, QuiescentlyConsistent, Safe};
use linpoint::spec::objects::counter::{Dispenser, Tally};
use linpoint::spec::objects::pool::Pool;
use linpoint::spec::objects::register::Register;
use linpoint::spec::objects::renaming::Renaming;
use linpoint::spec::objects::splitter::{Direction, Splitter};
use linpoint::spec::objects::timestamp::TimestampSystem;
use linpoint::sync::atomic::AtomicU64;
use linpoint::sync::atomic::Ordering::SeqCst;
use linpoint::{Engine, Roles, Subject};

/// Checks that each property is refuted, the last for this cause.
#[track_caller]
fn refutes(subject: Subject, properties: &[Property], cause: &str) {
    let subject = subject.fails(properties.iter().copied());
    let report = subject.engine(Engine::Shuttle).run();
    assert!(report.is_as_declared(), "{report}");
    let last = report.finding(*properties.last().unwrap()).unwrap();
    let found = last.witness().unwrap().cause();
    assert!(found.contains(cause), "{found}");
}

/// Four words, and what a call does with them and its thread or id.
struct With<A>([AtomicU64; 4], fn(&[AtomicU64; 4], usize) -> A);

fn with<A>(call: fn(&[AtomicU64; 4], usize) -> A) -> With<A> {
    With(Default::default(), call)
}

impl Dispenser for With<u64> {
    fn increment(&self, me: usize) -> u64 {
        self.1(&self.0, me)
    }
}

impl Splitter for With<Direction> {
    fn visit(&self, id: usize) -> Direction {
        self.1(&self.0, id)
    }
}

impl Renaming for With<u64> {
    fn rename(&self, id: usize) -> usize {
        self.1(&self.0, id) as usize
    }
}

fn racy_increment(words: &[AtomicU64; 4], _me: usize) -> u64 {
    let seen = words[0].load(SeqCst);
    words[0].store(seen + 1, SeqCst);
    seen
}

#[test]
fn a_network_with_a_racy_balancer_breaks_the_step_property() {
    let network = Subject::counting_network(|_| with(racy_increment));
    let broken = [QuiescentlyConsistent, Condition("step-property")];
    refutes(network, &broken, "[2, 0] tokens");
}

#[test]
fn a_splitter_with_only_a_door_stops_two() {
    let splitter = Subject::splitter(|| {
        with(|words, id| match racy_increment(words, id) {
            0 => Direction::Stop,
            _ => Direction::Right,
        })
    });
    let broken = [Linearizable, Condition("splits")];
    refutes(splitter, &broken, "2 of 2 visits answered stop");
}

#[test]
fn a_splitter_that_claims_nothing_must_still_stop_a_lone_visitor() {
    let deals = |words: &[AtomicU64; 4], _| {
        [Direction::Down, Direction::Right][words[0].fetch_add(1, SeqCst) as usize % 2]
    };
    let report = Subject::splitter(move || with(deals)).run();
    assert!(report.finding(Linearizable).unwrap().witness().is_none());
    let witness = report.finding(Condition("splits")).unwrap().witness();
    let cause = witness.unwrap().cause();
    assert!(cause.contains("1 of 1 visits answered down"), "{cause}");
}

#[test]
fn names_must_be_unique_and_small() {
    let broken = [Linearizable, Condition("unique-names")];
    let racy = Subject::renaming(|_| with(racy_increment), |threads| threads);
    refutes(racy, &broken, "two threads got the name 0");
    let from_one = |words: &[AtomicU64; 4], _| words[0].fetch_add(1, SeqCst) + 1;
    let too_high = Subject::renaming(move |_| with(from_one), |threads| threads);
    refutes(too_high, &broken, "the name 2 is not in 0..2");
}

/// Each thread counts its own labels, and never looks at the others.
struct OwnClocks(Vec<AtomicU64>);

impl TimestampSystem for OwnClocks {
    type Label = u64;

    fn label(&self, me: usize) {
        self.0[me].fetch_add(1, SeqCst);
    }

    fn scan(&self) -> Vec<u64> {
        self.0.iter().map(|clock| clock.load(SeqCst)).collect()
    }
}

#[test]
fn labels_that_ignore_each_other_break_precedence() {
    let clocks = |threads| OwnClocks((0..threads).map(|_| AtomicU64::new(0)).collect());
    let broken = [Linearizable, Condition("precedence")];
    refutes(
        Subject::timestamps(clocks),
        &broken,
        "0 took its label after 1",
    );
}

/// Two words that nothing guards.
#[derive(Default)]
struct Bare([AtomicU64; 2]);

impl Register<[u64; 2]> for Bare {
    fn read(&self, _me: usize) -> [u64; 2] {
        self.0.each_ref().map(|word| word.load(SeqCst))
    }

    fn write(&self, _me: usize, value: [u64; 2]) {
        self.0[0].store(value[0], SeqCst);
        self.0[1].store(value[1], SeqCst);
    }
}

impl Tally for Bare {
    fn add_one(&self, _me: usize) {
        self.0[0].store(self.0[0].load(SeqCst) + 1, SeqCst);
    }

    fn read(&self) -> u64 {
        self.0[0].load(SeqCst)
    }
}

impl Pool<u64> for Bare {
    fn put(&self, _me: usize, item: u64) {
        self.0[0].store(item, SeqCst);
    }

    fn get(&self, _me: usize) -> u64 {
        self.0[0].load(SeqCst)
    }
}

#[test]
fn two_writers_tear_a_register_for_good() {
    refutes(
        Subject::register(|_, _| Bare::default()),
        &[Safe],
        "answered [",
    );
}

#[test]
fn a_tally_loses_no_increment() {
    refutes(
        Subject::tally(|_| Bare::default()),
        &[Linearizable],
        "read() answered 1",
    );
}

#[test]
fn a_pool_gives_only_what_it_was_given() {
    let broken = [Linearizable, QuiescentlyConsistent];
    refutes(
        Subject::pool(|_| Bare::default()),
        &broken,
        "get() answered 0",
    );
}

#[test]
fn scenarios_use_all_the_calls_that_the_roles_allow_and_no_more() {
    let wears_out = |words: &[AtomicU64; 4], me: usize| {
        assert!(words[1 + me].fetch_add(1, SeqCst) < 3, "worn out");
        words[0].fetch_add(1, SeqCst)
    };
    let counter = |calls| {
        let roles = Roles::new().threads(2..=3).calls_each(calls);
        Subject::dispenser(move |_, _| with(wears_out)).roles(roles)
    };
    counter(3).assert();
    refutes(counter(4), &[Linearizable], "worn out");
}
