//! As much of shuttle's interface as its tests of std's primitives need. `.ci/peers` makes this the
//! root of a crate, with those tests as its modules.

#![allow(unused)]

extern crate self as shuttle;
extern crate self as test_log;

pub use std::prelude::v1::test;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use linpoint_core::{Memory, Test};
pub use linpoint_sync::{self as sync, thread, thread_local};

mod basic {
    mod barrier;
    mod condvar;
    mod mpsc;
    mod mutex;
    mod once;
    mod rwlock;
    mod thread;

    mod clocks {
        /// shuttle's vector clocks are its own, so these assertions are left out.
        pub fn check_clock(_: impl Fn(usize, u32) -> bool) {}

        pub fn me() -> usize {
            linpoint_sync::model::with(|runtime| runtime.current()).unwrap()
        }
    }
}

/// Whatever scheduler a test asks for, it gets linpoint's usual search on shuttle's memory model.
pub fn check(body: impl Fn() + Send + Sync + 'static) {
    let test = Test::new(body).memory(Memory::Sequential);
    test.written_for_loom().assert();
}

pub fn check_dfs(body: impl Fn() + Send + Sync + 'static, _most: Option<usize>) {
    check(body);
}

pub fn check_random(body: impl Fn() + Send + Sync + 'static, _executions: usize) {
    check(body);
}

pub fn check_pct(body: impl Fn() + Send + Sync + 'static, _executions: usize, _depth: usize) {
    check(body);
}

pub mod scheduler {
    pub struct PctScheduler;
    pub struct DfsScheduler;

    impl PctScheduler {
        pub fn new(_depth: usize, _executions: usize) -> Self {
            Self
        }
    }

    impl DfsScheduler {
        pub fn new(_most: Option<usize>, _allows_random_data: bool) -> Self {
            Self
        }
    }
}

pub struct Runner;

impl Runner {
    pub fn new(_scheduler: impl Sized, _config: ()) -> Self {
        Self
    }

    /// Answers how many executions ran to their end.
    pub fn run(self, body: impl Fn() + Send + Sync + 'static) -> usize {
        let executions = Arc::new(AtomicUsize::new(0));
        let own = executions.clone();
        check(move || {
            body();
            own.fetch_add(1, Relaxed);
        });
        executions.load(Relaxed)
    }
}

pub mod rand {
    pub struct Rng;

    pub fn thread_rng() -> Rng {
        Rng
    }

    impl Rng {
        /// The tests take it modulo 3 or 4.
        pub fn r#gen<T: From<u8>>(&mut self) -> T {
            T::from(linpoint_sync::random::below(12) as u8)
        }
    }
}
