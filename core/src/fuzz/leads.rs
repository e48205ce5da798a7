//! Inputs that are worth trying next. A mutation would seldom hit the one round of a burst in which
//! the code does something new, so each such round is handed to the fuzzer as a race.

use rustc_hash::FxHashMap;

use crate::engine::Trail;
use crate::scenario::{Phase, Program};
use crate::script::input::Input;
use crate::script::mutate::races_at;
use crate::target::Target;

/// An input reaches an earlier round with no burst.
const FIRST_ROUND: usize = 4;

#[derive(Default)]
pub(super) struct Leads {
    /// For each feature of a trail, the fewest calls after which it has shown.
    depths: FxHashMap<u64, usize>,
    waiting: Vec<Vec<u8>>,
}

impl Leads {
    pub fn add(&mut self, input: &Input<'_>, program: &Program, target: &Target, trail: &Trail) {
        let mut calls = Vec::new();
        for (feature, sighting) in &trail.features {
            let depth = self.depths.entry(*feature).or_insert(usize::MAX);
            calls.extend((sighting.first < *depth / 2).then_some(sighting.first));
            *depth = sighting.first.min(*depth);
        }
        calls.sort_unstable();
        calls.dedup();
        for call in calls {
            let found = program.scenario.unrolled(&target.interface).nth(call);
            if let Some((_, round @ FIRST_ROUND.., planned)) = found
                && let Some(burst) = planned.burst.filter(|_| planned.phase == Phase::Before)
            {
                (self.waiting).extend(races_at(
                    input.instructions,
                    burst.number.into(),
                    round as u16,
                ));
            }
        }
    }

    /// The instructions of the next input, if there is one.
    pub fn next(&mut self) -> Option<Vec<u8>> {
        self.waiting.pop()
    }
}
