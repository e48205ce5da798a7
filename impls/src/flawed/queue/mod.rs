//! Wrong queues.

pub mod iqueue;
pub mod michael_scott_no_helping;
pub mod michael_scott_recycled;
pub mod monitor_notify_one;
pub mod spsc_relaxed;
pub mod spsc_two_producers;
