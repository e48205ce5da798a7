//! How many keys a set or a map takes.
//!
//! Ordinary scenarios use three keys, so a subject may be a small table or a bit mask. If one thread
//! cannot even call one method with each key in turn, that is taken for the subject's limit, and
//! stands in the bound. Whatever goes wrong within the limit is a fault.

use crate::Setup;
use crate::engine::Runner;
use crate::judge::Sequel;
use crate::policy::{Explorer, Guided};
use crate::scenario::{Burst, Phase, Planned, Scenario};

/// The rounds of a probe. A threshold after as many as 1,100 calls lies within them.
pub(super) const ROUNDS: usize = 1_150;
/// A probe's call may take two to the power of this many steps, as when it copies a whole table.
pub(super) const PATIENCE: u8 = 14;
/// Keys in a row, and keys that collide in a table which takes their lowest bits.
const STRIDES: [u16; 2] = [1, 32];
/// How many keys a race may use beyond those of its probe.
const SPARE_KEYS: usize = 8;
/// A list takes a step for each key. If so few keys take so many steps a call, it gets no more.
const FEW_KEYS: usize = 140;
const MANY_STEPS: u64 = 48;

#[derive(Default)]
pub(super) struct KeyRange {
    /// The strides that can be used, each with its most rounds.
    pub strides: Vec<(u16, usize)>,
    is_keyed: bool,
    is_limited: bool,
}

impl KeyRange {
    pub fn find(runner: &Runner) -> Self {
        let methods = &runner.target().interface.methods;
        let keyed: Vec<usize> = (0..methods.len())
            .filter(|it| methods[*it].is_keyed)
            .collect();
        let mut range = Self {
            is_keyed: !keyed.is_empty(),
            ..Self::default()
        };
        for stride in STRIDES.into_iter().filter(|_| !keyed.is_empty()) {
            let mut keys = ROUNDS + SPARE_KEYS;
            for method in &keyed {
                let steps = runner.statistics().unobserved_steps;
                let few = keys.min(FEW_KEYS);
                let is_sound = keys_taken(runner, *method, stride, few) == few;
                if is_sound
                    && runner.statistics().unobserved_steps - steps > MANY_STEPS * few as u64
                {
                    keys = few;
                    continue;
                }
                let taken = keys_taken(runner, *method, stride, keys);
                range.is_limited |= taken < keys;
                keys = taken;
            }
            if keys > SPARE_KEYS {
                range.strides.push((stride, keys - SPARE_KEYS));
            }
        }
        range
    }

    /// The most keys, and whether the subject's own limit cut that short.
    pub fn in_bound(&self) -> Option<(usize, bool)> {
        let most = self.strides.iter().map(|(_, rounds)| *rounds).max();
        self.is_keyed
            .then_some((most.unwrap_or(3), self.is_limited))
    }
}

/// With how many of the `keys` a fresh object answers calls of the method rightly.
fn keys_taken(runner: &Runner, method: usize, stride: u16, keys: usize) -> usize {
    let target = runner.target();
    let setup = Setup {
        threads: *target.roles.thread_counts().end(),
        size: *target.interface.sizes.end(),
    };
    let name = target.interface.methods[method].name;
    let caller = (0..setup.threads).find(|thread| target.roles.allows(*thread, name));
    let call = caller.map(|thread| Planned {
        burst: Some(Burst {
            number: 0,
            rounds: keys as u16,
            stride,
            patience: PATIENCE,
        }),
        ..Planned::new(Phase::Before, thread, method)
    });
    let scenario = Scenario {
        setup,
        endless: false,
        calls: call.into_iter().collect(),
    };
    if !scenario.obeys(&target.interface, &target.roles) {
        return keys;
    }
    let execution = runner.run(&runner.load(scenario), &mut Explorer::new(&mut Guided(&[])));
    Sequel::of(target.oracle.first_state(&setup), &execution).skipped
}
