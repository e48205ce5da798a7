//! Follows a schedule as far as it applies. Shrinking uses it to try an edited schedule.

use super::{Offer, Strategy};
use crate::execution::Decision;

/// Skips the decisions that make no sense now, and preempts nobody once they run out.
pub(crate) struct Guided<'a>(pub &'a [Decision]);

impl Strategy for Guided<'_> {
    fn choose(&mut self, offer: &Offer<'_>) -> Option<Decision> {
        while let Some(decision) = self.0.split_off_first() {
            let applies = match *decision {
                Decision::Run(thread) => offer.candidates.contains(thread.into()),
                Decision::Wake(thread) => offer.asleep.contains(thread.into()),
                Decision::Pick(_) => false,
            };
            if applies {
                return Some(*decision);
            }
        }
        offer
            .incumbent()
            .or(offer.candidates.first())
            .map(Decision::run)
    }

    fn pick(&mut self, bound: usize) -> usize {
        let [Decision::Pick(pick), rest @ ..] = self.0 else {
            return 0;
        };
        self.0 = rest;
        usize::from(*pick) % bound
    }
}
