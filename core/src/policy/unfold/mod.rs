//! Runs an execution [graph](crate::graph), and then lets it grow in the plainest way.
//!
//! The graph numbers threads and variables in its own way, since the machine's numbers depend on the
//! order of the turns.

mod access;
mod feint;
mod growth;
mod rounds;
mod transcript;
mod turns;

use linpoint_machine::{Choice, HeapEvent, Meeting, PerThread, Policy, Site, ThreadSet};
use smallvec::SmallVec;

pub(crate) use feint::{Feint, Scene};
pub(crate) use rounds::{Round, RoundKey, Rounds};
pub(crate) use transcript::Transcript;

use crate::engine::{ScenarioDriver, State};
use crate::graph::{Branch, Graph, Id, Kind, NONE, Node};

/// Why a run has stopped short.
pub(crate) enum Stop {
    /// A thread is at the end of a loop's round, and nobody knows yet whether such a round matters.
    NewRound(Round),
    /// The graph has too many nodes. The thread that wanted more stands here.
    TooLong(Option<Site>),
    /// The code does not take the graph's steps.
    Diverged,
    /// Two like threads have had the same past, and yet do different things.
    Unlike,
    /// No graph can describe what the code does here.
    Unmodelled(&'static str),
}

/// What has been left out so far, on purpose.
#[derive(Clone, Copy, Default)]
pub(crate) struct Omissions {
    pub spurious_events: bool,
    /// Reused addresses, and plain code that is held back.
    pub asides: bool,
    pub rounds: bool,
}

/// What stays the same for all graphs of a program.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    pub is_weak: bool,
    /// How many threads the program has before any is spawned.
    pub callers: usize,
    /// The threads that are like the one before them.
    pub twins: ThreadSet,
    pub most_nodes: usize,
    /// `None` if the graph is only to be run, and not to grow.
    pub rounds: Option<&'a dyn Rounds>,
}

/// What one run has shown about a node.
#[derive(Clone, Copy, Default)]
pub(crate) struct Facts {
    /// What a read met, or a write wrote.
    pub value: u64,
    /// On weak memory, its thread's time at the start of its turn.
    pub time: u32,
    /// The threads that a write has woken.
    woken: ThreadSet,
    /// Whether the read takes a mutex.
    pub locks: bool,
    /// For a call's start, a hash of the call.
    call: u64,
}

/// One call's nodes.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub start: Id,
    /// The node of its first step, or else its start.
    pub first: Id,
    pub doorway: Id,
    /// The node with which it returns.
    pub last: Id,
}

#[derive(Default)]
struct Lane {
    /// The machine's number for the thread.
    number: Option<usize>,
    nodes: SmallVec<[Id; 16]>,
    /// How many of them have run.
    done: usize,
    /// The nodes that its latest turn has made, and that are not in the graph yet. A choice has its
    /// number of answers beside it.
    deferred: SmallVec<[(Node, usize); 2]>,
    /// What its next node waits for.
    after: Option<Id>,
    stage: Option<u32>,
    /// The last node of each of its stages before that one.
    earlier_stages: SmallVec<[(u32, Id); 2]>,
    /// Whether its sleep is to end with a time-out or for no reason, and not with a wake-up.
    gives_up: Option<Choice>,
    /// How many it has had in this call.
    spurious_wakes: usize,
    spurious_failures: usize,
    /// The first node of the round after which it was cut off.
    cut: Option<Id>,
    is_blocked: bool,
    /// How many nodes it had when it was last seen not to end a round.
    checked: usize,
}

#[derive(Default)]
struct Variable {
    is_used: bool,
    /// The machine's number for it, and its first value.
    index: Option<u32>,
    first: Option<u64>,
    /// The writes that have run, by rank.
    writes: SmallVec<[Id; 6]>,
    was_tried: bool,
    /// Whether a wait has released this mutex.
    was_waited_on: bool,
}

/// A futex spares its sleepers one at a time, so the ways grow as the factorial of their number.
const MOST_WAYS_TO_WAKE: usize = 720;

/// The turn that is under way.
#[derive(Clone, Copy)]
struct Turn {
    thread: usize,
    head: Id,
    has_met: bool,
    /// How many stores back its access takes effect.
    age: usize,
    /// How many ways there were to choose the sleepers that it wakes.
    variants: usize,
    /// The mutex that it releases to sleep.
    mutex: Option<u32>,
}

pub(crate) struct Unfolding<'a> {
    terms: Terms<'a>,
    pub graph: Graph,
    /// How many nodes the graph came with.
    pub known: Id,
    /// All nodes, in the order in which they run, and how many of them have.
    pub order: Vec<Id>,
    pub progress: usize,
    pub facts: Vec<Facts>,
    lanes: Vec<Lane>,
    /// The graph's number for each of the machine's threads and variables.
    lane_of: PerThread<u8>,
    variable_of: Vec<Id>,
    variables: Vec<Variable>,
    turn: Option<Turn>,
    /// The other ways to add the new reads, writes and choices.
    pub branches: Vec<Branch>,
    /// The reads that came with untried variants, each with how many it has in all.
    pub variants: Vec<(Id, usize)>,
    /// By the calls' places in the history.
    pub spans: Vec<Span>,
    pub heap: Vec<(Id, HeapEvent)>,
    /// On weak memory, for each turn's node, what its thread knew of each thread afterwards.
    pub knowledge: Vec<u32>,
    /// Each thread's answers to all questions, by the machine's number.
    answers: Vec<(u8, u8)>,
    pub omissions: Omissions,
    pub stop: Option<Stop>,
    /// Whether a thread is halted that could go on, so that other graphs cover this one.
    pub is_doomed: bool,
}

