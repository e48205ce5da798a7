//! What the threads run.

use crate::execution::Log;
use crate::step::Step;
use crate::thread_set::ThreadSet;

/// Hands the threads their calls. A call is any piece of code that a thread runs from start to end:
/// one method of an object, or all that the thread ever does.
pub trait Driver: 'static {
    type Log: Log;
    /// All that is needed to make one call.
    type Call;
    type Answer;

    /// How many threads there are. It may grow whenever a call returns.
    fn threads(&self) -> usize;

    /// The threads that are inside a call, or may begin one now.
    fn callers(&self) -> ThreadSet;

    /// Where the thread stands in its work. It is the same each time round a loop of calls.
    fn position(&self, thread: usize) -> u64;

    /// The stage of the thread's next call. A call happens after every call of an earlier stage, as
    /// if the threads were joined and spawned again in between.
    fn stage(&self, thread: usize) -> u32;

    /// Whether the calls are a whole program, which starts from fresh statics.
    fn is_program(&self) -> bool {
        false
    }

    /// Whether the execution goes on until every spawned thread has ended. Otherwise they get only a
    /// few more turns once the calls are over.
    fn awaits_threads(&self) -> bool {
        false
    }

    /// A thread that makes its next call at once and unobserved: the policy is not asked, and no
    /// step is recorded. Should the call block, or take more steps than the second number, it is
    /// scheduled from there on. On weak memory, such calls must come before all others.
    fn unobserved_caller(&self) -> Option<(usize, usize)> {
        None
    }

    /// Sees a step of an unobserved call go by.
    fn glimpse(&mut self, _step: &Step) {}

    /// The thread's next call. There is no `log` once the execution is no longer recorded.
    fn begin_call(&mut self, thread: usize, log: Option<&mut Self::Log>) -> Self::Call;

    /// Runs the code under test.
    fn make_call(call: &Self::Call, thread: usize) -> Self::Answer;

    /// The thread's call returns, after so many `steps`. They count as 0 if a spurious failure
    /// made the call as long as the policy liked. The `log` comes with the call's index.
    /// Answers whether the thread now holds something that others may wait for, such as a lock.
    fn end_call(
        &mut self,
        thread: usize,
        answer: Self::Answer,
        steps: usize,
        log: Option<(&mut Self::Log, usize)>,
    ) -> bool;
}
