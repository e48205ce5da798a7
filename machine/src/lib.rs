//! A machine that runs threads one step at a time. It is an inner part of `linpoint`, and has no
//! stable interface of its own.
//!
//! The machine keeps the threads, their waits, the clock, the heap and the memory model. It knows
//! nothing of specs, claims, scenarios or reports. Four things are plugged into it:
//!
//! - A [`Driver`] says what the threads run.
//! - The running code asks for each step, through `linpoint_sync` or through the [`Machine`]'s own
//!   methods, which is the way of instrumented code.
//! - A [`Policy`] chooses whose turn is next.
//! - A [`Carrier`] passes control from one thread to another.
//!
//! What comes out is an [`Execution`].

#![allow(
    missing_docs,
    reason = "an inner crate documents what its names do not say"
)]

// Plain data.
mod causality;
mod execution;
mod fault;
pub mod hash;
mod meeting;
mod overrides;
mod per_thread;
mod schedule;
mod site;
mod statistics;
mod step;
mod thread_set;

// The parts.
mod arc_drop;
pub mod carrier;
mod driver;
mod heap;
mod memory;
pub mod panics;
mod spin;
mod statics;

// The whole.
mod machine;
mod state;

pub use carrier::Carrier;
pub use causality::{CallSet, Causality, Past, Stale};
pub use driver::Driver;
pub use execution::{EndingPanic, Execution, Log, Status};
pub use fault::{Fault, Panic};
pub use machine::{FutexWake, Machine, Over, Racer, Variable, Wake, Word};
pub use meeting::{GivingUp, HeapEvent, Meeting, Refusal};
pub use memory::{Known, MemoryModel, WeakMemory};
pub use overrides::{ORDERINGS, Operation, Override, Role};
pub use per_thread::PerThread;
pub use schedule::{Choice, Turn};
pub use site::{Resolved, Site};
pub use spin::Spins;
pub use state::{Arrival, Config, Policy, Rules, State};
pub use statistics::Statistics;
pub use step::{Action, Step};
pub use thread_set::{CONTROLLER, ThreadSet};

/// The folder of this crate's source, by which an engine knows its frames on a stack.
pub const SOURCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src/");
