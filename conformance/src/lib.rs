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
#[doc(inline)]
pub use linpoint_catalogue as catalogue;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use linpoint_core::cli;
#[cfg(feature = "probe")]
#[doc(hidden)]
pub use linpoint_core::probe;
#[doc(inline)]
pub use linpoint_core::{
    Access, Answer, Arg, Args, Engine, Finding, Fresh, Guard, HandleBuilder, Item, Me, Memory,
    Method, Object, Orderings, ReplayError, Report, Setup, Subject, SubjectBuilder, Test, Tracked,
    Values, Verdict, Witness, builders, check, future, fuzz,
};
pub use linpoint_core::{Claim, Property, Roles, spec, sync};
