//! What all executions of a machine have shown.

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub executions: u64,
    pub turns: u64,
    /// The calls and steps that took no turn.
    pub unobserved_calls: u64,
    pub unobserved_steps: u64,
    /// Whether the code under test took a step. Those of an executor of futures do not count.
    pub saw_step: bool,
    /// Whether a future was polled, and whether one was dropped while it was pending.
    pub saw_task: bool,
    pub saw_cancellation: bool,
    pub saw_doorway: bool,
    pub saw_heap: bool,
    pub saw_clock: bool,
    pub saw_spawn: bool,
    /// Whether a thread has asked who it is, or has used a thread-local.
    pub saw_identity: bool,
    /// How many executions met an atomic that a thread outside the machine had used.
    pub foreign_executions: u64,
    /// How many executions ended well, but with a spawned thread still there.
    pub left_threads: u64,
    /// Whether a thread touched a cell or followed a pointer to a node. Only weak memory tells.
    pub saw_plain_memory: bool,
    pub marks: Vec<&'static str>,
}
