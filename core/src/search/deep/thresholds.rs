//! The calls of the probes from which a race is worth starting.

use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::engine::Trail;
use crate::scenario::Scenario;

/// Ordinary scenarios reach whatever shows within so many calls.
const SHALLOW: usize = 6;
/// How many races start from a threshold, and from its second coming.
const RACES: usize = 36;
const RACES_AGAIN: usize = 12;
/// How many probes are kept, so that a long search takes no more memory than a short one.
const MOST_PROBES: usize = 256;
/// Where programmers put limits that leave no trail.
const ROUND_NUMBERS: [usize; 12] = [8, 10, 16, 32, 64, 100, 128, 256, 500, 512, 1000, 1024];

/// One call of a probe.
#[derive(Clone)]
pub(super) struct Point {
    pub probe: Rc<Scenario>,
    /// Counted from 0, through all rounds.
    pub call: usize,
    /// The most steps of any call of the probe.
    pub longest_call: usize,
}

struct Threshold {
    point: Point,
    /// Each feature that it stands for, and the call at which that first showed in this probe.
    features: Vec<(u64, usize)>,
    races: usize,
    most_races: usize,
}

#[derive(Default)]
pub(super) struct Thresholds {
    /// For each feature, the fewest calls after which it has shown.
    depths: FxHashMap<u64, usize>,
    found: Vec<Threshold>,
    /// The last cheap call of each long probe.
    ends: Vec<Point>,
}

impl Thresholds {
    pub fn add(&mut self, probe: &Scenario, trail: &Trail) {
        let end = Point {
            probe: Rc::new(probe.clone()),
            call: trail.cheap_calls.saturating_sub(1),
            longest_call: trail.longest_call,
        };
        let mut news = Vec::new();
        for (feature, sighting) in &trail.features {
            let depth = self.depths.entry(*feature).or_insert(usize::MAX);
            if sighting.first >= SHALLOW && !is_about_as_deep(*depth, sighting.first) {
                let feature = (*feature, sighting.first);
                news.push((sighting.first, RACES, feature));
                // What happens once more at once is no event, but the new order of things.
                let again = sighting
                    .second
                    .filter(|second| *second > sighting.first + SHALLOW);
                news.extend(again.map(|second| (second, RACES_AGAIN, feature)));
            }
            *depth = sighting.first.min(*depth);
        }
        // The hashes of lines must not steer the search, or moving code would change verdicts.
        news.sort_by_key(|(call, races, _)| (*call, *races));
        for same_call in news.chunk_by(|a, b| a.0 == b.0) {
            let (call, most_races, _) = same_call[same_call.len() - 1];
            self.found.push(Threshold {
                point: Point {
                    call,
                    ..end.clone()
                },
                features: same_call.iter().map(|(.., feature)| *feature).collect(),
                races: 0,
                most_races,
            });
        }
        self.forget_superseded();
        if end.call >= 2 * SHALLOW && self.ends.len() < MOST_PROBES {
            self.ends.push(end);
        }
    }

    fn forget_superseded(&mut self) {
        let stands = |(feature, first): &(u64, usize)| {
            let depth = self.depths[feature];
            depth >= SHALLOW && is_about_as_deep(*first, depth)
        };
        (self.found).retain(|threshold| threshold.features.iter().any(stands));
    }

    /// The threshold that has had the least of its races, and how many it has had. Of two, the
    /// shallower comes first.
    pub fn least_tried(&mut self) -> Option<(Point, usize)> {
        let open = self.found.iter_mut().filter(|it| it.races < it.most_races);
        let next = open.min_by_key(|it| ((it.races + 1) * RACES / it.most_races, it.point.call))?;
        next.races += 1;
        Some((next.point.clone(), next.races - 1))
    }

    /// A call near a round number of calls or of rounds, or the last of its probe.
    pub fn guess(&self, rng: &mut Rng) -> Option<Point> {
        let end = rng.choice(&self.ends)?;
        // The smaller of two draws, since a race costs as much as it is deep.
        let index = rng
            .usize(..=ROUND_NUMBERS.len())
            .min(rng.usize(..=2 * ROUND_NUMBERS.len()));
        let (_, body) = end.probe.loops().last()?;
        let unit = if rng.bool() { body.len() } else { 1 };
        let call = ROUND_NUMBERS
            .get(index)
            .map(|number| number * unit - rng.usize(..=unit));
        Some(Point {
            call: call.unwrap_or(end.call).min(end.call),
            ..end.clone()
        })
    }

    /// A threshold or a guess.
    pub fn any(&self, rng: &mut Rng) -> Option<Point> {
        let found = rng.choice(&self.found).filter(|_| rng.bool());
        found.map(|it| it.point.clone()).or_else(|| self.guess(rng))
    }
}

/// Whether a feature that is `known` at one depth is no news at the depth `seen`.
fn is_about_as_deep(known: usize, seen: usize) -> bool {
    known <= seen + seen / 2
}
