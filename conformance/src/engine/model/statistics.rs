//! What all executions of a machine have shown.

#[derive(Clone, Debug, Default)]
pub(crate) struct Statistics {
    pub executions: u64,
    pub turns: u64,
    pub saw_step: bool,
    pub saw_doorway: bool,
    pub saw_heap: bool,
    /// Whether a thread touched a cell or followed a pointer to a node. Only weak memory tells.
    pub saw_plain_memory: bool,
    pub marks: Vec<&'static str>,
    /// For each method, the most steps that a completed call took.
    pub longest_calls: Vec<(&'static str, usize)>,
}

impl Statistics {
    pub(super) fn note_call(&mut self, method: &'static str, steps: usize) {
        let mut longest = self.longest_calls.iter_mut();
        match longest.find(|(known, _)| *known == method) {
            Some((_, most)) => *most = steps.max(*most),
            None => self.longest_calls.push((method, steps)),
        }
    }
}
