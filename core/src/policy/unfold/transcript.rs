//! A dictated execution as an ordinary schedule, which any replay and any shrinker can follow.

use std::collections::VecDeque;

use linpoint_machine::{Choice, PerThread, Policy};

use super::Unfolding;
use crate::engine::{ScenarioDriver, State};
use crate::execution::Execution;

/// The turns, and each thread's answers to all that it is asked.
#[derive(Clone)]
pub(crate) struct Transcript {
    turns: VecDeque<Choice>,
    answers: PerThread<VecDeque<u8>>,
    current: usize,
}

impl Unfolding<'_> {
    pub fn transcript(&self, execution: &Execution) -> Transcript {
        let (mut turns, mut begun) = (VecDeque::new(), 0);
        // On sequential memory, an ordinary call takes its first step in the turn that starts it.
        let mut unstarted: Vec<Choice> = Vec::new();
        for (index, turn) in execution.turns.iter().enumerate() {
            let choice = execution.choices_of(index)[0];
            let begins_call = turn.call() == Some(begun);
            begun += usize::from(begins_call);
            let start = unstarted
                .iter()
                .position(|it| it.thread() == choice.thread());
            let start = start.map(|it| unstarted.remove(it));
            if begins_call && !turn.completes_call && !self.terms.is_weak {
                unstarted.push(choice);
                continue;
            }
            turns.extend(start.filter(|_| turn.is_spurious_wake));
            turns.push_back(choice);
        }
        turns.extend(unstarted);
        let mut answers: PerThread<VecDeque<u8>> = PerThread::default();
        (self.answers.iter()).for_each(|(thread, it)| answers[usize::from(*thread)].push_back(*it));
        Transcript {
            turns,
            answers,
            current: 0,
        }
    }
}

impl Policy<ScenarioDriver> for Transcript {
    fn next(&mut self, state: &State) -> Option<Choice> {
        let choice = self.turns.pop_front().filter(|it| state.permits(*it))?;
        self.current = choice.thread()?;
        Some(choice)
    }

    fn pick(&mut self, bound: usize) -> usize {
        usize::from(self.answers[self.current].pop_front().unwrap_or(0)) % bound
    }

    fn age(&mut self) -> Option<usize> {
        Some(self.pick(usize::MAX))
    }
}
