//! The integration tests, as one binary so that they link once.

mod check_command;
mod command;
mod conformance;
mod library;
mod published_locks;
