//! With no arguments, prints the ports' names. With a name, `fenced` or `bare`, and a limit in
//! seconds, prints the CPU time that the `lincheck` crate takes to refute that port, or the limit if
//! it finds nothing in time.

mod ports;
mod word;

use std::sync::atomic::Ordering;
use std::time::Duration;

use cpu_time::ProcessTime;

use ports::{CONTROLS, PORTS};

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let mut ports = CONTROLS.into_iter().chain(PORTS);
    let [name, atomics, limit] = &arguments[..] else {
        return ports.for_each(|(name, _)| println!("{name}"));
    };
    let (_, refutes) = (ports.find(|(port, _)| port == name)).expect("the row has a port");
    word::IS_FENCED.store(atomics == "fenced", Ordering::SeqCst);
    let limit: f64 = limit.parse().expect("a number of seconds");
    let start = ProcessTime::now();
    let seconds = move || start.elapsed().as_secs_f64().min(limit);
    std::thread::spawn(move || {
        while seconds() < limit {
            std::thread::sleep(Duration::from_millis(50));
        }
        println!("{limit}");
        std::process::exit(0);
    });
    println!("{}", if refutes() { seconds() } else { limit });
}
