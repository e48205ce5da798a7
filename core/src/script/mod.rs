//! Scenarios and schedules as bytes: what they mean, how they are edited, and what is new about
//! their executions. libFuzzer and the search's own evolution both work on these.

pub(crate) mod coverage;
pub(crate) mod input;
pub(crate) mod mutate;