impl<'a> Unfolding<'a> {
    pub fn new(graph: Graph, order: Vec<Id>, terms: Terms<'a>) -> Self {
        let (threads, variables) = graph.extent();
        let mut lanes = Vec::from_iter((0..threads.max(terms.callers)).map(|_| Lane::default()));
        let mut variables = Vec::from_iter((0..variables).map(|_| Variable::default()));
        for (id, node) in graph.iter() {
            lanes[usize::from(node.thread)].nodes.push(id);
            if node.variable != NONE {
                variables[usize::from(node.variable)].is_used = true;
            }
        }
        (0..terms.callers).for_each(|thread| lanes[thread].number = Some(thread));
        Self {
            terms,
            known: graph.end(),
            facts: vec![Facts::default(); graph.nodes.len()],
            graph,
            order,
            progress: 0,
            lanes,
            lane_of: PerThread::from_fn(terms.callers, |thread| thread as u8),
            variable_of: Vec::new(),
            variables,
            turn: None,
            branches: Vec::new(),
            variants: Vec::new(),
            spans: Vec::new(),
            heap: Vec::new(),
            knowledge: Vec::new(),
            answers: Vec::new(),
            omissions: Omissions::default(),
            stop: None,
            is_doomed: false,
        }
    }

    /// Takes in the last turn, once the execution is over.
    pub fn finish(&mut self, state: &State) {
        self.end_turn(state);
        if state.refusal.is_some() {
            return;
        }
        self.skip_to_turn(state);
        if self.progress == self.order.len() {
            self.add_deferred();
        } else if state.execution.fault.is_none() {
            self.halt(Stop::Diverged);
        }
        let is_mixed = |it: &Variable| it.was_tried && it.was_waited_on;
        if self.variables.iter().any(is_mixed) {
            self.halt(Stop::Unmodelled(
                "a mutex is both tried and waited or polled on",
            ));
        }
    }

    /// The machine's number for a thread that has appeared.
    pub fn number_of(&self, thread: u8) -> Option<usize> {
        self.lanes.get(usize::from(thread))?.number
    }

    /// What a read of the variable would meet in this source, if that is known.
    pub fn value_of(&self, variable: Id, source: Id) -> Option<u64> {
        match source {
            NONE => self.variables.get(usize::from(variable))?.first,
            write => Some(self.facts[usize::from(write)].value),
        }
    }

    fn halt(&mut self, stop: Stop) {
        self.stop.get_or_insert(stop);
    }

    fn answer(&mut self, answer: usize) -> usize {
        let number = self.turn.and_then(|turn| self.lanes[turn.thread].number);
        self.answers
            .extend(number.map(|it| (it as u8, answer as u8)));
        answer
    }

    /// The next node of the thread whose turn it is, which belongs to that turn. If the graph does not
    /// have it yet, it is added once the graph has run. Answers its variant.
    fn within_turn(&mut self, node: Node, answers: usize) -> u16 {
        let lane = &mut self.lanes[usize::from(node.thread)];
        let Some(&id) = lane.nodes.get(lane.done) else {
            lane.deferred.push((node, answers));
            return 0;
        };
        lane.done += 1;
        let known = self.graph[id];
        if known.kind != node.kind || usize::from(known.variant) >= answers {
            self.halt(Stop::Diverged);
            return 0;
        } else if known.kind == Kind::Write {
            self.note_write(id, 0);
        }
        known.variant
    }
}

impl Policy<ScenarioDriver> for Unfolding<'_> {
    fn next(&mut self, state: &State) -> Option<Choice> {
        self.end_turn(state);
        self.meet_hosts(state);
        let choice = self.replay(state).or_else(|| self.grow(state));
        choice.filter(|_| self.stop.is_none())
    }

    fn pick(&mut self, bound: usize) -> usize {
        let turn = self.turn.filter(|_| bound > 1);
        let pick = turn.map_or(0, |it| {
            self.within_turn(Node::new(it.thread, Kind::Choice), bound)
        });
        self.answer(pick.into())
    }

    fn fails_spuriously(&mut self) -> bool {
        let fails = self
            .turn
            .is_some_and(|turn| self.graph[turn.head].variant != 0);
        self.answer(fails.into()) == 1
    }

    fn pick_aside(&mut self, bound: usize) -> usize {
        self.omissions.asides |= bound > 1;
        self.answer(0)
    }

    fn pick_sleeper(&mut self, bound: usize) -> usize {
        let Some(turn) = &mut self.turn else { return 0 };
        let pick = usize::from(self.graph[turn.head].variant) / turn.variants % bound;
        turn.variants *= bound;
        if turn.variants > MOST_WAYS_TO_WAKE {
            turn.variants = 1;
            self.halt(Stop::Unmodelled(
                "a wake-up chooses among too many sleepers",
            ));
        }
        self.answer(pick)
    }

    fn age(&mut self) -> Option<usize> {
        let age = self.turn.map_or(0, |turn| turn.age);
        Some(self.answer(age))
    }

    fn dictates(&self) -> bool {
        true
    }

    fn meet(&mut self, meeting: &Meeting<'_>) -> Option<u64> {
        self.access(meeting);
        None
    }

    fn note(&mut self, event: HeapEvent) {
        let Some(turn) = self.turn else { return };
        let flags = &mut self.graph[turn.head].flags;
        flags.retires |= matches!(event, HeapEvent::Retire(_));
        flags.is_idle &= !matches!(event, HeapEvent::Retire(_) | HeapEvent::Free(_));
        self.heap.push((turn.head, event));
    }
}
