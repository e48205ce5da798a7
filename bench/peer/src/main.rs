//! With no arguments, prints the rows' names. With a name and a limit in seconds, prints the CPU
//! time that the `lincheck` crate takes to refute that row, or the limit if it finds nothing in time.

mod ports;

use std::time::Duration;

use cpu_time::ProcessTime;

use ports::PORTS;

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [name, limit] = &arguments[..] else {
        return PORTS.iter().for_each(|(name, _)| println!("{name}"));
    };
    let (_, refutes) = PORTS
        .into_iter()
        .find(|(port, _)| port == name)
        .expect("the row has a port");
    let (limit, start): (f64, _) = (
        limit.parse().expect("a number of seconds"),
        ProcessTime::now(),
    );
    std::thread::spawn(move || {
        while start.elapsed().as_secs_f64() < limit {
            std::thread::sleep(Duration::from_millis(50));
        }
        println!("{limit}");
        std::process::exit(0);
    });
    println!(
        "{}",
        if refutes() {
            start.elapsed().as_secs_f64().min(limit)
        } else {
            limit
        }
    );
}
