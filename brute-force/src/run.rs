//! Makes a history from bytes, by running a spec with some faults.

use linpoint_spec::{Call, History, Spec, Value};

/// A source of choices. Once the bytes run out, every choice is 0.
pub struct Dice<'a>(pub &'a [u8]);

impl Dice<'_> {
    /// A number below `bound`.
    pub fn roll(&mut self, bound: usize) -> usize {
        self.0
            .split_off_first()
            .map_or(0, |byte| usize::from(*byte) % bound)
    }

    /// Whether a chance of one in `odds` comes up. It never does with odds of 0.
    pub fn one_in(&mut self, odds: usize) -> bool {
        odds > 0 && self.roll(odds) == odds - 1
    }

    /// One of `choices`.
    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.roll(choices.len())].clone()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fault {
    StaleState,
    LostEffect,
    OthersAnswer,
}

/// An object that remembers its past, so that a fault can bring some of it back.
struct FaultyObject<S> {
    /// The current state is the last.
    states: Vec<S>,
    /// Each with the name of the method that gave it.
    answers: Vec<(String, Value)>,
    fault_odds: usize,
}

impl<S: Spec> FaultyObject<S> {
    /// Steps `call`, and answers its result unless it must wait or has only arrived.
    fn step(&mut self, thread: usize, call: &Call, dice: &mut Dice<'_>) -> Option<Value> {
        let faults = [Fault::StaleState, Fault::LostEffect, Fault::OthersAnswer];
        let fault = dice.one_in(self.fault_odds).then(|| dice.pick(&faults));
        let state = match fault {
            Some(Fault::StaleState) => dice.pick(&self.states),
            _ => self.states[self.states.len() - 1].clone(),
        };
        let op = state.decode(thread, call).expect("the spec has the call");
        let outcomes: Vec<_> = state.step(&op).into_iter().collect();
        let mut answer = None;
        if !outcomes.is_empty() {
            let outcome = dice.pick(&outcomes);
            if fault != Some(Fault::LostEffect) {
                self.states.push(outcome.state);
            }
            answer = outcome.result;
        }
        if let Some(answer) = &answer {
            self.answers.push((call.method().into(), answer.clone()));
        }
        let mut alike = self.answers.clone();
        alike.retain(|(method, _)| method == call.method());
        if fault == Some(Fault::OthersAnswer) && !alike.is_empty() {
            return Some(dice.pick(&alike).1);
        }
        answer
    }
}

enum Thread {
    Idle,
    Called(usize),
    Done(usize, Value),
}

/// A history of up to `most_calls` calls. Each takes effect between its events, unless a fault
/// gives it a stale state or another call's answer, loses its effect, or leaves it pending.
pub fn history<S: Spec>(
    initial: &S,
    most_calls: usize,
    dice: &mut Dice<'_>,
    mut next_call: impl FnMut(&mut Dice<'_>) -> Call,
) -> History {
    let mut threads: Vec<_> = (0..2 + dice.roll(4)).map(|_| Thread::Idle).collect();
    let calls = most_calls - dice.roll(most_calls);
    let mut object = FaultyObject {
        states: vec![initial.clone()],
        answers: Vec::new(),
        fault_odds: dice.pick(&[0, 2, 5, calls]),
    };
    let crash_odds = dice.pick(&[0, 0, 4, 10]);
    let mut history = History::new();
    let mut thread = 0;
    for _ in 0..6 * calls {
        if dice.roll(3) > 0 {
            thread = dice.roll(threads.len());
        }
        threads[thread] = match std::mem::replace(&mut threads[thread], Thread::Idle) {
            Thread::Idle if history.operations().len() == calls => Thread::Idle,
            Thread::Idle => Thread::Called(history.invoke(thread, next_call(dice))),
            Thread::Called(_) if dice.one_in(2 * crash_odds) => Thread::Idle,
            Thread::Done(..) if dice.one_in(crash_odds) => Thread::Idle,
            Thread::Done(index, answer) => {
                history.respond(index, answer);
                Thread::Idle
            }
            Thread::Called(index) => {
                let call = &history.operations()[index].call;
                match object.step(thread, call, dice) {
                    Some(answer) => Thread::Done(index, answer),
                    None => Thread::Called(index),
                }
            }
        };
    }
    history
}

/// The history as Jepsen would have it. An `add` answers only `ok`, and the takes that a thread's
/// drain makes in a row share one invocation and one response.
pub fn as_jepsen_records(history: &History) -> History {
    let operations = history.operations();
    let is_drain = |index: &usize| {
        operations[*index].call.method() == "drain" && operations[*index].response.is_some()
    };
    let mut events = Vec::new();
    for (index, operation) in operations.iter().enumerate() {
        let is_own = |other: &usize| operations[*other].thread == operation.thread;
        let first = (0..=index).rev().filter(is_own).take_while(is_drain).last();
        let last = (index..operations.len())
            .filter(is_own)
            .take_while(is_drain)
            .last();
        events.push((operations[first.unwrap_or(index)].invoked, index, None));
        if let Some(response) = &operations[last.unwrap_or(index)].response {
            events.push((response.at, index, operation.result()));
        }
    }
    events.sort();
    let (mut recorded, mut indices) = (History::new(), vec![0; operations.len()]);
    for (_, index, result) in events {
        let call = &operations[index].call;
        match result {
            None => indices[index] = recorded.invoke(operations[index].thread, call.clone()),
            Some(_) if call.method().ends_with("add") => recorded.respond(indices[index], ()),
            Some(result) => recorded.respond(indices[index], result.clone()),
        }
    }
    recorded
}

/// A random strict partial order within real time, as happens-before is. Row `i` has a bit for
/// each call that precedes call `i`.
pub fn happens_before(history: &History, dice: &mut Dice<'_>) -> Vec<u64> {
    let mut rows: Vec<u64> = Vec::new();
    for later in history.operations() {
        let mut row = 0;
        for (index, earlier) in history.operations().iter().enumerate() {
            if earlier.precedes(later) && (earlier.thread == later.thread || dice.roll(2) == 0) {
                row |= 1 << index | rows[index];
            }
        }
        rows.push(row);
    }
    rows
}
