//! The turns of the nodes that the graph has already, and what every turn leaves behind.

use std::hash::BuildHasher;

use linpoint_machine::{Action, Choice, GivingUp, Step, ThreadSet};
use rustc_hash::FxBuildHasher;

use super::{Lane, Span, Stop, Turn, Unfolding, Variable};
use crate::engine::State;
use crate::graph::{Id, Kind, NONE, Node};

/// The threads that build and drop the object come right after the callers.
const HOSTS: usize = 2;

/// How often a thread wakes for no reason in one call.
pub(super) const MOST_SPURIOUS_WAKES: usize = 1;

/// Whether the thread sleeps on a condition variable or a futex, and how it could give that up.
pub(super) fn sleep_of(state: &State, number: usize) -> Option<GivingUp> {
    let obstacle = state
        .asleep
        .contains(number)
        .then(|| state.obstacle(number))??;
    (obstacle.step.action == Action::TimeOut).then_some(obstacle.giving_up)
}

impl Unfolding<'_> {
    /// The choice for the graph's next turn, unless it has run to its end.
    pub(super) fn replay(&mut self, state: &State) -> Option<Choice> {
        let id = self.skip_to_turn(state)?;
        self.progress += 1;
        Some(self.begin_turn(id, state))
    }

    /// Passes the nodes that need no turn, and answers the next one that does.
    pub(super) fn skip_to_turn(&mut self, state: &State) -> Option<Id> {
        while let Some(&id) = self
            .order
            .get(self.progress)
            .filter(|_| self.stop.is_none())
        {
            let node = self.graph[id];
            let thread = usize::from(node.thread);
            if node.kind == Kind::Join {
                self.lanes[thread].done += 1;
            } else if node.flags.is_turn {
                if state.execution.fault.is_some() {
                    return None;
                } else if !self.is_on_course(&node, state) {
                    self.halt(Stop::Diverged);
                    return None;
                } else if !self.stays_blocked(id, state) {
                    return Some(id);
                }
            }
            self.progress += 1;
        }
        None
    }

    fn is_on_course(&mut self, node: &Node, state: &State) -> bool {
        let lane = &self.lanes[usize::from(node.thread)];
        let Some(number) = lane.number.filter(|it| state.alive.contains(*it)) else {
            return false;
        };
        // A thread that gives its sleep up may have been woken meanwhile.
        if lane.gives_up.is_some() {
            return true;
        }
        match state.upcoming(number) {
            None => node.kind == Kind::Start,
            Some((line, None)) => line as u32 == node.point,
            Some((line, Some(index))) => {
                line as u32 == node.point && self.identify(index, node.variable)
            }
        }
    }

    /// Whether the machine's variable can be this one of the graph's. From now on it is.
    fn identify(&mut self, index: u32, variable: Id) -> bool {
        if self.variable_of.len() <= index as usize {
            self.variable_of.resize(index as usize + 1, NONE);
        }
        let Some(known) = self.variables.get_mut(usize::from(variable)) else {
            return false;
        };
        if known.index.is_none() && self.variable_of[index as usize] == NONE {
            (known.index, self.variable_of[index as usize]) = (Some(index), variable);
        }
        known.index == Some(index)
    }

    /// The graph's number for one of the machine's variables, which may be a new one.
    pub(super) fn variable(&mut self, index: u32) -> Id {
        let known = self.variable_of.get(index as usize).copied();
        known.filter(|it| *it != NONE).unwrap_or_else(|| {
            let spare = self.variables.iter().rposition(|it| !it.is_used);
            let variable = spare.unwrap_or_else(|| {
                self.variables.push(Variable::default());
                self.variables.len() - 1
            });
            self.variables[variable].is_used = true;
            self.identify(index, variable as Id);
            variable as Id
        })
    }

    pub(super) fn begin_turn(&mut self, id: Id, state: &State) -> Choice {
        let (node, thread) = (self.graph[id], usize::from(self.graph[id].thread));
        let lane = &mut self.lanes[thread];
        let number = lane
            .number
            .expect("a thread that is on course has appeared");
        (lane.done, lane.after) = (lane.done + 1, None);
        let flags = &mut self.graph[id].flags;
        (flags.is_idle, flags.retires) = (node.kind != Kind::Start, false);
        self.turn = Some(Turn {
            thread,
            head: id,
            has_met: false,
            age: 0,
            variants: 1,
            mutex: None,
        });
        self.facts[usize::from(id)].time =
            (state.weak.as_ref()).map_or(0, |it| it.known_time(number, number));
        if node.kind == Kind::Start && thread < self.terms.callers {
            self.begin_call(id, state);
        }
        if let Some(choice) = self.lanes[thread].gives_up.take() {
            self.give_sleep_up(id);
            choice
        } else if state.blocked.contains(number) {
            self.lanes[thread].spurious_wakes += 1;
            Choice::Wake(number as u8)
        } else {
            Choice::run(number)
        }
    }

    fn begin_call(&mut self, id: Id, state: &State) {
        let thread = usize::from(self.graph[id].thread);
        let entry = state
            .driver
            .entry_of(thread)
            .expect("a live caller has a call");
        let lane = &mut self.lanes[thread];
        if let Some(old) = lane
            .stage
            .replace(entry.stage)
            .filter(|it| *it != entry.stage)
        {
            let mut earlier = lane.nodes[..lane.done - 1].iter().copied();
            let last = earlier.rfind(|id| self.graph[*id].kind != Kind::Join);
            lane.earlier_stages.extend(last.map(|last| (old, last)));
        }
        (lane.spurious_wakes, lane.spurious_failures) = (0, 0);
        self.facts[usize::from(id)].call = FxBuildHasher.hash_one(&entry.call);
        self.spans.push(Span {
            start: id,
            first: id,
            doorway: NONE,
            last: NONE,
        });
    }

    pub(super) fn end_turn(&mut self, state: &State) {
        let Some(turn) = self.turn.take() else { return };
        let (execution, head) = (&state.execution, turn.head);
        let latest = execution.turns.len() - 1;
        let number = usize::from(execution.turns[latest].thread);
        let last = self.lanes[turn.thread].nodes[self.lanes[turn.thread].done - 1];
        let mut span = execution.turns[latest]
            .call()
            .and_then(|it| self.spans.get_mut(it));
        if let Some(span) = &mut span {
            span.first = if span.first == span.start {
                head
            } else {
                span.first
            };
            span.last = if execution.turns[latest].completes_call {
                last
            } else {
                NONE
            };
            if (execution.steps_of(latest).iter()).any(|it| it.action == Action::Doorway) {
                span.doorway = head;
            }
        }
        for step in execution.steps_of(latest) {
            match step.action {
                Action::Spawn => self.note_spawn(head, step),
                Action::Notify => self.note_wakes(turn, step),
                Action::WriteCell => self.graph[head].flags.is_idle = false,
                _ => {}
            }
        }
        if let Some(memory) = state.weak.as_ref().filter(|_| self.terms.callers > 1) {
            let (callers, row) = (self.terms.callers, usize::from(head) * self.terms.callers);
            self.knowledge
                .resize(self.knowledge.len().max(row + callers), 0);
            (0..callers)
                .for_each(|other| self.knowledge[row + other] = memory.known_time(number, other));
        }
        if let Some(giving_up) = sleep_of(state, number) {
            self.fall_asleep(turn, number, giving_up);
        }
    }

    /// How a sleep ends is chosen at its start, so that a wake-up needs no read of its own.
    fn fall_asleep(&mut self, turn: Turn, number: usize, giving_up: GivingUp) {
        if let Some(mutex) = turn.mutex {
            let unlock = self.unlock(turn.thread, mutex);
            self.variables[usize::from(unlock.variable)].was_waited_on = true;
            self.within_turn(unlock, 1);
        }
        let may_wake = self.lanes[turn.thread].spurious_wakes < MOST_SPURIOUS_WAKES;
        self.omissions.spurious_events |= !may_wake;
        let ends = [
            (giving_up == GivingUp::InTime).then_some(Choice::run(number)),
            may_wake.then_some(Choice::Wake(number as u8)),
        ];
        let mut ends = ends.into_iter().flatten();
        let count = 1 + ends.clone().count();
        let choice = Node::new(turn.thread, Kind::Choice);
        let end = usize::from(self.within_turn(choice, count)).checked_sub(1);
        let lane = &mut self.lanes[turn.thread];
        lane.gives_up = end.and_then(|end| ends.nth(end));
        lane.spurious_wakes += usize::from(matches!(lane.gives_up, Some(Choice::Wake(_))));
    }

    fn note_spawn(&mut self, id: Id, step: &Step) {
        let spare = || {
            let spawned = self
                .graph
                .nodes
                .iter()
                .filter_map(|it| Some(it.child?.into()));
            let taken = ThreadSet::below(self.terms.callers + HOSTS) | spawned.collect();
            (!taken.bits()).trailing_zeros() as u8
        };
        let child = self.graph[id].child.unwrap_or_else(spare);
        if usize::from(child) >= linpoint_machine::CONTROLLER {
            return self.halt(Stop::Unmodelled("it spawns too many threads"));
        }
        (self.graph[id].child, self.graph[id].flags.is_idle) = (Some(child), false);
        self.appear(child.into(), step.written as usize).after = Some(id);
    }

    fn note_wakes(&mut self, turn: Turn, step: &Step) {
        let lane = &self.lanes[turn.thread];
        let Some(&write) = lane.nodes[..lane.done]
            .iter()
            .rfind(|it| self.graph[**it].source == turn.head)
        else {
            return;
        };
        for number in ThreadSet::from_bits(step.written).iter() {
            let woken = usize::from(self.lane_of[number]);
            self.facts[usize::from(write)].woken.set(woken, true);
            self.lanes[woken].after = Some(write);
        }
        self.offer_variants(turn.head, turn.variants, true);
    }

    pub(super) fn meet_hosts(&mut self, state: &State) {
        for (nth, number) in state.execution.hosts.iter().enumerate() {
            self.appear(self.terms.callers + nth, number);
        }
    }

    fn appear(&mut self, thread: usize, number: usize) -> &mut Lane {
        if self.lanes.len() <= thread {
            self.lanes.resize_with(thread + 1, Lane::default);
        }
        // The number may have been an ended thread's.
        let mut others = self.lanes.iter_mut().enumerate();
        if let Some((_, old)) =
            others.find(|(other, it)| *other != thread && it.number == Some(number))
        {
            old.number = None;
        }
        (self.lane_of[number], self.lanes[thread].number) = (thread as u8, Some(number));
        &mut self.lanes[thread]
    }

    pub(super) fn is_host(&self, thread: usize) -> bool {
        (self.terms.callers..self.terms.callers + HOSTS).contains(&thread)
    }
}
