//! What concurrent objects promise, and how to tell whether a history keeps the promise.
//!
//! This crate is pure: it knows no thread, scheduler or implementation.
//!
//! - [`objects`] has each object's trait and its sequential [`Spec`].
//! - A [`History`] records who called what, when, and with which result.
//! - A [`Checker`] decides whether a history meets a consistency condition.
//! - A [`Declaration`] says which [`Property`] an implementation has, and which it lacks.

mod call;
mod check;
mod claim;
mod declaration;
mod history;
pub mod objects;
mod property;
mod roles;
mod spec;
mod value;
mod view;

pub use call::Call;
pub use check::{CheckError, Checker, Decision, Limit, Order, Progress, Refutation, Verdict};
pub use claim::Claim;
pub use declaration::{Declaration, Expectation};
pub use history::{History, Operation, Response};
pub use property::Property;
pub use roles::Roles;
pub use spec::{Effect, Outcome, Outcomes, Spec};
pub use value::Value;
