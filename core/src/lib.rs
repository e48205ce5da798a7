//! The inside of `linpoint`. Depend on that crate: only its paths are stable.
//!
//! The modules stand in layers, and each imports only from its own layer and from those before it.
//! `docs/architecture.md` has the picture.

// Layer: vocabulary
mod allowed;
mod erased;
mod execution;
mod executor;
mod files;
mod generate;
mod graph;
mod guard;
mod heartbeat;
#[cfg(linpoint_native)]
mod image;
mod lasso;
mod lenient;
mod object;
mod oracle;
mod outcomes;
mod preset;
mod reach;
mod scenario;
mod settings;
mod simplify;
mod slots;
mod source;
mod target;
mod token;
#[cfg(any(feature = "cli", linpoint_native))]
mod wire;
mod words;

// Layer: engines
mod engine;

// Layer: judges
mod judge;

// Layer: strategies
mod policy;
mod script;

// Layer: search
mod search;

// Layer: reports
mod report;

// Layer: plans
mod attack;
mod plan;
mod saved;

// Layer: builder
mod adapter;
pub mod builders;
mod closure;
pub mod future;
mod kinds;
mod plain;
mod scheduled;
mod subject;

// Layer: fronts
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod fuzz;
#[cfg(feature = "probe")]
#[doc(hidden)]
pub mod probe;

pub use linpoint_spec as spec;
pub use linpoint_spec::{Claim, Property, Roles};
pub use linpoint_sync as sync;

pub use closure::{Test, check};
pub use guard::Guard;
pub use object::item::{Item, Tracked};
pub use object::{Arg, Method, Object, Setup};
pub use plain::{Answer, Args, Fresh, HandleBuilder, Me, SubjectBuilder, Values};
pub use preset::{Engine, Memory};
pub use report::Report;
pub use report::finding::{Finding, Verdict};
pub use report::orderings::{Access, Orderings};
pub use report::witness::Witness;
#[doc(hidden)]
pub use scheduled::schedule_test;
pub use subject::Subject;
#[doc(hidden)]
pub use subject::built_in;
pub use token::ReplayError;
