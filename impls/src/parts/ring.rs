//! A sequential queue in a circular array, for the queues that put a lock around one.

pub(crate) struct Ring<T> {
    slots: Box<[Option<T>]>,
    head: usize,
    length: usize,
}

impl<T> Ring<T> {
    pub fn new(capacity: usize) -> Self {
        assert!(capacity > 0, "a queue needs room for at least one item");
        Self {
            slots: super::defaults(capacity),
            head: 0,
            length: 0,
        }
    }

    pub fn push(&mut self, item: T) -> Result<(), T> {
        if self.length == self.slots.len() {
            return Err(item);
        }
        self.slots[(self.head + self.length) % self.slots.len()] = Some(item);
        self.length += 1;
        Ok(())
    }

    pub fn pop(&mut self) -> Option<T> {
        let item = self.slots[self.head].take()?;
        self.head = (self.head + 1) % self.slots.len();
        self.length -= 1;
        Some(item)
    }
}
