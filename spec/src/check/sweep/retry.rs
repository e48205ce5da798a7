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

    /// For an object whose wide beams cost much, and whose retries make other choices than before.
    /// Each distance is tried with a narrow beam, and then with a wider one.
    pub fn by_turns(attempts: u32) -> Self {
        const TURNS: [(u32, usize); 6] =
            [(1, 32), (0, 256), (1, 256), (0, 1024), (1, 1024), (0, 4096)];
        let cycle = (attempts - 1) / TURNS.len() as u32;
        let (wider, rounds) = TURNS[(attempts - 1) as usize % TURNS.len()];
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

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Records a dead end in `round`. Answers what to do next, and whether that takes a wider beam
    /// than any before at this dead end.
    pub fn add(&mut self, round: usize, schedule: fn(u32) -> Retry) -> (Retry, bool) {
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
        let is_widest = (1..attempts).all(|earlier| schedule(earlier).widenings < widenings);
        (retry, is_widest)
    }
}
