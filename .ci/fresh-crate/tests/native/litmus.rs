//! Small programs on std's atomics, each with exactly the outcomes that C++20 allows.
//!
//! Threads are separated by `|`. `Wx1.rel` stores 1 to x, `Rx.acq` loads it, `Ax1.rlx` adds to it,
//! `Xx1.ar` swaps it, `Cx0>1.sc.rlx` and `Kx0>1.sc.rlx` are a strong and a weak compare-and-swap, and
//! `F.sc` is a fence. An outcome has what each thread read, and then each variable's last value.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Write;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicU32, compiler_fence, fence};

use linpoint::spec::Value;
use linpoint::spec::objects::counter::CounterSpec;
use linpoint::{Engine, Memory, Method, Object, Property, Roles, Subject};

use crate::races::Racy;

#[derive(Clone, Copy)]
struct Instruction {
    letter: char,
    variable: usize,
    numbers: [u32; 2],
    orderings: [Ordering; 2],
}

fn parse(word: &str) -> Instruction {
    let mut parts = word.split('.');
    let head = parts.next().unwrap();
    let mut orderings = parts.map(|name| match name {
        "rlx" => Relaxed,
        "acq" => Acquire,
        "rel" => Release,
        "ar" => AcqRel,
        _ => SeqCst,
    });
    let mut numbers = head
        .split(|c: char| !c.is_ascii_digit())
        .filter_map(|it| it.parse().ok());
    Instruction {
        letter: head.chars().next().unwrap(),
        variable: head
            .find(['x', 'y', 'z'])
            .map_or(0, |at| (head.as_bytes()[at] - b'x').into()),
        numbers: [(); 2].map(|()| numbers.next().unwrap_or(u32::MAX)),
        orderings: [(); 2].map(|()| orderings.next().unwrap_or(Relaxed)),
    }
}

/// It writes its outcome to the log when it is dropped, if every thread has run.
struct Shared {
    variables: Vec<AtomicU32>,
    cell: Racy<u32>,
    reads: Vec<Racy<Option<Vec<u32>>>>,
    log: &'static File,
}

impl Shared {
    fn run(&self, me: usize, code: &[Instruction]) {
        let mut reads = Vec::new();
        for instruction in code {
            let ([first, second], [ordering, failure]) =
                (instruction.numbers, instruction.orderings);
            let variable = &self.variables[instruction.variable];
            let both =
                |result: Result<u32, u32>| [result.is_ok().into(), result.unwrap_or_else(|it| it)];
            match instruction.letter {
                'W' => variable.store(first, ordering),
                'R' => reads.push(variable.load(ordering)),
                'A' => reads.push(variable.fetch_add(first, ordering)),
                'X' => reads.push(variable.swap(first, ordering)),
                'C' => reads.extend(both(
                    variable.compare_exchange(first, second, ordering, failure),
                )),
                'K' => reads.extend(both(
                    variable.compare_exchange_weak(first, second, ordering, failure),
                )),
                'F' => fence(ordering),
                'D' if first == u32::MAX || reads.last() == Some(&first) => unsafe {
                    *self.cell.get() = 1
                },
                'D' => {}
                letter => x86_only(letter, ordering),
            }
        }
        unsafe { *self.reads[me].get() = Some(reads) };
    }
}

/// `S` is a compiler fence, `M` is Linux's `membarrier`, and `L` is a locked instruction on a local.
fn x86_only(letter: char, ordering: Ordering) {
    match letter {
        'S' => compiler_fence(ordering),
        'M' => {
            _ = unsafe {
                libc::syscall(
                    libc::SYS_membarrier,
                    libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED,
                    0,
                )
            }
        }
        'L' => unsafe { std::arch::asm!("lock not qword ptr [{}]", in(reg) &mut 0_u64) },
        _ => panic!("there is no instruction {letter}"),
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        let reads: Option<Vec<Vec<u32>>> = self
            .reads
            .iter()
            .map(|it| unsafe { (*it.get()).take() })
            .collect();
        if let Some(reads) = reads {
            let last = self.variables.iter().map(|variable| variable.load(Relaxed));
            let words: Vec<String> = reads
                .concat()
                .into_iter()
                .chain(last)
                .map(|it| it.to_string())
                .collect();
            self.log
                .write_all((words.join(",") + "\n").as_bytes())
                .unwrap();
        }
    }
}

