//! With no arguments, prints the faulty closures' names. With a tool, a name, a seed and a limit in
//! seconds, prints the CPU time until the tool fails the test, or the limit if it does not in time.
//! With `correct`, prints the CPU time in which linpoint passes a correct closure.

use std::time::Duration;
use std::{panic, process, thread};

use cpu_time::ProcessTime;

/// The same closures, on one tool's types.
macro_rules! closures_on {
    ($name:ident, $($sync:ident)::+, $($thread:ident)::+) => {
        #[allow(dead_code, reason = "only linpoint runs the correct closure")]
        mod $name {
            use $($sync)::+::atomic::AtomicUsize;
            use $($sync)::+::{Condvar, Mutex};
            use $($thread)::+::spawn;

            include!("closures.rs");
        }
    };
}

closures_on!(ours, linpoint::sync, linpoint::sync::thread);
closures_on!(looms, loom::sync, loom::thread);
closures_on!(shuttles, shuttle::sync, shuttle::thread);

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [tool, name, seed, limit] = &arguments[..] else {
        if arguments.is_empty() {
            return ours::FAULTY.iter().for_each(|(name, _)| println!("{name}"));
        }
        let start = ProcessTime::now();
        assert!(linpoint::Test::new(ours::correct).run().is_as_declared());
        return println!("{}", start.elapsed().as_secs_f64());
    };
    let index = ours::FAULTY.iter().position(|(known, _)| known == name);
    let (index, seed) = (
        index.expect("a closure's name"),
        seed.parse().expect("a seed"),
    );
    let limit: f64 = limit.parse().expect("a number of seconds");
    let begun = ProcessTime::now();
    thread::spawn(move || {
        while begun.elapsed().as_secs_f64() < limit {
            thread::sleep(Duration::from_millis(50));
        }
        end(limit);
    });
    // That thread's start is no tool's work.
    thread::sleep(Duration::from_millis(2));
    // The first panic that reaches a user is a peer's failure itself, and our finished report.
    let (start, is_ours) = (ProcessTime::now(), tool == "linpoint");
    panic::set_hook(Box::new(move |panic| {
        let seconds = start.elapsed().as_secs_f64();
        let has_witness = panic.to_string().contains("LINPOINT_REPLAY=");
        end(if has_witness || !is_ours {
            seconds
        } else {
            limit
        });
    }));
    match &tool[..] {
        "linpoint" => linpoint::Test::new(ours::FAULTY[index].1)
            .seed(seed)
            .assert(),
        "loom" => loom::model(looms::FAULTY[index].1),
        _ => shuttle::check_random_with_seed(shuttles::FAULTY[index].1, seed, usize::MAX),
    }
    end(limit);
}

/// The time is the last line of the output.
fn end(seconds: f64) -> ! {
    println!("{seconds}");
    process::exit(0)
}
