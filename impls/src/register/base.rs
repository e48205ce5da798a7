//! Registers that are exactly as weak as Lamport's three definitions allow (1986).
//!
//! A weak register's write takes two steps. A read that falls between them answers anything that
//! the definition permits: the scheduler chooses under the suite, and chance does elsewhere.
//!
//! Every access is sequentially consistent, because the definitions, and the proofs of what is built
//! on them, put the calls on all registers on one time line.

use linpoint_spec::objects::register::Register;
use linpoint_sync::atomic::AtomicU8;
use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::{mark, random};

use crate::parts::atomic_value::AtomicValue;
use crate::parts::private::Private;

pub(crate) const FLICKERS: &str = "a read finds a bit flickering";

const UNSETTLED: u8 = 2;

/// A safe bit for one writer. During a write it reads as anything, even if the value stays the same.
#[derive(Debug)]
pub struct SafeBit(AtomicU8);

impl SafeBit {
    /// A bit that holds `value`.
    pub fn new(value: bool) -> Self {
        Self(AtomicU8::new(value.into()))
    }
}

impl Register<bool> for SafeBit {
    fn read(&self, _me: usize) -> bool {
        match self.0.load(SeqCst) {
            UNSETTLED => {
                mark::reached(FLICKERS);
                random::below(2) == 1
            }
            bit => bit == 1,
        }
    }

    fn write(&self, _me: usize, value: bool) {
        self.0.store(UNSETTLED, SeqCst);
        self.0.store(value.into(), SeqCst);
    }
}

/// A regular register for one writer. During a write, each read answers the old value or the new.
pub struct Regular<T> {
    /// The settled value, and the one being written.
    shown: AtomicValue<(T, Option<T>)>,
    written: Private<T>,
}

impl<T: Clone + Send + Sync + 'static> Regular<T> {
    /// A register that holds `value`.
    pub fn new(value: T) -> Self {
        Self {
            shown: AtomicValue::new((value.clone(), None)),
            written: Private::new(value),
        }
    }
}

impl<T: Clone + Send + Sync + 'static> Register<T> for Regular<T> {
    fn read(&self, _me: usize) -> T {
        let (old, new) = self.shown.load();
        new.filter(|_| random::below(2) == 1).unwrap_or(old)
    }

    fn write(&self, _me: usize, value: T) {
        let old = self.written.replace(value.clone());
        self.shown.store((old, Some(value.clone())));
        self.shown.store((value, None));
    }
}

/// An atomic register for any readers and writers. A call takes effect at its access to a pointer.
pub struct Atomic<T>(AtomicValue<T>);

impl<T: Clone + Send + Sync + 'static> Atomic<T> {
    /// A register that holds `value`.
    pub fn new(value: T) -> Self {
        Self(AtomicValue::new(value))
    }
}

impl<T: Clone + Send + Sync + 'static> Register<T> for Atomic<T> {
    #[track_caller]
    fn read(&self, _me: usize) -> T {
        self.0.load()
    }

    #[track_caller]
    fn write(&self, _me: usize, value: T) {
        self.0.store(value);
    }
}
