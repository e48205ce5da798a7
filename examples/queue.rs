//! A queue with a bug, checked against `VecDeque`.

use std::collections::VecDeque;

use linpoint_sync::Mutex;

#[derive(Default)]
pub struct Queue(Mutex<VecDeque<u32>>);

impl Queue {
    pub fn push(&self, item: u32) {
        self.0.lock().unwrap().push_back(item);
    }

    /// The bug: another thread can come between the look and the removal.
    pub fn pop(&self) -> Option<u32> {
        let front = self.0.lock().unwrap().front().copied()?;
        self.0.lock().unwrap().pop_front();
        Some(front)
    }
}

#[test]
#[should_panic(expected = "is not linearizable")]
fn behaves_like_a_vec_deque() {
    linpoint::Subject::with_spec(Queue::default, VecDeque::new)
        .method("push", linpoint::Fresh, Queue::push, VecDeque::push_back)
        .method("pop", (), |q, ()| q.pop(), |spec, ()| spec.pop_front())
        .build()
        .assert();
}
