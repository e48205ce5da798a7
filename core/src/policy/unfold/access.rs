//! Steps on shared variables, as reads and writes.

use std::sync::atomic::Ordering::{AcqRel, Release, SeqCst};

use linpoint_machine::{Action, GivingUp, Meeting};

use super::turns::{MOST_SPURIOUS_WAKES, sleep_of};
use super::{Stop, Unfolding};
use crate::engine::State;
use crate::graph::{Branch, Effect, Id, Kind, NONE, Node};

/// How often a weak compare-and-swap fails for no reason in one call.
const MOST_SPURIOUS_FAILURES: usize = 3;

/// What the step does when it meets `value`, and what the variable holds afterwards.
fn effect(meeting: &Meeting<'_>, value: u64) -> (Effect, u64) {
    let changed = meeting.change.map(|change| change(value));
    match (meeting.step.action, changed) {
        (Action::Lock | Action::FailedTryLock, _) if value == 0 => (Effect::Updates, 1),
        (Action::Lock, _) => (Effect::Blocks, value),
        (Action::Wait | Action::Notify, None) => (Effect::Updates, value),
        (Action::Pass, Some(None)) if meeting.giving_up != GivingUp::InTime => {
            (Effect::Blocks, value)
        }
        // A passage that releases leaves something behind, even with the same value.
        (Action::Pass, Some(Some(new)))
            if new == value && ![Release, AcqRel, SeqCst].contains(&meeting.step.ordering) =>
        {
            (Effect::Reads, value)
        }
        (_, Some(Some(new))) => (Effect::Updates, new),
        _ => (Effect::Reads, value),
    }
}

