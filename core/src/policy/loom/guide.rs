//! Runs a scenario's parallel calls in the executions that loom chooses.

use std::cell::Ref;
use std::rc::Rc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use corosensei::{Coroutine, CoroutineResult};
use linpoint_machine::{Action, Choice, Policy, Step, panics};

use super::proxies::{self, Access, Intent, Intents, MOST_TURNS, Request, SLOTS, THREADS};
use crate::engine::{Runner, ScenarioDriver, State};
use crate::execution::Execution;
use crate::policy::{Ending, Explorer, Guided};
use crate::scenario::{Phase, Program};

/// loom's search of one scenario.
pub(crate) struct Guide {
    /// `None` once loom has tried everything, or has given up.
    model: Option<Coroutine<Option<Intents>, Request, ()>>,
    /// Whether the search has left anything out so far.
    has_gaps: bool,
    /// The latest exchanges with the model. Those before `exchanged` belong to this execution.
    exchanges: Vec<(Request, Intents)>,
    exchanged: usize,
    /// The request to which the model awaits an answer.
    request: Request,
}

impl Guide {
    pub fn new(preemptions: usize) -> Self {
        super::signals::keep_handlers();
        let model = Coroutine::new(move |channel, _| proxies::explore(channel, preemptions));
        let mut guide = Self {
            model: Some(model),
            has_gaps: false,
            exchanges: Vec::new(),
            exchanged: 0,
            request: Request::Start,
        };
        guide.resume(None);
        guide
    }

    /// loom has a few threads, which are there from the start and run on the calling one.
    pub fn can_lead(runner: &Runner, program: &Program) -> bool {
        let (statistics, methods) = (runner.statistics(), &runner.target().interface.methods);
        // loom knows nothing of an executor's choices.
        let has_futures = statistics.saw_task || methods.iter().any(|it| it.polling.is_some());
        program.threads() <= THREADS
            && !runner.is_faithful()
            && !statistics.saw_spawn
            && !has_futures
    }

    /// Whether loom has tried every execution within its bound.
    pub fn is_complete(&self) -> bool {
        self.model.is_none() && !self.has_gaps
    }

    /// Runs loom's next execution, if there is one.
    pub fn run<'a>(
        &mut self,
        runner: &'a Runner,
        program: &Rc<Program>,
    ) -> Option<(Ref<'a, Execution>, Ending)> {
        self.model.as_ref()?;
        self.exchanged = 0;
        let mut plain = Guided(&[]);
        let mut follower = Follower {
            guide: self,
            fallback: Explorer::new(&mut plain),
            variables: Vec::new(),
            ticket_ends: Vec::new(),
            age: 0,
        };
        let execution = runner.run(program, &mut follower);
        let ending = follower.fallback.ending;
        if self.is_leading() {
            self.answer(Intents::default());
        }
        Some((execution, ending))
    }

    /// Whether the model's part in this execution is still to come, or under way.
    fn is_leading(&self) -> bool {
        self.model.is_some() && (self.exchanged == 0 || self.request != Request::Start)
    }

    /// loom repeats the start of its previous execution, and goes astray if that turns out
    /// differently. So a subject that does not repeat itself ends the search.
    fn answer(&mut self, intents: Intents) {
        let exchange = (self.request, intents);
        match self.exchanges.get(self.exchanged) {
            Some(earlier) if *earlier == exchange => {}
            Some((request, _)) if *request == self.request => return self.resume(None),
            _ => {
                self.exchanges.truncate(self.exchanged);
                self.exchanges.push(exchange);
            }
        }
        self.exchanged += 1;
        self.resume(Some(intents));
    }

    /// Runs the model up to its next request. With no answer, it stops for good.
    fn resume(&mut self, answer: Option<Intents>) {
        let Some(model) = &mut self.model else { return };
        match panics::catch(|| model.resume(answer)) {
            Ok(CoroutineResult::Yield(request)) => self.request = request,
            Ok(CoroutineResult::Return(())) => self.model = None,
            Err(_) => {
                self.model = None;
                self.has_gaps = true;
            }
        }
    }
}

