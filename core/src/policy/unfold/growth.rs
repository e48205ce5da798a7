//! Adding nodes, once the graph has run. The first thread that can move does.

use linpoint_machine::{Choice, GivingUp};

use super::turns::sleep_of;
use super::{Stop, Unfolding};
use crate::engine::State;
use crate::graph::{Branch, Id, Kind, NONE, Node};

impl Unfolding<'_> {
    pub(super) fn grow(&mut self, state: &State) -> Option<Choice> {
        let rounds = self.terms.rounds.filter(|_| self.stop.is_none())?;
        self.add_deferred();
        let mut mover = None;
        for thread in 0..self.lanes.len() {
            let Some(number) = self.running(thread, state) else {
                if self.lanes[thread].is_blocked && self.is_halted_for_good(thread) {
                    self.is_doomed = true;
                    return None;
                }
                continue;
            };
            if self.ends_idle_round(thread, state, rounds) && self.is_halted_for_good(thread) {
                self.is_doomed = true;
                return None;
            }
            let lane = &self.lanes[thread];
            let can_move = match (lane.gives_up, sleep_of(state, number)) {
                (None, None) => !state.blocked.contains(number),
                (gives_up, sleep) => gives_up.is_some() && sleep.is_some(),
            };
            if can_move && lane.cut.is_none() && mover.is_none() {
                mover = Some(thread);
            }
        }
        let Some(thread) = mover.filter(|_| self.stop.is_none()) else {
            self.come_to_rest(state);
            return None;
        };
        if self.graph.nodes.len() >= self.terms.most_nodes {
            let number = self.lanes[thread].number?;
            self.halt(Stop::TooLong(state.execution.threads[number].site));
            return None;
        }
        let id = self.add_turn(thread, state);
        Some(self.begin_turn(id, state))
    }

    /// The machine's number for the thread, if it is alive and not halted.
    fn running(&self, thread: usize, state: &State) -> Option<usize> {
        let lane = &self.lanes[thread];
        let number = lane.number.filter(|it| state.alive.contains(*it));
        number.filter(|_| !lane.is_blocked && lane.cut.is_none())
    }

    /// Nobody can move. A read that would block has been put off until now, since most of them never
    /// need a node. But it could have come earlier, or a later write could revisit it.
    fn come_to_rest(&mut self, state: &State) {
        for thread in 0..self.lanes.len() {
            let Some(number) = self.running(thread, state).filter(|_| self.stop.is_none()) else {
                continue;
            };
            if let Some(giving_up) = sleep_of(state, number) {
                self.is_doomed |= giving_up == GivingUp::InTime;
                continue;
            }
            let id = self.add_turn(thread, state);
            if let Some(obstacle) = state
                .obstacle(number)
                .filter(|_| self.graph[id].kind == Kind::Local)
            {
                let variable = &mut self.variables[usize::from(self.graph[id].variable)];
                variable.first.get_or_insert(obstacle.latest);
                self.make_access(id, &obstacle);
            }
            self.stays_blocked(id, state);
        }
        self.is_doomed |= !(0..self.lanes.len()).all(|thread| self.is_stuck_if_halted(thread));
    }

    pub(super) fn add_deferred(&mut self) {
        for thread in 0..self.lanes.len() {
            if self.lanes[thread].deferred.is_empty() {
                continue;
            }
            for (mut node, answers) in std::mem::take(&mut self.lanes[thread].deferred) {
                if node.kind == Kind::Write {
                    node.rank = self.variables[usize::from(node.variable)].writes.len() as u16 + 1;
                }
                let choice = self.add(node);
                self.lanes[thread].done += 1;
                if node.kind == Kind::Write {
                    self.note_write(choice, 0);
                }
                let others = (1..answers as u16).map(|variant| Branch::Answer { choice, variant });
                self.branches.extend(others);
            }
        }
    }

    /// The node for the thread's next turn. If that has a step on a variable, its kind is settled then.
    fn add_turn(&mut self, thread: usize, state: &State) -> Id {
        let number = self.lanes[thread].number.expect("the thread is alive");
        let mut node = Node::new(thread, Kind::Local);
        node.flags.is_turn = true;
        if self.lanes[thread].gives_up.is_some() {
            return self.add_giving_up(node);
        }
        node.after = self.lanes[thread].after.unwrap_or(NONE);
        match state.upcoming(number) {
            Some((line, variable)) => {
                node.point = line as u32;
                node.variable = variable.map_or(NONE, |index| self.variable(index));
            }
            None => {
                node.kind = Kind::Start;
                self.add_joins(thread, state);
            }
        }
        self.add(node)
    }

    /// A call waits for the earlier stages and for the constructor, and the destructor for all.
    fn add_joins(&mut self, thread: usize, state: &State) {
        let stage = match state.driver.entry_of(thread) {
            Some(entry) if self.lanes[thread].stage != Some(entry.stage) => entry.stage,
            None if self.is_host(thread) => u32::MAX,
            _ => return,
        };
        for other in (0..self.lanes.len()).filter(|other| *other != thread) {
            let lane = &self.lanes[other];
            let is_over = self.is_host(other) || lane.stage.is_some_and(|it| it < stage);
            let last = match is_over {
                true => lane.nodes.last().copied(),
                false => lane.earlier_stages.last().map(|(_, last)| *last),
            };
            if let Some(after) = last {
                self.add(Node {
                    after,
                    ..Node::new(thread, Kind::Join)
                });
                self.lanes[thread].done += 1;
            }
        }
    }

    /// The read with which a sleeper leaves its variable. It is blocked if it has been woken by then.
    fn add_giving_up(&mut self, mut node: Node) -> Id {
        let mut own = self.lanes[usize::from(node.thread)].nodes.iter();
        let wait = *own
            .rfind(|it| self.graph[**it].flags.is_signal)
            .expect("a sleep begins with a wait");
        let writes = self.variables[usize::from(self.graph[wait].variable)]
            .writes
            .clone();
        (node.kind, node.variable, node.source) = (
            Kind::Read,
            self.graph[wait].variable,
            writes[writes.len() - 1],
        );
        let flags = &mut node.flags;
        (
            flags.is_strong,
            flags.is_seq_cst,
            flags.is_signal,
            flags.is_open,
        ) = (true, true, true, true);
        let id = self.add(node);
        for source in writes.into_iter().skip_while(|it| *it != wait) {
            if source == node.source
                || self.facts[usize::from(source)]
                    .woken
                    .contains(node.thread.into())
            {
                break;
            }
            self.offer_source(id, source, 0, true);
        }
        id
    }

    fn add(&mut self, mut node: Node) -> Id {
        let (id, thread) = (self.graph.end(), usize::from(node.thread));
        node.previous = self.lanes[thread].nodes.last().copied().unwrap_or(NONE);
        if self.terms.twins.contains(thread) {
            node.twin = self.twin_of(&node);
        }
        self.graph.nodes.push(node);
        self.facts.push(Default::default());
        self.lanes[thread].nodes.push(id);
        self.order.push(id);
        self.progress = self.order.len();
        id
    }

    /// The like thread's node in the same place, if the two threads have only read so far, and the same.
    fn twin_of(&mut self, node: &Node) -> Id {
        let thread = usize::from(node.thread);
        let has_same_past = node.previous == NONE || {
            let own = &self.graph[node.previous];
            let is_same = |twin: &Node| {
                (twin.kind, twin.source, twin.variant) == (own.kind, own.source, own.variant)
            };
            own.twin != NONE && own.kind != Kind::Write && is_same(&self.graph[own.twin])
        };
        if !has_same_past {
            return NONE;
        }
        match self.lanes[thread - 1]
            .nodes
            .get(self.lanes[thread].nodes.len())
        {
            Some(&twin) if self.graph[twin].point == node.point => {
                // Each may be about to use a variable of its own.
                if self.graph[twin].variable == node.variable {
                    twin
                } else {
                    NONE
                }
            }
            _ => {
                self.halt(Stop::Unlike);
                NONE
            }
        }
    }
}
