//! Judges a graph: the execution that has just run, and all others that have the same graph.

use std::rc::Rc;

use linpoint_machine::Refusal;
use linpoint_machine::hash::mix;
use linpoint_spec::{Claim, Property};
use rustc_hash::FxHashSet;

use super::clients::{Client, Scope};
use super::explorer::{Count, News, order_of};
use super::overlaps::{self, Freedom, Linearizations};
use super::reclamation;
use super::timings::Timings;
use crate::engine::Runner;
use crate::erased::AnyChecker;
use crate::graph::{Clocks, Demands, Edge};
use crate::judge::{Judge, Memo};
use crate::object::{Condition, Extent, Likeness};
use crate::oracle::checker_for;
use crate::policy::Ending;
use crate::policy::unfold::{Terms, Unfolding};
use crate::scenario::Program;
use crate::search::Obstacle;

/// So many graphs are remembered, so that a long proof takes no more memory than a short one.
const MOST_REMEMBERED: usize = 1 << 16;

/// What the checker costs for a history that is new, in turns.
const HISTORY_EFFORT: usize = 60;

/// That of one client.
pub(super) struct Examiner<'a> {
    runner: &'a Runner,
    program: Rc<Program>,
    scope: Scope,
    claims: &'a [Claim],
    /// The claims about which calls overlap.
    conditions: Vec<Property>,
    memo: Memo<'a>,
    judged: usize,
    /// It is there if every one of those follows from linearizability.
    checker: Option<Box<dyn AnyChecker>>,
    linearizations: Linearizations,
    /// The answers and timings that have been judged.
    timed: FxHashSet<u64>,
}

/// The claims of a proof that a finite execution can refute, the strongest first.
fn memo<'a>(runner: &'a Runner, claims: &[Claim], program: &Program) -> Memo<'a> {
    let judge = Judge {
        target: runner.target(),
        setup: *program.setup(),
    };
    let finite = claims.iter().rev().filter(|it| !it.property.is_progress());
    Memo::new(judge, finite.copied().collect())
}

impl<'a> Examiner<'a> {
    pub fn new(
        runner: &'a Runner,
        claims: &'a [Claim],
        client: &Client,
        program: &Rc<Program>,
    ) -> Self {
        let target = runner.target();
        let is_condition =
            |it: &Property| target.interface.condition(*it).is_some() || it.needs_doorway();
        let conditions = claims.iter().map(|it| it.property).filter(is_condition);
        let conditions = Vec::from_iter(conditions.filter(|_| !target.interface.is_closure()));
        let is_implied = |it: &Property| {
            Property::Linearizable.implies(*it)
                && matches!(
                    target.interface.condition(*it),
                    Some(Condition::Consistency)
                )
        };
        let is_guided =
            conditions.iter().all(is_implied) && program.calls() <= overlaps::MOST_CALLS;
        let first = || target.oracle.first_state(program.setup());
        Self {
            runner,
            program: program.clone(),
            scope: client.scope,
            claims,
            memo: memo(runner, claims, program),
            judged: 0,
            checker: is_guided
                .then(|| checker_for(first(), Property::Linearizable, &Default::default())),
            conditions,
            linearizations: Linearizations::new(target.interface.likeness != Likeness::None),
            timed: FxHashSet::default(),
        }
    }

    /// The runner's latest execution is that of `run`.
    pub fn examine(
        &mut self,
        run: &Unfolding<'_>,
        clocks: &Clocks,
        terms: Terms<'_>,
        count: &mut Count,
    ) -> Option<News> {
        let state = self.runner.state();
        let (execution, is_stuck) = (&state.execution, state.was_stopped && !run.is_doomed);
        count.executions += u64::from(!run.is_doomed);
        count.has_stuck |= is_stuck;
        if state.statistics.saw_task {
            return Some(News::Obstacle(Obstacle::FUTURES));
        }
        let has_race = execution
            .causality
            .as_ref()
            .is_some_and(|it| it.race.is_some());
        if execution.fault.is_some() || has_race {
            let is_fatal = execution.fault.as_ref().is_some_and(|it| it.cuts_short());
            let suspect =
                is_fatal.then(|| News::Suspect(run.transcript(execution), Ending::Finished));
            let news = suspect.or_else(|| self.judge(run));
            if news.is_some() || has_race {
                return news.or(Some(News::Obstacle(Obstacle::Race)));
            }
        } else if !state.was_stopped && !execution.running.is_empty() {
            return Some(News::Obstacle(Obstacle::Unmodelled(
                "a spawned thread goes on and on",
            )));
        }
        if run.is_doomed {
            return None;
        }
        let must_end = !execution.calling().is_empty() || self.program.extent == Extent::AllThreads;
        if is_stuck && must_end && self.claims.iter().any(|it| it.property.is_progress()) {
            return Some(News::Suspect(run.transcript(execution), Ending::Stuck));
        }
        drop(state);
        let terms = Terms {
            rounds: None,
            ..terms
        };
        self.examine_overlaps(run, clocks, terms)
            .or_else(|| self.examine_reclamation(run, clocks, terms))
    }

