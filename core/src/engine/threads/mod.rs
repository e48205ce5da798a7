//! Running scenarios on real threads. They need no instrumentation and see the real hardware, but
//! only the schedules that happen to occur, and only the calls' results.

pub(crate) mod long_run;
mod pool;

pub(crate) use pool::{HANG, Pool};
