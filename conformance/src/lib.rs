//! A conformance suite for concurrent objects.
//!
//! Say what your object is and what it promises. linpoint attacks each claim, and answers with a
//! small witness that replays.
//!
//! ```
//! use std::collections::VecDeque;
//!
//! use linpoint::Property::{DeadlockFree, Linearizable, ObstructionFree};
//! use linpoint::Subject;
//! use linpoint::spec::objects::queue::Queue;
//! use linpoint::sync::Mutex;
//!
//! #[derive(Default)]
//! struct MyQueue(Mutex<VecDeque<u32>>);
//!
//! impl Queue<u32> for MyQueue {
//!     fn enq(&self, item: u32) {
//!         self.0.lock().unwrap().push_back(item);
//!     }
//!
//!     fn deq(&self) -> Option<u32> {
//!         self.0.lock().unwrap().pop_front()
//!     }
//! }
//!
//! Subject::queue(MyQueue::default)
//!     .holds([Linearizable, DeadlockFree])
//!     .fails([ObstructionFree])
//!     .assert();
//! ```

#[cfg(feature = "catalogue")]
pub mod catalogue;
mod causality;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod engine;
mod execution;
mod fault;
mod files;
mod finding;
pub mod fuzz;
mod hash;
mod judge;
mod object;
mod plain;
mod plan;
mod policy;
#[cfg(feature = "probe")]
#[doc(hidden)]
pub mod probe;
mod report;
mod saved;
mod scenario;
mod search;
mod site;
mod subject;
mod target;
mod thread_set;
mod token;
mod watchdog;
mod witness;

pub use linpoint_spec as spec;
pub use linpoint_spec::{Claim, Property, Roles};
pub use linpoint_sync as sync;

pub use engine::Engine;
pub use finding::{Finding, Verdict};
pub use object::guarded::Guard;
pub use object::item::{Item, Tracked};
pub use object::{Arg, Method, Object, Setup};
pub use plain::{Answer, Args, Fresh, Me, SubjectBuilder};
pub use report::Report;
pub use subject::Subject;
pub use token::ReplayError;
pub use witness::Witness;
