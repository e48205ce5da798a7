//! Asking which guarantees a lock has, where the other examples claim them.

use linpoint_sync::atomic::AtomicBool;
use linpoint_sync::atomic::Ordering::{Acquire, Release};

#[derive(Default)]
pub struct SpinLock(AtomicBool);

impl SpinLock {
    pub fn acquire(&self) {
        while self.0.swap(true, Acquire) {}
    }

    pub fn release(&self) {
        self.0.store(false, Release);
    }
}

#[cfg(test)]
mod tests {
    use linpoint::Property::{DeadlockFree, MutualExclusion, StarvationFree};
    use linpoint::spec::objects::lock::Lock;
    use linpoint::{Engine, Subject};

    use super::SpinLock;

    impl Lock for SpinLock {
        fn lock(&self, _me: usize) {
            self.acquire();
        }

        fn unlock(&self, _me: usize) {
            self.release();
        }
    }

    #[test]
    fn it_excludes_but_is_not_fair() {
        let subject = Subject::lock(|_threads| SpinLock::default());
        let report = subject.engine(Engine::Shuttle).classify();
        println!("{report}");
        let survived = |claim| report.finding(claim).unwrap().survived();
        assert!(survived(MutualExclusion) && survived(DeadlockFree));
        assert!(report.finding(StarvationFree).unwrap().witness().is_some());
    }
}
