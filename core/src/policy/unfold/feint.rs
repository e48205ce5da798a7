//! A trial of a loop's round. The thread is told the round's values again and again, whatever the
//! memory holds, and then all threads go on in a fixed way.

use std::hash::BuildHasher;

use linpoint_machine::hash::mix;
use linpoint_machine::{Action, Choice, HeapEvent, Meeting, Policy};
use rustc_hash::FxBuildHasher;

use super::Unfolding;
use super::rounds::LARGEST_NUMBER;
use crate::engine::{ScenarioDriver, State};
use crate::execution::Execution;
use crate::graph::{Id, Kind, Node};

/// Afterwards the threads get so many turns in a row, up to so many in all.
const STRETCH: usize = 40;
const MOST_TURNS: usize = 1200;

/// One node of the round.
#[derive(Clone, Copy)]
pub(crate) struct Scene {
    pub node: Node,
    /// For a read, the node that wrote its value, in the graph without the round.
    pub source: Id,
    /// Whether it takes a mutex, which it must really do.
    pub locks: bool,
}

pub(crate) struct Feint<'a> {
    /// The graph without the round.
    before: Unfolding<'a>,
    round: &'a [Scene],
    rounds: usize,
    /// How many scenes have been played, in all rounds.
    played: usize,
    has_begun: bool,
    /// The variable of each scene.
    variables: Vec<Option<u32>>,
    /// The turn at which the threads began to go on.
    sequel: Option<usize>,
}

impl<'a> Feint<'a> {
    pub fn new(before: Unfolding<'a>, round: &'a [Scene], rounds: usize) -> Self {
        Self {
            before,
            round,
            rounds,
            played: 0,
            has_begun: false,
            variables: Vec::new(),
            sequel: None,
        }
    }

    /// A hash of what happened after the rounds. The error says after how many the thread left them.
    pub fn sequel(&self, execution: &Execution) -> Result<u64, usize> {
        let start = self.sequel.ok_or(self.played / self.round.len())?;
        let first = execution
            .turns
            .get(start)
            .map_or(execution.steps.len(), |it| it.first_step as usize);
        let steps = execution.steps[first..].iter().fold(0, |hash, step| {
            let values = [step.read, step.written].map(|it| it.min(LARGEST_NUMBER));
            let values = step.action.is_atomic_access().then_some(values);
            mix(
                hash,
                FxBuildHasher.hash_one((step.action as u8, step.site.identity(), values)),
            )
        });
        let fault = execution.fault.as_ref().map(std::mem::discriminant);
        Ok(FxBuildHasher.hash_one((steps, &execution.log.history, fault)))
    }

    fn scene(&self, index: usize) -> &Scene {
        &self.round[index % self.round.len()]
    }

    fn is_feigning(&self) -> bool {
        self.has_begun && self.sequel.is_none()
    }

    fn play(&mut self, number: usize, state: &State) -> Option<Choice> {
        while !self.scene(self.played).node.flags.is_turn {
            self.played += 1;
        }
        let (line, variable) = state.upcoming(number)?;
        let place = self.played % self.round.len();
        if self.variables.len() <= place {
            self.variables.resize(place + 1, variable);
        }
        if (line as u32, variable) != (self.scene(place).node.point, self.variables[place]) {
            return None;
        } else if self.played == self.rounds * self.round.len() {
            self.sequel = Some(state.execution.turns.len());
            return self.go_on(number, state);
        }
        self.played += 1;
        match state.blocked.contains(number) {
            true => Some(Choice::Wake(number as u8)).filter(|it| state.permits(*it)),
            false => Some(Choice::run(number)),
        }
    }

    /// The other threads come first, since the loop may wait for them.
    fn go_on(&self, number: usize, state: &State) -> Option<Choice> {
        let turns = state.execution.turns.len() - self.sequel?;
        let latest = state.previous().filter(|_| turns > 0).unwrap_or(number);
        let stays = !turns.is_multiple_of(STRETCH) && state.ready().contains(latest);
        let thread = if stays {
            latest
        } else {
            state.ready().next_after(latest)?
        };
        (turns < MOST_TURNS).then(|| Choice::run(thread))
    }
}

impl Policy<ScenarioDriver> for Feint<'_> {
    fn next(&mut self, state: &State) -> Option<Choice> {
        if !self.has_begun {
            let choice = self.before.next(state);
            self.has_begun = choice.is_none();
            if choice.is_some() || self.before.stop.is_some() {
                return choice;
            }
        }
        let number = self.before.number_of(self.round[0].node.thread)?;
        match self.sequel {
            Some(_) => self.go_on(number, state),
            None => self.play(number, state),
        }
    }

    fn pick(&mut self, bound: usize) -> usize {
        if !self.is_feigning() || bound == 1 {
            return self.before.pick(bound);
        }
        while self.scene(self.played).node.kind == Kind::Write
            && !self.scene(self.played).node.flags.is_turn
        {
            self.played += 1;
        }
        let node = self.scene(self.played).node;
        self.played += usize::from(node.kind == Kind::Choice);
        usize::from(node.variant) % bound * usize::from(node.kind == Kind::Choice)
    }

    fn fails_spuriously(&mut self) -> bool {
        match self.is_feigning() {
            true => self.scene(self.played - 1).node.variant != 0,
            false => self.before.fails_spuriously(),
        }
    }

    fn pick_aside(&mut self, _bound: usize) -> usize {
        0
    }

    fn pick_sleeper(&mut self, bound: usize) -> usize {
        self.before.pick_sleeper(bound)
    }

    fn age(&mut self) -> Option<usize> {
        self.before.age()
    }

    fn dictates(&self) -> bool {
        true
    }

    fn meet(&mut self, meeting: &Meeting<'_>) -> Option<u64> {
        if !self.is_feigning() {
            return self.before.meet(meeting);
        }
        let scene = self.scene(self.played - 1);
        let is_feigned = scene.node.kind == Kind::Read
            && !scene.locks
            && meeting.step.action != Action::ReadCell;
        is_feigned.then(|| {
            self.before
                .value_of(scene.node.variable, scene.source)
                .unwrap_or(meeting.latest)
        })
    }

    fn note(&mut self, _event: HeapEvent) {}
}
