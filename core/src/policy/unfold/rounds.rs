//! Rounds of a loop that change nothing. If such a round can be left out with no effect on what its
//! thread does later, the thread is halted after it: a revisit will let it out sooner.

use linpoint_machine::Site;
use linpoint_machine::hash::mix;

use super::{Stop, Unfolding};
use crate::engine::State;
use crate::graph::{Id, Kind, NONE};

/// The most nodes of one round, and the most loops around one step that are looked at.
const LONGEST_ROUND: usize = 96;
const MOST_LOOPS: usize = 3;

/// Larger values are taken for addresses, which differ from run to run.
pub(super) const LARGEST_NUMBER: u64 = 1 << 32;

/// Hashes of a round.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct RoundKey {
    /// Its steps and the values that they met.
    pub shape: u64,
    /// The call and all its steps so far, without the values and with them.
    pub path: u64,
    pub history: u64,
}

pub(crate) struct Round {
    pub key: RoundKey,
    pub nodes: Vec<Id>,
    pub site: Option<Site>,
}

/// What is known about rounds.
pub(crate) trait Rounds {
    /// Whether such a round can be left out, if that is known.
    fn is_idle(&self, key: RoundKey) -> Option<bool>;
}

impl Unfolding<'_> {
    /// Halts the thread if it has just made a round that can be left out.
    pub(super) fn ends_idle_round(
        &mut self,
        thread: usize,
        state: &State,
        rounds: &dyn Rounds,
    ) -> bool {
        let lane = &mut self.lanes[thread];
        if std::mem::replace(&mut lane.checked, lane.nodes.len()) == lane.nodes.len() {
            return false;
        }
        let (lane, number) = (&self.lanes[thread], self.lanes[thread].number.unwrap_or(0));
        let Some((line, index)) = state.upcoming(number) else {
            return false;
        };
        let variable = index.map_or(Some(NONE), |it| self.variable_of.get(it as usize).copied());
        let (mut unlocked, mut loops) = (0_isize, 0);
        for (place, &id) in lane.nodes.iter().enumerate().rev().take(LONGEST_ROUND) {
            let node = &self.graph[id];
            let is_lock = node.is_update() && self.facts[usize::from(node.source)].locks;
            unlocked += isize::from(node.flags.is_unlock) - isize::from(is_lock);
            let is_harmless = node.kind == Kind::Choice || node.flags.is_unlock || is_lock;
            if !(node.flags.is_idle || is_harmless) || unlocked < 0 || loops == MOST_LOOPS {
                break;
            } else if !node.flags.is_turn
                || (node.point, Some(node.variable)) != (line as u32, variable)
                || unlocked > 0
            {
                continue;
            }
            loops += 1;
            let key = self.key_of(&lane.nodes, place);
            match rounds.is_idle(key) {
                Some(false) => {}
                Some(true) => {
                    self.cut(thread, place);
                    return true;
                }
                None => {
                    let (nodes, site) = (
                        lane.nodes[place..].to_vec(),
                        state.execution.threads[number].site,
                    );
                    self.halt(Stop::NewRound(Round { key, nodes, site }));
                    break;
                }
            }
        }
        false
    }

    fn cut(&mut self, thread: usize, place: usize) {
        let lane = &mut self.lanes[thread];
        lane.cut = Some(lane.nodes[place]);
        self.omissions.rounds = true;
        for node in lane.nodes[place..].iter().map(|id| &self.graph[*id]) {
            if node.flags.is_unlock {
                self.variables[usize::from(node.variable)].was_waited_on = true;
            }
        }
    }

    fn key_of(&self, nodes: &[Id], place: usize) -> RoundKey {
        let start = nodes
            .iter()
            .rposition(|id| self.graph[*id].kind == Kind::Start);
        let start = start.unwrap_or(0);
        let call = mix(
            self.facts[usize::from(nodes[start])].call,
            (nodes.len() - place) as u64,
        );
        let (mut shape, mut path, mut history) = (0, call, call);
        for (index, &id) in nodes.iter().enumerate().skip(start) {
            let (node, value) = (&self.graph[id], self.facts[usize::from(id)].value);
            let step = u64::from(node.point) << 16 | u64::from(node.variant);
            let with_value = step ^ value.min(LARGEST_NUMBER).rotate_right(20);
            (path, history) = (mix(path, step), mix(history, with_value));
            shape = if index < place {
                0
            } else {
                mix(shape, with_value)
            };
        }
        RoundKey {
            shape,
            path,
            history,
        }
    }

    /// Whether no revisit can ever reach the halted thread, since its last read is not in the plainest
    /// way and will always stay.
    pub(super) fn is_halted_for_good(&self, thread: usize) -> bool {
        let mut may_have_dependants = self.terms.twins.contains(thread + 1);
        for &id in self.lanes[thread].nodes.iter().rev() {
            let node = &self.graph[id];
            may_have_dependants |= node.kind == Kind::Write;
            if node.variant != 0 && node.kind == Kind::Read {
                return true;
            } else if node.kind == Kind::Read {
                let writes = &self.variables[usize::from(node.variable)].writes;
                let missed = &writes[self.graph.rank_of(node.source).into()..];
                return !may_have_dependants && missed.iter().any(|write| *write < id);
            }
        }
        false
    }

    /// Whether a halted thread would meet the same again, however long it went on.
    pub(super) fn is_stuck_if_halted(&self, thread: usize) -> bool {
        let lane = &self.lanes[thread];
        let Some(first) = lane
            .cut
            .or(lane.nodes.last().copied().filter(|_| lane.is_blocked))
        else {
            return true;
        };
        let is_in_round = |id: Id| {
            self.lanes[usize::from(self.graph[id].thread)]
                .cut
                .is_some_and(|it| id >= it)
        };
        let is_current = |id: &Id| {
            let node = &self.graph[*id];
            node.variant == 0
                && (node.kind != Kind::Read || {
                    let writes = &self.variables[usize::from(node.variable)].writes;
                    (writes[self.graph.rank_of(node.source).into()..].iter())
                        .all(|it| is_in_round(*it))
                })
        };
        lane.gives_up.is_none() && lane.nodes.iter().filter(|id| **id >= first).all(is_current)
    }
}
