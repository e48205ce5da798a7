//! Format 1 of a token. It has four threads, no bursts, and one memory model for each engine.
//!
//! | bytes | what |
//! | --- | --- |
//! | 1 | the engine |
//! | 1, 1 | the number of threads, plus 128 if the scenario is endless; the size |
//! | 1, ... | the number of calls; for each its phase, thread and argument count, method, arguments |

use std::iter;

use linpoint_machine::{Choice, Rules};

use super::bytes::{Format, PHASES, Reader, Writer, engine_index, given};
use crate::object::Setup;
use crate::preset::Preset;
use crate::scenario::{Planned, Scenario};

/// In a schedule's byte, the top three bits are a thread to run, or one of these.
const WAKE: u8 = 4;
const PICK: u8 = 5;
/// The other five bits count the further turns that the thread runs.
const LONGEST_RUN: usize = 32;

pub(super) struct Format1;

impl Format for Format1 {
    fn write_preset(&self, out: &mut Writer, preset: Preset) {
        out.0.push(engine_index(preset.engine));
    }

    fn read_preset(&self, input: &mut Reader<'_>) -> Option<Preset> {
        let presets = [
            Preset::SHUTTLE,
            Preset::THREADS,
            Preset::LOOM,
            Preset::NATIVE,
        ];
        Some(
            presets
                .get(usize::from(input.byte()?))?
                .under(Rules::Format1),
        )
    }

    fn write_scenario(&self, out: &mut Writer, scenario: &Scenario) {
        out.0.extend([
            scenario.setup.threads as u8 | u8::from(scenario.endless) << 7,
            scenario.setup.size as u8,
            scenario.calls.len() as u8,
        ]);
        for call in &scenario.calls {
            let args = given(&call.args);
            let head = (call.phase as u8) << 6 | call.thread << 3 | args.len() as u8;
            out.0.extend([head, call.method]);
            out.0.extend(args.iter().map(|arg| *arg as u8));
        }
    }

    fn read_scenario(&self, input: &mut Reader<'_>) -> Option<Scenario> {
        let [threads, size, calls] = input.bytes()?;
        Some(Scenario {
            setup: Setup {
                threads: (threads & 0x7f).into(),
                size: size.into(),
            },
            endless: threads >> 7 == 1,
            calls: (0..calls)
                .map(|_| read_call(input))
                .collect::<Option<_>>()?,
        })
    }

    fn write_schedule(&self, out: &mut Writer, schedule: &[Choice]) {
        out.count(schedule.len());
        let runs =
            schedule.chunk_by(|first, second| first == second && matches!(first, Choice::Run(_)));
        for run in runs.flat_map(|run| run.chunks(LONGEST_RUN)) {
            match run[0] {
                Choice::Run(thread) => out.0.push(thread << 5 | (run.len() - 1) as u8),
                Choice::Wake(thread) => out.0.push(WAKE << 5 | thread),
                Choice::Pick(pick) => out.0.extend([PICK << 5, pick]),
                Choice::Age(_) => unreachable!("nothing dictates an age under these rules"),
            }
        }
    }

    fn read_schedule(&self, input: &mut Reader<'_>) -> Option<Vec<Choice>> {
        let length = input.count()?;
        let mut schedule = Vec::new();
        while schedule.len() < length {
            let byte = input.byte()?;
            match (byte >> 5, byte & 31) {
                (WAKE, thread @ ..4) => schedule.push(Choice::Wake(thread)),
                (PICK, 0) => schedule.push(Choice::Pick(input.byte()?)),
                (WAKE.., _) => return None,
                (thread, more) => {
                    schedule.extend(iter::repeat_n(Choice::Run(thread), 1 + usize::from(more)));
                }
            }
        }
        (schedule.len() == length).then_some(schedule)
    }
}

fn read_call(input: &mut Reader<'_>) -> Option<Planned> {
    let [head, method] = input.bytes()?;
    let phase = *PHASES.get(usize::from(head >> 6))?;
    let mut call = Planned::new(phase, (head >> 3 & 7).into(), method.into());
    for arg in call.args.get_mut(..usize::from(head & 7))? {
        *arg = input.byte()?.into();
    }
    Some(call)
}
