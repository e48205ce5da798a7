//! A lock-free stack of up to three small numbers, packed into one word.

use linpoint_sync::atomic::AtomicU64;
use linpoint_sync::atomic::Ordering::SeqCst;

/// Each item takes 16 bits, with the top item lowest. Above them all stands a 1.
pub struct Stack {
    word: AtomicU64,
    capacity: u32,
}

impl Stack {
    pub fn new(capacity: u32) -> Self {
        assert!(capacity <= 3, "a word holds three items");
        let word = AtomicU64::new(1);
        Self { word, capacity }
    }

    pub fn push(&self, item: u16) -> bool {
        let has_room = |word: u64| word.ilog2() / 16 < self.capacity;
        let pushed = |word| has_room(word).then(|| word << 16 | u64::from(item));
        self.word.fetch_update(SeqCst, SeqCst, pushed).is_ok()
    }

    pub fn pop(&self) -> Option<u16> {
        let popped = |word| (word > 1).then_some(word >> 16);
        let word = self.word.fetch_update(SeqCst, SeqCst, popped).ok()?;
        Some(word as u16)
    }
}

#[cfg(test)]
mod tests {
    use linpoint::Property::{Linearizable, LockFree, StarvationFree};
    use linpoint::Subject;
    use linpoint::spec::objects::stack::BoundedStack;

    use super::Stack;

    impl BoundedStack<u32> for Stack {
        fn push(&self, item: u32) -> Result<(), u32> {
            let small = item.try_into().expect("scenarios use small items");
            self.push(small).then_some(()).ok_or(item)
        }

        fn pop(&self) -> Option<u32> {
            self.pop().map(u32::from)
        }
    }

    #[test]
    fn some_call_always_completes_but_one_may_starve() {
        Subject::bounded_stack(|capacity| Stack::new(capacity as u32))
            .holds([Linearizable, LockFree])
            .fails([StarvationFree])
            .assert();
    }
}
