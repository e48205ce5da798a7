//! A table of outcomes that herd7 computed. It is no part of the project, so without it this passes.

use crate::program::{Outcomes, Program, RACE};
use crate::{axioms, run};

const TABLE: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../shared/litmus/outcomes.tsv"
);

#[test]
fn the_machine_and_the_axioms_give_exactly_the_outcomes_of_the_table() {
    let Ok(table) = std::fs::read_to_string(TABLE) else {
        return eprintln!("skipped: there is no {TABLE}");
    };
    let rows: Vec<Vec<&str>> = Vec::from_iter(table.lines().map(|row| row.split('\t').collect()));
    assert!(rows.len() > 1);
    for row in &rows[1..] {
        let (name, program, allowed) = (row[0], Program::parse(row[1]), row[2]);
        for found in [
            axioms::allowed(&program),
            run::outcomes(&program, run::WEAK),
        ] {
            if allowed.ends_with(RACE) {
                assert_eq!(found.contains(RACE), allowed == RACE, "{name}");
            } else {
                let allowed: Outcomes = allowed.split(' ').map(String::from).collect();
                assert_eq!(found, allowed, "{name}");
            }
        }
    }
}
