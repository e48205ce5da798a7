//! The integration tests, as one binary so that they link once.

mod check_command;
mod command;
mod conformance;
mod flags;
mod library;
mod plain;
mod object_kinds;
mod published_locks;
mod saved;
