//! Mutation testing, with the suite as the test. Prints each mutant's fate, file, line and name.
//!
//! An argument keeps the mutants whose `FILE:LINE NAME` contains it. `LINPOINT_SEED` applies.

// The catalogue's files are compiled as they are, against the mutated copy.
extern crate linpoint as linpoint_core;
extern crate self as linpoint_impls;

mod switch;
mod trial;

pub use copy::*;
use rayon::prelude::{IntoParallelIterator, ParallelIterator};

use switch::{MUTANTS, Mutant};

#[allow(warnings, clippy::all, reason = "it is generated")]
mod copy {
    include!(concat!(env!("OUT_DIR"), "/lib.rs"));
}

#[path = "../../../catalogue/src"]
mod catalogue {
    mod lock;
    mod queue;
    mod reclamation;
    mod set;
    mod stack;

    pub fn subjects() -> impl Iterator<Item = linpoint::Subject> {
        let families = [
            lock::subjects,
            queue::subjects,
            reclamation::subjects,
            set::subjects,
            stack::subjects,
        ];
        families.into_iter().flat_map(|family| family())
    }
}

fn main() -> anyhow::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [flag, subject, mutant] = &arguments[..]
        && flag == trial::FLAG
    {
        return trial::carry_out(subject, mutant);
    }
    let is_wanted = |mutant: &usize| {
        let Mutant { file, line, name } = MUTANTS[*mutant];
        let label = format!("{file}:{line} {name}");
        arguments.is_empty() || arguments.iter().any(|part| label.contains(part))
    };
    let subjects = trial::correct_subjects().into_par_iter();
    let baselines: Vec<_> = subjects.map(trial::baseline).collect::<Result<_, _>>()?;
    (0..MUTANTS.len())
        .into_par_iter()
        .filter(is_wanted)
        .try_for_each(|mutant| {
            let Mutant { file, line, name } = MUTANTS[mutant];
            println!(
                "{}\t{file}\t{line}\t{name}",
                trial::fate(mutant, &baselines)?
            );
            Ok(())
        })
}
