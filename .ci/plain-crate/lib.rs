//! Ordinary tests. Under `--schedule`, each one's module says how it must end.

#![cfg(test)]

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::thread;

fn count_twice(bump: fn(&AtomicU32)) -> u32 {
    let count = AtomicU32::new(0);
    thread::scope(|scope| {
        scope.spawn(|| bump(&count));
        bump(&count);
    });
    count.into_inner()
}

fn racily(count: &AtomicU32) {
    count.store(count.load(SeqCst) + 1, SeqCst);
}

mod passes {
    use std::thread;

    #[test]
    fn with_no_thread() -> Result<(), std::num::ParseIntError> {
        println!("this is not shown");
        eprintln!("this is not shown");
        assert_eq!("7".parse::<u8>()?, 7);
        Ok(())
    }

    #[test]
    fn with_a_leak_an_unheard_panic_and_a_thread_that_is_left() {
        thread::spawn(|| panic!("unheard"));
        thread::spawn(|| {
            loop {
                thread::park();
            }
        });
        assert_eq!(std::hint::black_box(vec![1; 9]).leak().len(), 9);
    }

    #[test]
    #[should_panic(expected = "on purpose")]
    fn with_a_panic_that_is_meant() {
        panic!("on purpose");
    }

    #[test]
    #[ignore]
    fn since_it_is_ignored() {
        panic!("it has run");
    }
}

mod fails {
    #[test]
    fn a_lost_update() {
        assert_eq!(crate::count_twice(crate::racily), 2);
    }

    #[test]
    #[should_panic]
    fn a_panic_that_only_some_schedules_have() {
        assert_eq!(crate::count_twice(crate::racily), 1);
    }

    #[test]
    fn an_error() -> Result<(), std::num::ParseIntError> {
        "seven".parse::<u8>().map(drop)
    }
}

mod undecided {
    #[test]
    fn a_file() {
        assert!(!std::fs::read("Cargo.toml").unwrap().is_empty());
    }
}
