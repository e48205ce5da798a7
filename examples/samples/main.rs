//! The examples, and the manual's samples, as one binary so that they link once.

#[path = "../history.rs"]
mod history;
#[path = "../lock.rs"]
mod lock;
#[path = "../queue.rs"]
mod queue;
#[path = "../stack.rs"]
mod stack;

#[allow(dead_code, reason = "a sample may show more than it uses")]
mod manual {
    include!(concat!(env!("OUT_DIR"), "/manual.rs"));
}
