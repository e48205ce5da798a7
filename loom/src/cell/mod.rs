//! Plain shared memory, whose accesses are checked for races.

mod copied;
mod lent;

pub use copied::Cell;
pub use lent::{ConstPtr, MutPtr, UnsafeCell};
