//! Runs a program on the machine, in every schedule and with every pick.

use std::rc::Rc;

use linpoint_machine::carrier::Coroutines;
use linpoint_machine::{
    Arrival, Choice, Config, Driver, Log, Machine, MemoryModel, Policy, Rules, State, ThreadSet,
};
use linpoint_sync::atomic::{AtomicU64, fence};
use linpoint_sync::cell::UnsafeCell;

use crate::program::{Instruction, Kind, Outcomes, Program, RACE, outcome};

#[derive(Default)]
struct Shared {
    atomics: [AtomicU64; 3],
    cell: UnsafeCell<()>,
}

impl Shared {
    fn perform(&self, instruction: Instruction, reads: &mut Vec<u64>) {
        let atomic = &self.atomics[instruction.variable.unwrap_or(0)];
        let ordering = instruction.ordering;
        match instruction.kind {
            Kind::Load => reads.push(atomic.load(ordering)),
            Kind::Store(value) => atomic.store(value, ordering),
            Kind::Add(value) => reads.push(atomic.fetch_add(value, ordering)),
            Kind::Swap(value) => reads.push(atomic.swap(value, ordering)),
            Kind::Exchange {
                expected,
                new,
                failure,
                is_weak,
            } => {
                let result = match is_weak {
                    true => atomic.compare_exchange_weak(expected, new, ordering, failure),
                    false => atomic.compare_exchange(expected, new, ordering, failure),
                };
                reads.extend([result.is_ok().into(), result.unwrap_or_else(|seen| seen)]);
            }
            Kind::Fence => fence(ordering),
            Kind::WriteCell { if_read } => {
                if if_read.is_none_or(|value| reads.last() == Some(&value)) {
                    self.cell.with_mut(|_| ());
                }
            }
        }
    }
}

#[derive(Clone, Default)]
struct NoLog;

impl Log for NoLog {
    fn clear(&mut self) {}
    fn keep_only(&mut self, _: &[usize]) {}
}

/// Each thread makes one call, which is all of its code.
struct Threads {
    code: Vec<Rc<[Instruction]>>,
    /// How many there are at first. The others appear, in a second stage, when those are done.
    founders: usize,
    shared: Rc<Shared>,
    reads: Vec<Option<Vec<u64>>>,
}

impl Driver for Threads {
    type Log = NoLog;
    type Call = (Rc<Shared>, Rc<[Instruction]>);
    type Answer = Vec<u64>;

    fn threads(&self) -> usize {
        match self.reads[..self.founders].iter().all(Option::is_some) {
            true => self.code.len(),
            false => self.founders,
        }
    }

    fn callers(&self) -> ThreadSet {
        ThreadSet::below(self.threads()).filter(|thread| self.reads[thread].is_none())
    }

    fn position(&self, _: usize) -> u64 {
        0
    }

    fn stage(&self, thread: usize) -> u32 {
        (thread >= self.founders).into()
    }

    fn begin_call(&mut self, thread: usize, _: Option<&mut NoLog>) -> Self::Call {
        (self.shared.clone(), self.code[thread].clone())
    }

    fn make_call((shared, code): &Self::Call, _: usize) -> Vec<u64> {
        let mut reads = Vec::new();
        (code.iter()).for_each(|instruction| shared.perform(*instruction, &mut reads));
        reads
    }

    fn end_call(
        &mut self,
        thread: usize,
        reads: Vec<u64>,
        _: usize,
        _: Option<(&mut NoLog, usize)>,
    ) -> bool {
        self.reads[thread] = Some(reads);
        false
    }
}

/// Tries every choice, depth first.
#[derive(Default)]
struct Enumeration {
    /// At each choice of this execution, the option that is taken and how many there are.
    path: Vec<(usize, usize)>,
    depth: usize,
}

impl Enumeration {
    fn advance(&mut self) -> bool {
        self.depth = 0;
        while let Some((taken, options)) = self.path.pop() {
            if taken + 1 < options {
                self.path.push((taken + 1, options));
                return true;
            }
        }
        false
    }
}

impl Policy<Threads> for Enumeration {
    fn next(&mut self, state: &State<Threads>) -> Option<Choice> {
        // On weak memory a call's first turn has no step, so its place does not matter.
        let unstarted = (state.alive - state.execution.calling()).first();
        let thread = unstarted
            .filter(|_| state.weak.is_some())
            .or_else(|| state.alive.iter().nth(self.pick(state.alive.len())));
        thread.map(Choice::run)
    }

    fn pick(&mut self, bound: usize) -> usize {
        if self.depth == self.path.len() {
            self.path.push((0, bound));
        }
        self.depth += 1;
        self.path[self.depth - 1].0
    }
}

pub const WEAK: Config = Config {
    arrival: Arrival::Facade,
    memory: MemoryModel::Weak,
    rules: Rules::Latest,
    repeats: 100,
};

pub fn outcomes(program: &Program, config: Config) -> Outcomes {
    outcomes_in_stages(program, config, program.threads.len())
}

/// The threads after the first `founders` come to exist when those have finished.
pub fn outcomes_in_stages(program: &Program, config: Config, founders: usize) -> Outcomes {
    let driver = Threads {
        code: Vec::from_iter(program.threads.iter().map(|code| code[..].into())),
        founders,
        shared: Rc::default(),
        reads: Vec::new(),
    };
    let machine = Machine::new(driver, config, Box::new(Coroutines::default()));
    let (mut policy, variables) = (Enumeration::default(), program.variables());
    let (mut seen, mut has_raced) = (rustc_hash::FxHashSet::<Vec<u64>>::default(), false);
    machine.session(|| {
        loop {
            let shared = Rc::<Shared>::default();
            machine.with_driver(|driver| {
                (driver.shared, driver.reads) = (shared.clone(), vec![None; driver.code.len()]);
            });
            machine.begin();
            machine.run(&mut policy);
            let reads = machine.with_driver(|driver| std::mem::take(&mut driver.reads));
            let last =
                |variable: &usize| linpoint_sync::model::Word::get(&shared.atomics[*variable]);
            let reads = reads.into_iter().flat_map(Option::unwrap);
            seen.insert(reads.chain(variables.iter().map(last)).collect());
            // SAFETY: the program has no nodes.
            let execution = unsafe { machine.end(true) };
            has_raced |= (execution.causality.as_ref()).is_some_and(|found| found.race.is_some());
            if !policy.advance() {
                break;
            }
        }
    });
    let race = has_raced.then(|| RACE.to_owned());
    seen.into_iter().map(outcome).chain(race).collect()
}
