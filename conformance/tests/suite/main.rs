//! The integration tests, as one binary so that they link once.

mod caveats;
mod check_command;
mod command;
mod conditions;
mod conformance;
mod counters;
mod depth;
mod distinct_faults;
mod environment;
mod execution_tree;
mod flags;
mod fuzzing;
mod handles;
mod library;
mod memory_models;
mod object_kinds;
mod plain;
mod published_locks;
mod reclamation;
mod released;
mod saved;
mod seeds;
mod test_command;
mod verdicts;
mod weak_memory;
mod witness_text;
