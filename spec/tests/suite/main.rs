//! The tests of the specs and the checkers, as one binary. `brute-force` has the property tests.

mod conditions;
mod histories;
mod jepsen_run;
mod limits;
mod long;
mod notation;
mod reasons;
mod repeated;
mod specs;
mod worked;
mod workload;
