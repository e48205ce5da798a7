//! Format 2 of a token. Every field is a count, and a schedule refers back to what it repeats.
//!
//! | counts | what |
//! | --- | --- |
//! | 1 | the engine times 4, plus the memory model |
//! | 1, 1 | the number of threads times 2, plus 1 if the scenario is endless; the size |
//! | 1, ... | the number of calls; for each its head, method, arguments, and burst if it has one |

use std::iter;

use linpoint_machine::{CONTROLLER, Choice};

use super::bytes::{ENGINES, Format, MOST_CHOICES, PHASES, Reader, Writer, engine_index, given};
use crate::object::Setup;
use crate::preset::{Engine, Memory, Preset};
use crate::scenario::{Burst, Planned, Scenario};

/// Stored as an index, so add new ones last.
const MEMORIES: [Option<Memory>; 3] = [None, Some(Memory::Sequential), Some(Memory::Weak)];
/// Added to the engine and the memory model, if the statics are not set up.
const COLD: usize = 1 << 6;

// A schedule is its length, its number of threads, and items. These are an item's low two bits.
/// The rest is the further turns times the number of threads, plus the thread.
const RUN: usize = 0;
const WAKE: usize = 1;
/// The rest is the pick, or an age plus [`FIRST_AGE`].
const PICK: usize = 2;
/// The rest is how many choices to copy. How far back they start follows.
const COPY: usize = 3;

const FIRST_AGE: usize = 256;

/// A copy starts at most so many choices back, which bounds the work of finding it.
const FURTHEST_COPY: usize = 512;
/// A copy takes about as many bytes as this many other items.
const ITEMS_PER_COPY: usize = 3;

pub(super) struct Format2;

impl Format for Format2 {
    fn write_preset(&self, out: &mut Writer, preset: Preset) {
        let memory = MEMORIES.iter().position(|known| *known == preset.memory);
        let memory = memory.expect("every memory model is listed");
        out.count(
            usize::from(engine_index(preset.engine)) << 2
                | memory
                | if preset.is_cold { COLD } else { 0 },
        );
    }

    fn read_preset(&self, input: &mut Reader<'_>) -> Option<Preset> {
        let all: usize = input.count()?;
        let (both, is_cold) = (all & !COLD, all & COLD != 0);
        let wanted = (*ENGINES.get(both >> 2)?, *MEMORIES.get(both & 3)?);
        let preset = Preset::ALL
            .iter()
            .find(|it| (it.engine, it.memory) == wanted)?;
        (!is_cold || preset.engine == Engine::Native).then(|| preset.cold(is_cold))
    }

    fn write_scenario(&self, out: &mut Writer, scenario: &Scenario) {
        out.count(scenario.setup.threads << 1 | usize::from(scenario.endless));
        out.count(scenario.setup.size);
        out.count(scenario.calls.len());
        scenario.calls.iter().for_each(|call| write_call(out, call));
    }

    fn read_scenario(&self, input: &mut Reader<'_>) -> Option<Scenario> {
        let (threads, size): (usize, _) = (input.count()?, input.count()?);
        let calls = (0..input.count::<u8>()?).map(|_| read_call(input));
        Some(Scenario {
            calls: calls.collect::<Option<_>>()?,
            setup: Setup {
                threads: threads >> 1,
                size,
            },
            endless: threads & 1 == 1,
        })
    }

    fn write_schedule(&self, out: &mut Writer, schedule: &[Choice]) {
        let threads = schedule.iter().filter_map(|choice| choice.thread()).max();
        let threads = threads.map_or(1, |last| last + 1);
        out.count(schedule.len());
        out.count(threads);
        let mut done = 0;
        while let Some(item) = items(&schedule[done..]).next() {
            if let Some((distance, length)) = longest_copy(schedule, done) {
                out.count(length << 2 | COPY);
                out.count(distance);
                done += length;
                continue;
            }
            out.count(match item[0] {
                Choice::Run(thread) => {
                    ((item.len() - 1) * threads + usize::from(thread)) << 2 | RUN
                }
                Choice::Wake(thread) => usize::from(thread) << 2 | WAKE,
                Choice::Pick(pick) => usize::from(pick) << 2 | PICK,
                Choice::Age(age) => (FIRST_AGE + usize::from(age)) << 2 | PICK,
            });
            done += item.len();
        }
    }

