//! With no arguments, prints the correct programs' names. With a tool, a name, a size and a limit in
//! seconds, prints the CPU time in which the tool tries every execution, or the limit.

use std::time::Duration;
use std::{process, thread};

use cpu_time::ProcessTime;

/// The same programs, on one tool's types.
macro_rules! programs_on {
    ($name:ident, $($sync:ident)::+, $($thread:ident)::+) => {
        mod $name {
            use $($sync)::+::atomic::AtomicUsize;
            use $($sync)::+::{Condvar, Mutex};
            use $($thread)::+::{spawn, yield_now};

            include!("../correct.rs");
        }
    };
}

programs_on!(ours, linpoint::sync, linpoint::sync::thread);
programs_on!(looms, loom::sync, loom::thread);

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [tool, name, size, limit] = &arguments[..] else {
        return ours::CORRECT
            .iter()
            .for_each(|(name, _)| println!("{name}"));
    };
    let index = ours::CORRECT.iter().position(|(known, _)| known == name);
    let (index, size) = (
        index.expect("a program's name"),
        size.parse().expect("a size"),
    );
    let (limit, start): (f64, _) = (
        limit.parse().expect("a number of seconds"),
        ProcessTime::now(),
    );
    thread::spawn(move || {
        while start.elapsed().as_secs_f64() < limit {
            thread::sleep(Duration::from_millis(50));
        }
        println!("{limit}");
        process::exit(0)
    });
    if tool == "loom" {
        loom::model(move || looms::CORRECT[index].1(size));
    } else {
        let test = linpoint::Test::new(move || ours::CORRECT[index].1(size));
        let report = test.memory(linpoint::Memory::Weak).exhaustive().run();
        assert!(
            report.findings().iter().all(|it| it.is_exhaustive),
            "{report}"
        );
    }
    println!("{}", start.elapsed().as_secs_f64());
}
