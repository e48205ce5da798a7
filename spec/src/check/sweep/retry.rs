//! What a sweep does after a dead end.

/// How much wider the beam gets at each step.
const WIDENING: usize = 3;
/// Dead ends within so many rounds of each other are the same one.
const NEAR: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Retry {
    /// How many steps wider than at first the beam is.
    pub widenings: u32,
    /// How many rounds before the dead end the sweep starts again.
    pub rounds_back: usize,
}

impl Retry {
    /// Each attempt is wider than the last, and starts four times as far back.
    pub fn steadily(attempts: u32) -> Self {
        Self {
            widenings: attempts,
            rounds_back: NEAR.saturating_mul(4_usize.saturating_pow(attempts)),
        }
    }

    /// For an object whose wide beams cost much. Two short and wide attempts alternate with two long
    /// and narrow ones, which break their ties differently than before.
    pub fn by_turns(attempts: u32) -> Self {
        let cycle = (attempts - 1) / 4;
        let (wider, rounds) = [(1, 32), (2, 64), (0, 512), (0, 2048)][(attempts - 1) as usize % 4];
        Self {
            widenings: cycle + wider,
            rounds_back: 2_usize.saturating_pow(cycle).saturating_mul(rounds),
        }
    }
}

pub(super) fn widened(width: usize, widenings: u32) -> usize {
    width.saturating_mul(WIDENING.saturating_pow(widenings))
}

struct Obstacle {
    round: usize,
    attempts: u32,
    widenings: u32,
}

/// The dead ends that the sweep has yet to get past, the earliest last.
#[derive(Default)]
pub(super) struct Obstacles(Vec<Obstacle>);

impl Obstacles {
    /// How many steps wider than at first the beam is in `round`.
    pub fn widenings(&mut self, round: usize) -> u32 {
        while self.0.pop_if(|last| round > last.round + NEAR).is_some() {}
        self.0
            .iter()
            .map(|obstacle| obstacle.widenings)
            .max()
            .unwrap_or(0)
    }

    /// Records a dead end in `round`, and answers what to do next.
    pub fn add(&mut self, round: usize, schedule: fn(u32) -> Retry) -> Retry {
        let known = self.0.pop_if(|last| round + NEAR >= last.round);
        let (round, attempts) = known.map_or((round, 1), |known| {
            (round.max(known.round), known.attempts + 1)
        });
        let retry = schedule(attempts);
        let widenings = retry.widenings;
        self.0.push(Obstacle {
            round,
            attempts,
            widenings,
        });
        retry
    }
}