impl Unfolding<'_> {
    pub(super) fn access(&mut self, meeting: &Meeting<'_>) {
        let Some(turn) = &mut self.turn else { return };
        let (step, id, thread) = (meeting.step, turn.head, turn.thread);
        let is_cell = matches!(step.action, Action::ReadCell | Action::WriteCell);
        // On weak memory, two cell accesses whose order matters are a race.
        if is_cell && self.terms.is_weak {
            return;
        }
        turn.mutex = meeting
            .other
            .filter(|_| step.action == Action::Wait)
            .or(turn.mutex);
        let is_further =
            std::mem::replace(&mut turn.has_met, true) || self.graph[id].variable == NONE;
        if meeting.other.is_some() && step.action == Action::Notify {
            return self.halt(Stop::Unmodelled(
                "it moves sleepers from one futex to another",
            ));
        } else if is_further
            || self.variable_of.get(step.variable.unwrap_or(0) as usize)
                != Some(&self.graph[id].variable)
        {
            return self.access_while_unwinding(thread, meeting);
        }
        let variable = &mut self.variables[usize::from(self.graph[id].variable)];
        variable.first.get_or_insert(meeting.latest);
        if self.graph[id].kind == Kind::Local {
            self.make_access(id, meeting);
        }
        let node = self.graph[id];
        let writes = &self.variables[usize::from(node.variable)].writes;
        let position = self.graph.position(&node);
        let later = writes.iter().rev().map(|it| &self.graph[*it]);
        let later = later.take_while(|it| self.graph.position(it) > position);
        let age = later.filter(|it| !it.flags.is_signal).count();
        self.turn.iter_mut().for_each(|turn| turn.age = age);
        if node.kind == Kind::Read {
            return self.read(id, meeting, age);
        }
        self.graph[id].flags.is_idle = false;
        self.note_write(id, meeting.change.and_then(|stored| stored(0)).unwrap_or(0));
    }

    /// Code that unwinds takes its steps with no turns.
    fn access_while_unwinding(&mut self, thread: usize, meeting: &Meeting<'_>) {
        match (meeting.step.action, meeting.step.variable) {
            (Action::Unlock, Some(mutex)) => {
                let unlock = self.unlock(thread, mutex);
                self.variables[usize::from(unlock.variable)].was_waited_on = true;
                self.within_turn(unlock, 1);
            }
            _ => self.halt(Stop::Unmodelled(
                "a thread takes steps while it unwinds from a panic",
            )),
        }
    }

    /// A write that releases the mutex within another step's turn.
    pub(super) fn unlock(&mut self, thread: usize, mutex: u32) -> Node {
        let mut node = Node::new(thread, Kind::Write);
        node.variable = self.variable(mutex);
        (
            node.flags.is_strong,
            node.flags.is_seq_cst,
            node.flags.is_unlock,
        ) = (true, true, true);
        node
    }

    /// Makes a new node the read or the write that its step has turned out to be.
    pub(super) fn make_access(&mut self, id: Id, meeting: &Meeting<'_>) {
        let (action, mut node) = (meeting.step.action, self.graph[id]);
        let flags = &mut node.flags;
        flags.is_strong = !self.terms.is_weak || !action.is_atomic_access();
        flags.is_signal = matches!(action, Action::Wait | Action::Notify);
        flags.is_unlock = action == Action::Unlock;
        flags.is_seq_cst = match action {
            Action::Pass | Action::FailedTryLock => false,
            _ => {
                !action.is_atomic_access()
                    || [meeting.step.ordering, meeting.failure] == [SeqCst; 2]
            }
        };
        let writes = &self.variables[usize::from(node.variable)].writes;
        let mut stores = (0..writes.len())
            .rev()
            .filter(|it| !self.graph[writes[*it]].flags.is_signal);
        let floor = match node.flags.is_strong {
            true => (writes.iter()).rposition(|it| self.graph[*it].thread == node.thread),
            false => stores.nth(meeting.reach),
        };
        node.floor = floor
            .filter(|_| !node.flags.is_strong)
            .map_or(NONE, |it| writes[it]);
        let lowest = floor.map_or(0, |index| index + 1);
        if matches!(action, Action::Store | Action::WriteCell | Action::Unlock) {
            (node.kind, node.rank) = (Kind::Write, writes.len() as u16 + 1);
            let rivals = writes[lowest..]
                .iter()
                .filter(|it| !self.graph[**it].is_update());
            let rivals = rivals.filter(|_| !node.flags.is_unlock);
            (self.branches).extend(rivals.map(|&rival| Branch::Place { write: id, rival }));
            self.graph[id] = node;
            return;
        }
        (node.kind, node.source) = (Kind::Read, writes.last().copied().unwrap_or(NONE));
        node.flags.is_open = true;
        self.graph[id] = node;
        for rank in lowest..=writes.len() {
            let writes = &self.variables[usize::from(node.variable)].writes;
            let source = rank.checked_sub(1).map_or(NONE, |index| writes[index]);
            let value = self
                .value_of(node.variable, source)
                .unwrap_or(meeting.latest);
            let (effect, _) = effect(meeting, value);
            // A blocked read that is stale from the start would never be revisited.
            if source != node.source && effect != Effect::Blocks {
                self.offer_source(id, source, 0, effect == Effect::Updates);
            }
            if self.may_give_up(node.thread, meeting, effect) {
                self.offer_source(id, source, 1, false);
            }
        }
    }

    pub(super) fn offer_source(&mut self, read: Id, source: Id, variant: u16, updates: bool) {
        self.branches.push(Branch::Source {
            read,
            source,
            variant,
            updates,
        });
    }

    /// Says that the read has so many variants with the source that it has.
    pub(super) fn offer_variants(&mut self, read: Id, count: usize, updates: bool) {
        if std::mem::take(&mut self.graph[read].flags.has_untried_variants) {
            self.variants.push((read, count));
        } else if read >= self.known && updates {
            (1..count)
                .for_each(|it| self.offer_source(read, self.graph[read].source, it as u16, true));
        }
    }

    /// Whether the step could fail or return for no reason, in place of having this effect.
    fn may_give_up(&mut self, thread: u8, meeting: &Meeting<'_>, effect: Effect) -> bool {
        let lane = &self.lanes[usize::from(thread)];
        let is_within_bound = match (meeting.step.action, meeting.giving_up, effect) {
            (Action::Pass, GivingUp::Spuriously, Effect::Blocks) => {
                lane.spurious_wakes < MOST_SPURIOUS_WAKES
            }
            (Action::Update, GivingUp::Spuriously, Effect::Updates) => {
                lane.spurious_failures < MOST_SPURIOUS_FAILURES
            }
            _ => return false,
        };
        self.omissions.spurious_events |= !is_within_bound;
        is_within_bound
    }

    fn read(&mut self, id: Id, meeting: &Meeting<'_>, age: usize) {
        let (node, action) = (self.graph[id], meeting.step.action);
        let stale = self
            .value_of(node.variable, node.source)
            .filter(|_| age > 0);
        let value = stale.unwrap_or(meeting.latest);
        let (effect, new) = effect(meeting, value);
        if action != Action::Notify {
            let may_give_up =
                node.flags.has_untried_variants && self.may_give_up(node.thread, meeting, effect);
            self.offer_variants(id, 1 + usize::from(may_give_up), false);
        }
        let fails = node.variant != 0 && action != Action::Notify;
        self.lanes[usize::from(node.thread)].spurious_failures +=
            usize::from(fails && action == Action::Update);
        let is_mutex = matches!(action, Action::Lock | Action::FailedTryLock);
        self.variables[usize::from(node.variable)].was_tried |=
            action == Action::FailedTryLock && value != 0;
        let facts = &mut self.facts[usize::from(id)];
        (facts.value, facts.locks) = (value, is_mutex && effect == Effect::Updates);
        // A wake does not say what its variable holds.
        let before = self
            .value_of(node.variable, node.source)
            .filter(|_| node.flags.is_signal);
        let is_idle = new == value && !node.flags.is_signal;
        self.end_read(
            id,
            (effect == Effect::Updates && !fails).then(|| (before.unwrap_or(new), is_idle)),
        );
    }

    /// If the read is an update's, `written` has the value, and whether it is the one that was there.
    fn end_read(&mut self, id: Id, written: Option<(u64, bool)>) {
        let was_open = std::mem::take(&mut self.graph[id].flags.is_open);
        let (node, lane) = (
            self.graph[id],
            &mut self.lanes[usize::from(self.graph[id].thread)],
        );
        if was_open && written.is_some() {
            let write =
                (self.graph).insert_write(node.write_for(id), self.graph.rank_of(node.source));
            lane.nodes.push(write);
            self.order.insert(self.progress, write);
            self.facts.push(Default::default());
        }
        let write = lane.nodes.get(lane.done).copied();
        match (write.filter(|it| self.graph[*it].is_update()), written) {
            (None, None) => {}
            (Some(write), Some((value, is_idle))) => {
                lane.done += 1;
                self.graph[write].flags.is_idle = is_idle;
                self.note_write(write, value);
            }
            _ => self.halt(Stop::Diverged),
        }
    }

    pub(super) fn note_write(&mut self, id: Id, value: u64) {
        let node = &self.graph[id];
        let writes = &mut self.variables[usize::from(node.variable)].writes;
        writes.insert(
            writes.partition_point(|it| self.graph[*it].rank < node.rank),
            id,
        );
        self.facts[usize::from(id)].value = value;
    }

    /// The read is that of a sleeper which takes itself off the variable.
    pub(super) fn give_sleep_up(&mut self, id: Id) {
        let value = self.value_of(self.graph[id].variable, self.graph[id].source);
        self.graph[id].flags.has_untried_variants = false;
        self.end_read(id, Some((value.unwrap_or(0), false)));
    }

    /// Whether the read's thread cannot go on with its source. Then the read takes no turn.
    pub(super) fn stays_blocked(&mut self, id: Id, state: &State) -> bool {
        let (node, thread) = (self.graph[id], usize::from(self.graph[id].thread));
        let number = self.lanes[thread].number.expect("it is on course");
        let is_blocked = match self.lanes[thread].gives_up {
            // The mutex may be free again by now, since a wait releases it with no turn of its own.
            _ if node.flags.is_blocked => true,
            Some(_) => sleep_of(state, number).is_none(),
            None => state.blocked.contains(number) && node.variant == 0,
        };
        if is_blocked != node.flags.is_blocked && !node.flags.is_open {
            self.halt(Stop::Diverged);
        }
        if !is_blocked {
            return false;
        }
        let obstacle = state
            .obstacle(number)
            .filter(|_| node.flags.has_untried_variants);
        let may_wake =
            obstacle.is_some_and(|it| self.may_give_up(node.thread, &it, Effect::Blocks));
        self.offer_variants(id, 1 + usize::from(may_wake), false);
        (
            self.graph[id].flags.is_blocked,
            self.graph[id].flags.is_open,
        ) = (true, false);
        let lane = &mut self.lanes[thread];
        (lane.done, lane.is_blocked) = (lane.done + 1, true);
        true
    }
}
