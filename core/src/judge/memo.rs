//! Most schedules of a scenario give a history that another has given, so each is judged once.

use std::hash::BuildHasher;

use linpoint_machine::Causality;
use linpoint_spec::{Claim, Decision};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Judge;
use crate::execution::Execution;

/// Judges the executions of one scenario, until one fails.
pub(crate) struct Memo<'a> {
    judge: Judge<'a>,
    /// It saves work if the strongest come first.
    claims: Vec<Claim>,
    histories: FxHashSet<u64>,
}

/// What one execution adds to those before it.
#[derive(Default)]
pub(crate) struct Ruling {
    pub is_new_history: bool,
    /// The first claim that it refutes.
    pub refuted: Option<Claim>,
    /// The claims before that one for which it is too hard to judge.
    pub undecided: Vec<Claim>,
}

impl<'a> Memo<'a> {
    pub fn new(judge: Judge<'a>, claims: Vec<Claim>) -> Self {
        Self {
            judge,
            claims,
            histories: FxHashSet::default(),
        }
    }

    pub fn rule(&mut self, execution: &Execution) -> Ruling {
        let order = execution.causality.as_ref().map(Causality::order);
        let hash = FxBuildHasher.hash_one((&execution.log.history, order, execution.is_stranded));
        let mut ruling = Ruling {
            is_new_history: self.histories.insert(hash),
            ..Ruling::default()
        };
        let mut kept: Option<Claim> = None;
        for &claim in &self.claims {
            let is_known = !ruling.is_new_history || kept.is_some_and(|kept| kept.implies(claim));
            if is_known && execution.fault.is_none() && self.judge.reads_only_history(claim) {
                continue;
            }
            match self.judge.decide(claim, execution) {
                Decision::Yes => kept = kept.or(Some(claim)),
                Decision::Undecided => ruling.undecided.push(claim),
                Decision::No => {
                    ruling.refuted = Some(claim);
                    break;
                }
            }
        }
        ruling
    }
}