/// The outcomes that the search meets. For a program with `D`, which writes a plain cell, it is only
/// whether there is a race.
pub fn outcomes(program: &str, memory: Memory) -> BTreeSet<String> {
    let code: Vec<Vec<Instruction>> = program
        .split('|')
        .map(|it| it.split_whitespace().map(parse).collect())
        .collect();
    let threads = code.len();
    let variables = code
        .concat()
        .iter()
        .map(|it| it.variable + 1)
        .max()
        .unwrap();
    let path = std::env::temp_dir().join(format!("linpoint-litmus-{}", std::process::id()));
    let log: &File = Box::leak(Box::new(File::create(&path).unwrap()));
    let new = move |_: &_| Shared {
        variables: (0..variables).map(|_| AtomicU32::new(0)).collect(),
        cell: Racy::default(),
        reads: (0..threads).map(|_| Racy::default()).collect(),
        log,
    };
    let object = Object::new(|_| CounterSpec::new(0))
        .method(Method::new("read"))
        .one_shot();
    let report = Subject::new(object, new, move |shared: &Shared, me, _| {
        shared.run(me, &code[me]);
        Value::from(0)
    })
    .roles(Roles::new().threads(threads..=threads))
    .engine(Engine::Native)
    .memory(memory)
    .run();
    let has_race = report
        .finding(Property::RaceFree)
        .is_some_and(|it| it.witness().is_some());
    assert!(has_race || report.is_as_declared(), "{report}");
    let text = fs::read_to_string(&path).unwrap();
    fs::remove_file(path).unwrap();
    match program.contains('D') {
        true => [if has_race { "race" } else { "no-race" }.to_owned()].into(),
        false => text.lines().map(str::to_owned).collect(),
    }
}

#[track_caller]
fn check(program: &str, memory: Memory, allowed: &str) {
    let allowed: BTreeSet<String> = allowed.split(' ').map(str::to_owned).collect();
    assert_eq!(outcomes(program, memory), allowed, "{program}");
}

const SOMEBODY_SEES: &str = "0,1,1,1 1,0,1,1 1,1,1,1";
const BOTH_MAY_MISS: &str = "0,0,1,1 0,1,1,1 1,0,1,1 1,1,1,1";

#[test]
fn orderings_count_only_on_weak_memory() {
    let program = "Wx1.rel Ry.acq | Wy1.rel Rx.acq";
    check(program, Memory::Weak, BOTH_MAY_MISS);
    check(program, Memory::Sequential, SOMEBODY_SEES);
    check("Wx1.sc Ry.sc | Wy1.sc Rx.sc", Memory::Weak, SOMEBODY_SEES);
}

#[test]
fn a_fence_in_assembly_is_a_fence() {
    check(
        "Wx1.rlx F.sc Ry.rlx | Wy1.rlx L Rx.rlx",
        Memory::Weak,
        SOMEBODY_SEES,
    );
}

#[test]
fn a_compiler_fence_orders_only_against_a_membarrier() {
    check(
        "Wx1.rlx S.sc Ry.rlx | Wy1.rlx M Rx.rlx",
        Memory::Weak,
        SOMEBODY_SEES,
    );
    check(
        "Wx1.rlx S.sc Ry.rlx | Wy1.rlx F.sc Rx.rlx",
        Memory::Weak,
        BOTH_MAY_MISS,
    );
    check(
        "Wx1.rlx Ry.rlx | Wy1.rlx M Rx.rlx",
        Memory::Weak,
        BOTH_MAY_MISS,
    );
}

#[test]
fn only_a_weak_compare_and_swap_fails_for_no_reason() {
    check("Kx0>1.sc.sc | Ry.rlx", Memory::Weak, "0,0,0,0,0 1,0,0,1,0");
    check("Cx0>1.sc.sc | Ry.rlx", Memory::Weak, "1,0,0,1,0");
}
