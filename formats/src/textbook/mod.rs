//! The notation of Herlihy and Shavit's textbook: `A q.enq(3)` invokes, and `A q:void` responds.

mod header;
mod read;
mod syntax;
mod value;
mod write;

pub(crate) use read::read;
pub(crate) use syntax::starts_with_call;
pub use write::write;
