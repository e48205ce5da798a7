//! Follows a schedule as far as it applies. Shrinking uses it to try an edited schedule.

use linpoint_machine::Choice;

use super::{Offer, Strategy};

/// Skips the choices that make no sense now, and preempts nobody once they run out.
pub(crate) struct Guided<'a>(pub &'a [Choice]);

impl Strategy for Guided<'_> {
    fn choose(&mut self, offer: &Offer<'_>) -> Option<Choice> {
        while let Some(choice) = self.0.split_off_first() {
            let applies = match *choice {
                Choice::Run(thread) => offer.candidates.contains(thread.into()),
                Choice::Wake(thread) => offer.asleep.contains(thread.into()),
                Choice::Pick(_) | Choice::Age(_) => false,
            };
            if applies {
                return Some(*choice);
            }
        }
        offer
            .incumbent()
            .or(offer.candidates.first())
            .map(Choice::run)
    }

    fn pick(&mut self, bound: usize) -> usize {
        let [Choice::Pick(pick), rest @ ..] = self.0 else {
            return 0;
        };
        self.0 = rest;
        usize::from(*pick) % bound
    }

    fn age(&mut self) -> Option<usize> {
        let [Choice::Age(age), rest @ ..] = self.0 else {
            return None;
        };
        self.0 = rest;
        Some((*age).into())
    }
}