    /// Judges the runner's latest execution, which is that of `run`.
    fn judge(&mut self, run: &Unfolding<'_>) -> Option<News> {
        self.judged += 1;
        if self.judged.is_multiple_of(MOST_REMEMBERED) {
            self.memo = memo(self.runner, self.claims, &self.program);
        }
        let execution = &self.runner.state().execution;
        let ruling = self.memo.rule(execution);
        self.runner
            .charge(HISTORY_EFFORT * usize::from(ruling.is_new_history));
        match ruling.refuted {
            Some(_) => Some(News::Suspect(run.transcript(execution), Ending::Finished)),
            None => (!ruling.undecided.is_empty()).then_some(News::Obstacle(Obstacle::HardHistory)),
        }
    }

    /// Runs the graph again with more demands on its order, and judges that. The error says why it
    /// cannot run so.
    fn judge_again(
        &mut self,
        run: &Unfolding<'_>,
        terms: Terms<'_>,
        demands: Demands<'_>,
    ) -> Result<Option<News>, Refusal> {
        let order = order_of(&run.graph, terms.is_weak, demands).ok_or(Refusal::Forbidden)?;
        let mut again = Unfolding::new(run.graph.clone(), order, terms);
        drop(self.runner.run(&self.program, &mut again));
        again.finish(&self.runner.state());
        let refusal = self.runner.state().refusal;
        match (&again.stop, refusal) {
            (_, Some(refusal)) => Err(refusal),
            (Some(_), _) => Ok(Some(News::Obstacle(Obstacle::Divergence))),
            (None, None) => Ok(self.judge(&again)),
        }
    }

    fn judge_timing(
        &mut self,
        run: &Unfolding<'_>,
        terms: Terms<'_>,
        edges: &[Edge],
    ) -> Option<News> {
        let demands = Demands {
            edges,
            ..Demands::default()
        };
        (self.judge_again(run, terms, demands))
            .unwrap_or(Some(News::Obstacle(Obstacle::Divergence)))
    }

    fn examine_overlaps(
        &mut self,
        run: &Unfolding<'_>,
        clocks: &Clocks,
        terms: Terms<'_>,
    ) -> Option<News> {
        if self.conditions.is_empty() {
            return None;
        } else if self.scope == Scope::Itself {
            return self.judge(run);
        }
        let state = self.runner.state();
        let (history, causality) = (
            &state.execution.log.history,
            state.execution.causality.as_ref(),
        );
        let calls = overlaps::by_thread(history);
        let mut spoiler = None;
        if let Some(checker) = &self.checker {
            let freedom = match causality {
                Some(causality) if !run.graph.is_all_seq_cst() => {
                    Freedom::by_coherence(run, clocks, &calls, causality, terms.callers)
                }
                _ => Freedom::of(run, clocks, &calls, causality),
            };
            let outcome = (self.linearizations).cover(&**checker, history, run, &calls, &freedom);
            self.runner.charge(self.linearizations.effort);
            spoiler = Some(outcome.err()?);
        }
        let answers = overlaps::answers(history, &calls);
        drop(state);
        let is_widest = self.scope == Scope::Sharings;
        if terms.is_weak {
            let is_too_wide = is_widest || self.conditions.iter().any(|it| self.minds_order(*it));
            return self.judge(run).or(is_too_wide.then_some(News::TooWide));
        }
        let news = spoiler.and_then(|edges| self.judge_timing(run, terms, &edges));
        if news.is_some() || is_widest {
            return news.or(Some(News::TooWide));
        }
        let orders_returns = self.conditions.iter().any(|it| it.needs_doorway());
        let Some(timings) = Timings::of(run, clocks, &calls, orders_returns) else {
            return Some(News::Obstacle(Obstacle::HardHistory));
        };
        if self.timed.len() > MOST_REMEMBERED {
            self.timed.clear();
        }
        let mut news = None;
        if self.timed.insert(mix(answers, timings.key())) {
            timings.all(&mut |edges| {
                news = self.judge_timing(run, terms, edges);
                news.is_none()
            });
        }
        news
    }

    /// Whether the property can fail on weak memory only once more calls happen before others.
    fn minds_order(&self, property: Property) -> bool {
        let interface = &self.runner.target().interface;
        !matches!(interface.condition(property), Some(Condition::Exclusion))
    }

    fn examine_reclamation(
        &mut self,
        run: &Unfolding<'_>,
        clocks: &Clocks,
        terms: Terms<'_>,
    ) -> Option<News> {
        reclamation::hazards(run, clocks)
            .into_iter()
            .find_map(|edge| {
                let demands = Demands {
                    edges: &[edge],
                    laggard: Some(run.graph[edge.1].thread),
                    ..Demands::default()
                };
                // If the use is still in time, some other guard has kept the node, perhaps by chance.
                let news = self.judge_again(run, terms, demands).ok()?;
                news.or(Some(News::Obstacle(Obstacle::Guards)))
            })
    }
}
