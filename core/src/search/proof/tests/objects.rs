//! Proofs of random objects, most of them wrong in some small way, against every schedule of every
//! scenario.

use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};

use fastrand::Rng;
use linpoint_spec::objects::counter::Counter;
use linpoint_spec::{Decision, Property};
use linpoint_sync::atomic::AtomicU64;

use super::{enumeration, runner_for};
use crate::judge::Judge;
use crate::object::Likeness;
use crate::preset::Preset;
use crate::search::proof::clients::{self, Scope};
use crate::{Roles, Subject};

const CALLS: usize = 3;

/// What a method does to one of two cells.
#[derive(Clone, Copy, Debug)]
enum Deed {
    Load,
    Add,
    /// It stores what it has got so far, or one more.
    Store(u64),
    /// As that, if the cell holds less.
    Raise(u64),
}

#[derive(Clone, Debug)]
struct Recipe {
    methods: [Vec<(Deed, usize)>; 2],
    orderings: [Ordering; 2],
}

struct Guess(Recipe, [AtomicU64; 2]);

impl Guess {
    /// Answers the largest value that it has met.
    fn call(&self, method: usize) -> u64 {
        let [load, store] = self.0.orderings;
        self.0.methods[method].iter().fold(0, |most, (deed, cell)| {
            let cell = &self.1[*cell];
            most.max(match deed {
                Deed::Load => cell.load(load),
                Deed::Add => cell.fetch_add(1, store),
                Deed::Store(more) => (cell.store(most + more, store), 0).1,
                Deed::Raise(more) => (cell.fetch_max(most + more, store), 0).1,
            })
        })
    }
}

impl Counter for Guess {
    fn increment(&self) -> u64 {
        self.call(0)
    }

    fn read(&self) -> u64 {
        self.call(1)
    }
}

fn recipe(rng: &mut Rng) -> Recipe {
    let mut method = |first: Deed, more: u64| {
        let deeds = [Deed::Load, Deed::Store(more), Deed::Raise(more)];
        let first = (first, rng.usize(..2) * (1 - more as usize));
        let rest = (0..rng.usize(..=1)).map(|_| (deeds[rng.usize(..3)], rng.usize(..2)));
        Vec::from_iter([first].into_iter().chain(rest))
    };
    Recipe {
        methods: [method(Deed::Add, 1), method(Deed::Load, 0)],
        orderings: [[SeqCst; 2], [Acquire, Release], [Relaxed; 2]][rng.usize(..3)],
    }
}

fn subject(recipe: &Recipe, property: Property, is_anonymous: bool) -> Subject {
    let own = recipe.clone();
    let mut subject = Subject::counter(move || Guess(own.clone(), Default::default()));
    if !is_anonymous {
        subject.target.interface.likeness = Likeness::None;
    }
    subject.roles(Roles::new().threads(3..=3)).holds([property])
}

/// The fewest calls with which some schedule of some scenario refutes the property.
fn fewest_calls(recipe: &Recipe, property: Property, preset: Preset) -> Option<usize> {
    let runner = runner_for(subject(recipe, property, false), preset);
    let target = runner.target();
    (1..=CALLS).find(|calls| {
        let all = clients::all(target, *calls, false).unwrap();
        assert!(all.iter().all(|it| it.scope == Scope::Phases));
        all.iter().flat_map(|it| it.narrower(target)).any(|client| {
            let (setup, mut fails) = (client.scenario.setup, false);
            let mut judge = |run: &_| {
                fails |= Judge { target, setup }.decide(property.into(), run) == Decision::No
            };
            assert!(enumeration::all(
                &runner,
                client.scenario.clone(),
                100_000,
                &mut judge
            ));
            fails
        })
    })
}

#[test]
fn an_object_is_proved_exactly_as_far_as_it_is_right() {
    use Property::{Linearizable, QuiescentlyConsistent, SequentiallyConsistent};
    let (mut rng, mut seen) = (Rng::with_seed(0), [0; CALLS + 1]);
    for round in 0..60 {
        let property = [
            Linearizable,
            SequentiallyConsistent,
            Linearizable,
            QuiescentlyConsistent,
        ][round % 4];
        let recipe = recipe(&mut rng);
        for preset in [Preset::SHUTTLE, Preset::LOOM] {
            let fewest = fewest_calls(&recipe, property, preset);
            seen[fewest.unwrap_or(0)] += 1;
            for (calls, is_anonymous) in (2..=CALLS).flat_map(|it| [(it, false), (it, true)]) {
                let subject =
                    subject(&recipe, property, is_anonymous).memory(preset.memory.unwrap());
                let report = subject.prove(calls).run();
                let finding = report.finding(property).unwrap();
                let is_right = fewest.is_none_or(|fewest| fewest > calls);
                let verdict = (finding.is_exhaustive, finding.witness().is_none());
                assert_eq!(
                    verdict,
                    (is_right, is_right),
                    "{recipe:?}, {calls}, {is_anonymous}: {report}"
                );
            }
        }
    }
    assert!(seen[0] > 10 && seen[2] > 10 && seen[3] > 3, "{seen:?}");
}