    fn read_schedule(&self, input: &mut Reader<'_>) -> Option<Vec<Choice>> {
        let length = input.count().filter(|length| *length <= MOST_CHOICES)?;
        let threads = input.count().filter(|it| (1..=CONTROLLER).contains(it))?;
        let mut schedule = Vec::new();
        while schedule.len() < length {
            let (item, room) = (input.count::<usize>()?, length - schedule.len());
            match (item & 3, item >> 2) {
                (RUN, run) if run / threads < room => {
                    schedule.extend(iter::repeat_n(
                        Choice::run(run % threads),
                        run / threads + 1,
                    ));
                }
                (WAKE, thread) if thread < threads => schedule.push(Choice::Wake(thread as u8)),
                (PICK, pick @ ..FIRST_AGE) => schedule.push(Choice::Pick(pick as u8)),
                (PICK, age) => schedule.push(Choice::Age((age - FIRST_AGE).try_into().ok()?)),
                (COPY, copied) if copied <= room => {
                    let distance = input.count().filter(|distance| *distance > 0)?;
                    let start = schedule.len().checked_sub(distance)?;
                    (start..start + copied).for_each(|index| schedule.push(schedule[index]));
                }
                _ => return None,
            }
        }
        Some(schedule)
    }
}

/// The turns in a row of one thread are one item, and so is each other choice.
fn items(schedule: &[Choice]) -> impl Iterator<Item = &[Choice]> {
    schedule.chunk_by(|first, second| first == second && matches!(first, Choice::Run(_)))
}

/// How far back the longest copy of what follows `start` begins, and its length, if it saves bytes.
/// The copy may run into itself, as in Ziv and Lempel's scheme.
fn longest_copy(schedule: &[Choice], start: usize) -> Option<(usize, usize)> {
    let rest = &schedule[start..];
    let copies = (1..=start.min(FURTHEST_COPY)).rev().map(|distance| {
        let pairs = schedule[start - distance..].iter().zip(rest);
        (distance, pairs.take_while(|(old, new)| old == new).count())
    });
    let longest = copies.max_by_key(|(_, length)| *length);
    longest.filter(|(_, length)| items(&rest[..*length]).nth(ITEMS_PER_COPY).is_some())
}

/// From its high bits down, a call's head has its thread, its phase in two bits, whether it has a
/// burst, and its number of arguments in two bits.
fn write_call(out: &mut Writer, call: &Planned) {
    let args = given(&call.args);
    let has_burst = usize::from(call.burst.is_some());
    out.count(
        usize::from(call.thread) << 5 | (call.phase as usize) << 3 | has_burst << 2 | args.len(),
    );
    out.count(call.method);
    args.iter().for_each(|arg| out.count(*arg));
    if let Some(burst) = call.burst {
        out.count(burst.number);
        out.count(burst.rounds);
        out.count(burst.stride);
        out.count(burst.patience);
    }
}

fn read_call(input: &mut Reader<'_>) -> Option<Planned> {
    let head: usize = input.count().filter(|head| head >> 5 < CONTROLLER)?;
    let phase = *PHASES.get(head >> 3 & 3)?;
    let mut call = Planned::new(phase, head >> 5, input.count::<u8>()?.into());
    for arg in &mut call.args[..head & 3] {
        *arg = input.count()?;
    }
    if head & 4 != 0 {
        call.burst = Some(Burst {
            number: input.count()?,
            rounds: input.count()?,
            stride: input.count()?,
            patience: input.count()?,
        });
    }
    Some(call)
}