impl Drop for Guide {
    fn drop(&mut self) {
        self.resume(None);
    }
}

/// The policy of one execution.
struct Follower<'a> {
    guide: &'a mut Guide,
    /// Runs the calls before and after, and whatever loom leaves unfinished.
    fallback: Explorer<'a>,
    /// The variable in each slot. They get their slots as they are met.
    variables: Vec<u32>,
    /// For each ticket, the index of the step after its store.
    ticket_ends: Vec<usize>,
    /// How many stores back the load of this turn reads.
    age: usize,
}

impl Follower<'_> {
    fn intents(&mut self, state: &State) -> Intents {
        if self.guide.exchanged == MOST_TURNS {
            self.guide.has_gaps = true;
            return Intents::default();
        }
        std::array::from_fn(|thread| {
            let is_racing = state.driver.phase_of(thread) == Some(Phase::Parallel);
            is_racing.then(|| self.intent(state, thread))
        })
    }

    fn intent(&mut self, state: &State, thread: usize) -> Intent {
        let step = state.weak.as_ref().and_then(|weak| weak.upcoming(thread));
        let is_idle = state.spins.is_repeating(thread) || state.asleep.contains(thread);
        // A blocked `lock` is still made, so that loom sees whom it competes with.
        let access = step.filter(|_| !is_idle).and_then(|step| self.access(step));
        let waits = is_idle || state.blocked.contains(thread);
        Intent { access, waits }
    }

    /// What a proxy does in place of the step.
    fn access(&mut self, step: &Step) -> Option<Access> {
        let variable = step.variable?;
        Some(match step.action {
            Action::Load => Access::Load(self.slot(variable), step.ordering),
            Action::Store | Action::Update => Access::Write(self.slot(variable), step.ordering),
            Action::Lock => Access::Write(self.slot(variable), Acquire),
            Action::Unlock => Access::Write(self.slot(variable), Release),
            Action::Wait | Action::Notify => Access::Write(self.slot(variable), Relaxed),
            // A race on plain memory shows in any order.
            _ => return None,
        })
    }

    /// Too many variables share slots, which only makes loom's advice worse.
    fn slot(&mut self, variable: u32) -> usize {
        let known = self.variables.iter().position(|other| *other == variable);
        let index = known.unwrap_or_else(|| {
            self.variables.push(variable);
            self.variables.len() - 1
        });
        self.guide.has_gaps |= index >= SLOTS;
        index % SLOTS
    }

    /// The thread whose turn loom asks for.
    fn lead(&mut self, state: &State) -> Option<usize> {
        let (memory, now) = (state.weak.as_ref()?, state.execution.steps.len());
        let is_parallel = state.driver.phase_of(state.alive.first()?) == Some(Phase::Parallel);
        if !self.guide.is_leading() || !is_parallel && self.guide.exchanged == 0 {
            return None;
        }
        if self.ticket_ends.is_empty() {
            self.ticket_ends.push(now);
        }
        let intents = self.intents(state);
        self.guide.answer(intents);
        if !self.guide.is_leading() {
            return None;
        }
        let Request::Turn { thread, ticket } = self.guide.request else {
            return None;
        };
        match intents[thread]?.access {
            Some(Access::Load(..)) => {
                let end = self.ticket_ends.get(ticket).copied().unwrap_or(now);
                self.age = memory.age_as_of(thread, end).min(memory.oldest_age(thread));
            }
            Some(Access::Write(..)) => {
                let tickets = self.ticket_ends.len().max(ticket + 1);
                self.ticket_ends.resize(tickets, now);
                self.ticket_ends[ticket] = now + 1;
            }
            None => {}
        }
        Some(thread)
    }
}

impl Policy<ScenarioDriver> for Follower<'_> {
    fn next(&mut self, state: &State) -> Option<Choice> {
        self.age = 0;
        match self.lead(state) {
            Some(thread) => Some(Choice::run(thread)),
            None => self.fallback.next(state),
        }
    }

    /// A load that has a choice makes the first pick of its turn.
    fn pick(&mut self, bound: usize) -> usize {
        std::mem::take(&mut self.age).min(bound - 1)
    }
}
