//! On seeded random programs, the machine must give exactly the outcomes that the axioms allow.

use fastrand::Rng;

use crate::program::Program;
use crate::{axioms, run};

/// `LITMUS_SCALE=20` tries twenty times as many programs.
fn check(programs: u64, draw: fn(&mut Writer) -> Vec<Vec<String>>) {
    let scale = std::env::var("LITMUS_SCALE").map_or(1, |it| it.parse().unwrap());
    for seed in 0..programs * scale {
        let threads = draw(&mut Writer::new(seed));
        let text = Vec::from_iter(threads.iter().map(|words| words.join(" "))).join(" | ");
        let program = Program::parse(&text);
        let (made, allowed) = (
            run::outcomes(&program, run::WEAK),
            axioms::allowed(&program),
        );
        let extra = Vec::from_iter(made.difference(&allowed));
        let missing = Vec::from_iter(allowed.difference(&made));
        assert!(
            made == allowed,
            "{text}\nextra: {extra:?}\nmissing: {missing:?}"
        );
    }
}

struct Writer {
    rng: Rng,
    /// Out of 8: how often an ordering is `SeqCst`.
    seq_cst_rate: u8,
    /// Each store has a value of its own, so that an outcome tells what was read.
    values: u64,
}

impl Writer {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self {
            seq_cst_rate: rng.u8(1..8),
            values: 0,
            rng,
        }
    }

    fn ordering(&mut self, weaker: &[&'static str]) -> &'static str {
        match self.rng.u8(..8) < self.seq_cst_rate {
            true => "sc",
            false => weaker[self.rng.usize(..weaker.len())],
        }
    }

    fn fence(&mut self) -> String {
        format!("F.{}", self.ordering(&["acq", "rel", "ar", "sc", "sc"]))
    }

    /// An access whose letter is one of `kinds`.
    fn access(&mut self, kinds: &str, variable: usize) -> String {
        let kind = self
            .rng
            .choice(kinds.as_bytes())
            .map(|it| char::from(*it))
            .unwrap();
        let (name, expected) = (
            ['x', 'y', 'z'][variable],
            self.rng.u64(..=self.values.min(2)),
        );
        let load = self.ordering(&["rlx", "acq"]);
        let update = self.ordering(&["rlx", "acq", "rel", "ar"]);
        self.values += u64::from(kind != 'R');
        let value = self.values;
        match kind {
            'R' => format!("R{name}.{load}"),
            'W' => format!("W{name}{value}.{}", self.ordering(&["rlx", "rel"])),
            'A' => format!("A{name}{}.{update}", 10 * value),
            'X' => format!("X{name}{value}.{update}"),
            _ => format!("{kind}{name}{expected}>{value}.{update}.{load}"),
        }
    }

    /// Each thread touches one variable and then the next, which is the shape that tells memory
    /// models apart. Up to so many of the threads have a fence in between.
    fn ring(&mut self, threads: usize, mut fences: usize) -> Vec<Vec<String>> {
        let variables = if self.rng.u8(..4) == 0 { 2 } else { threads };
        let thread = |index: usize| {
            let kinds = "RRRRRWWWWWWXC";
            let mut words = vec![self.access(kinds, index % variables)];
            if fences > 0 && self.rng.bool() {
                fences -= 1;
                words.push(self.fence());
            }
            words.push(self.access(kinds, (index + 1) % threads % variables));
            words
        };
        (0..threads).map(thread).collect()
    }
}

#[test]
fn programs_of_any_instructions() {
    check(2000, |writer| {
        let mut threads = vec![Vec::new(); writer.rng.usize(2..=3)];
        for index in 0..writer.rng.usize(4..=8 - threads.len()) {
            let variable = writer.rng.usize(..2);
            let word = match writer.rng.u8(..12) {
                0 => writer.fence(),
                1 => "D".to_owned(),
                _ => writer.access("RRRWWWAXCK", variable),
            };
            let thread = index % threads.len();
            threads[thread].push(word);
        }
        threads
    });
}

#[test]
fn rings_of_two_threads() {
    check(1000, |writer| writer.ring(2, 2));
}

#[test]
fn rings_of_three_threads() {
    check(600, |writer| writer.ring(3, 2));
}

#[test]
fn a_cell_that_is_passed_on() {
    check(600, |writer| {
        let mut threads = vec![
            vec!["D".to_owned(), writer.fence(), writer.access("WX", 0)],
            vec![writer.access("RRCK", 0), writer.fence()],
            vec![writer.access("WAXC", 0)],
        ];
        for thread in &mut threads[..2] {
            if writer.rng.bool() {
                thread.remove(1);
            }
        }
        let value = writer.rng.choice([1, 1, 2, 21, 31]).unwrap();
        threads[1].push(format!("D?{value}"));
        threads
    });
}
