//! A register of any value that is written at most once.

use std::sync::OnceLock;

use linpoint_sync::atomic::{AtomicBool, Ordering};

/// The flag is the one step that the engines see: it releases the value to whoever finds it set.
#[derive(Debug)]
pub(crate) struct WriteOnce<T> {
    is_written: AtomicBool,
    value: OnceLock<T>,
}

impl<T> Default for WriteOnce<T> {
    fn default() -> Self {
        Self {
            is_written: AtomicBool::new(false),
            value: OnceLock::new(),
        }
    }
}

impl<T: Clone> WriteOnce<T> {
    /// # Panics
    ///
    /// On a second write.
    #[track_caller]
    pub fn write(&self, value: T) {
        let is_first = self.value.set(value).is_ok();
        assert!(is_first, "a thread may make this call only once");
        self.is_written.store(true, Ordering::Release);
    }

    #[track_caller]
    pub fn read(&self) -> Option<T> {
        let is_written = self.is_written.load(Ordering::Acquire);
        self.value.get().filter(|_| is_written).cloned()
    }

    /// The value, for a thread that knows that the write happened before.
    #[track_caller]
    pub fn read_written(&self) -> T {
        self.read().expect("the write happened before this read")
    }
}
