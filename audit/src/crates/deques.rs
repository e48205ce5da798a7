//! Work-stealing deques.

use crossbeam_deque::{Injector, Steal, Stealer, Worker};
use linpoint::Property::{DeadlockFree, Linearizable, LockFree, ObstructionFree};
use linpoint::Subject;
use linpoint::spec::Declaration;
use linpoint::spec::objects::queue::Queue;
use linpoint::spec::objects::work_stealing::WorkStealing;

use super::{Adapter, ONLY_A_KEYWORD};
use crate::entry::Entry;

fn with_retries(steal: impl Fn() -> Steal<u32>) -> Option<u32> {
    std::iter::repeat_with(steal)
        .find(|attempt| !attempt.is_retry())?
        .success()
}

struct Crossbeam<const IS_FIFO: bool>;

impl<const IS_FIFO: bool> WorkStealing<u32> for Crossbeam<IS_FIFO> {
    type Owner = Worker<u32>;
    type Thief = Stealer<u32>;

    const IS_FIFO: bool = IS_FIFO;

    fn thief(owner: &Worker<u32>) -> Stealer<u32> {
        owner.stealer()
    }

    fn push(owner: &mut Worker<u32>, item: u32) {
        owner.push(item);
    }

    fn pop(owner: &mut Worker<u32>) -> Option<u32> {
        owner.pop()
    }

    fn steal(thief: &mut Stealer<u32>) -> Option<u32> {
        with_retries(|| thief.steal())
    }
}

impl Queue<u32> for Adapter<Injector<u32>> {
    fn enq(&self, item: u32) {
        self.0.push(item);
    }

    fn deq(&self) -> Option<u32> {
        with_retries(|| self.0.steal())
    }
}

pub fn entries() -> Vec<Entry> {
    let worker = |name, summary| Declaration::new(name, summary).holds([Linearizable, LockFree]);
    let injector = Declaration::new("crossbeam-deque/injector", "`Injector`");
    vec![
        Entry::new(worker("crossbeam-deque/lifo", "`Worker::new_lifo`"), || {
            Subject::work_stealing(Crossbeam::<false>, Worker::new_lifo)
        }),
        Entry::new(worker("crossbeam-deque/fifo", "`Worker::new_fifo`"), || {
            Subject::work_stealing(Crossbeam::<true>, Worker::new_fifo)
        }),
        Entry::new(
            injector
                .holds([Linearizable, DeadlockFree])
                .fails([ObstructionFree]),
            || Subject::queue(|| Adapter(Injector::new())),
        )
        .note(ONLY_A_KEYWORD),
    ]
}
