//! What a fuzz input means. Users store inputs, so a version's layout never changes.
//!
//! An input is the line `linpoint-fuzz 2 SUBJECT`, and then instructions of one byte each. No byte
//! has a length or an offset in it, so adding, dropping or changing one leaves the others' meaning
//! alone. The calls, in their order, are the scenario, and the moves are the schedule.
//! `docs/fuzzing.md` has the table. Format 1 has no bursts and no weak memory, and runs under the
//! machine's rules of that format.

use std::ops::RangeInclusive;

use linpoint_machine::Rules;

use crate::generate::{RawCall, RawScenario};
use crate::object::MAX_ARGS;
use crate::policy::{Move, Script};
use crate::preset::Preset;
use crate::scenario::{Burst, Phase, Scenario};
use crate::target::Target;

const MAGIC: &str = "linpoint-fuzz ";
const VERSION: &str = "2";
/// Instructions past so many are ignored, and so are calls.
pub(super) const MOST_INSTRUCTIONS: usize = 256;
const MOST_CALLS: usize = 24;
/// The most calls that the bursts before make together, and the patience of every burst.
const MOST_PRELUDE_CALLS: usize = 4096;
const PATIENCE: u8 = 14;
/// How many rounds the burst after has beyond the longest one before.
const SPARE_ROUNDS: u16 = 6;

/// The bytes of each instruction. Where a thread is named, it is in the lowest two bits.
pub(crate) type Bytes = RangeInclusive<u8>;
pub(super) const STEP: Bytes = 0x00..=0x3f;
pub(super) const FINISH: Bytes = 0x40..=0x5f;
pub(super) const PARALLEL: Bytes = 0x60..=0x9f;
pub(super) const BEFORE: Bytes = 0xa0..=0xbf;
pub(super) const AFTER: Bytes = 0xc0..=0xcf;
pub(super) const OPERAND: Bytes = 0xd0..=0xdf;
pub(super) const ANSWER: Bytes = 0xe0..=0xef;
pub(super) const WAKE: Bytes = 0xf0..=0xf3;
pub(crate) const LOOP: Bytes = 0xf4..=0xf7;
pub(super) const SIZE: Bytes = 0xf8..=0xff;
/// Format 2 takes these from `BEFORE` and `SIZE`.
pub(super) const REPEAT: Bytes = 0xb0..=0xbf;
pub(super) const WEAK: Bytes = 0xfc..=0xfd;
pub(super) const DRAIN: Bytes = 0xfe..=0xff;
/// The rounds that each byte of `REPEAT` adds.
pub(super) const ROUNDS: [u16; 16] = [
    1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 15, 31, 63, 127, 255,
];

/// Why a file is no input for this release.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum InputError {
    #[error("this is not a fuzz input, which starts with the line `{MAGIC}{VERSION} SUBJECT`")]
    NotAnInput,
    #[error(
        "the fuzz input has format {0}, and this release reads only formats up to {VERSION}: upgrade linpoint"
    )]
    NewerFormat(u32),
}

pub(crate) struct Input<'a> {
    /// The subject's name, as [`stored_name`] gives it.
    pub subject: &'a str,
    pub instructions: &'a [u8],
    /// Which format it has.
    pub rules: Rules,
}

/// The subject's name as it stands in an input: on one line.
pub(crate) fn stored_name(subject: &str) -> String {
    subject.replace('\n', " ")
}

/// The first line of the subject's inputs.
pub(crate) fn header(subject: &str) -> Vec<u8> {
    format!("{MAGIC}{VERSION} {}\n", stored_name(subject)).into_bytes()
}

impl<'a> Input<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, InputError> {
        let split = || {
            let rest = bytes.strip_prefix(MAGIC.as_bytes())?;
            let end = rest.iter().position(|byte| *byte == b'\n')?;
            let (version, subject) = str::from_utf8(&rest[..end]).ok()?.split_once(' ')?;
            Some((version, subject, &rest[end + 1..]))
        };
        let (version, subject, instructions) = split().ok_or(InputError::NotAnInput)?;
        let rules = match version {
            "1" => Rules::Format1,
            VERSION => Rules::Latest,
            _ => {
                return Err(
                    (version.parse()).map_or(InputError::NotAnInput, InputError::NewerFormat)
                );
            }
        };
        Ok(Self {
            subject,
            instructions: &instructions[..instructions.len().min(MOST_INSTRUCTIONS)],
            rules,
        })
    }

    /// The way in which the input runs.
    pub fn preset(&self) -> Preset {
        let preset = if self.has(&WEAK) {
            Preset::LOOM
        } else {
            Preset::SHUTTLE
        };
        preset.under(self.rules)
    }

    /// Whether it has one of the instructions that are new in format 2.
    fn has(&self, kind: &Bytes) -> bool {
        self.rules != Rules::Format1 && self.instructions.iter().any(|byte| kind.contains(byte))
    }

    /// The scenario and the schedule, unless the target can make none of the calls.
    pub fn decode(&self, target: &Target) -> Option<(Scenario, Script)> {
        let mut raw = RawScenario {
            threads: 0,
            size: 0,
            endless: false,
            calls: Vec::new(),
        };
        let (mut script, mut operands) = (Script::default(), 0);
        for &byte in self.instructions {
            let offset = |bytes: &Bytes| bytes.contains(&byte).then(|| byte - bytes.start());
            let thread = byte & 3;
            let call = |bytes, phase| {
                offset(bytes).map(|offset| RawCall {
                    phase,
                    thread,
                    method: offset >> 2,
                    args: [0; MAX_ARGS],
                    burst: None,
                })
            };
            let new = |bytes| offset(bytes).filter(|_| self.rules != Rules::Format1);
            if let Some(offset) = new(&REPEAT) {
                repeat(&mut raw.calls, ROUNDS[usize::from(offset)]);
            } else if new(&WEAK).or(new(&DRAIN)).is_some() {
                // These are about the whole input, wherever they stand.
            } else if let Some(offset) = offset(&STEP) {
                let turns = [1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 5, 6, 7, 8, 10, 12];
                let turns = turns[usize::from(offset >> 2)];
                script.moves.push(Move::Step { thread, turns });
            } else if let Some(offset) = offset(&FINISH) {
                let calls = [1, 1, 1, 1, 1, 2, 2, 3][usize::from(offset >> 2)];
                script.moves.push(Move::Finish { thread, calls });
            } else if let Some(call) = call(&PARALLEL, Phase::Parallel)
                .or_else(|| call(&BEFORE, Phase::Before))
                .or_else(|| call(&AFTER, Phase::After))
            {
                raw.calls.push(call);
                operands = 0;
            } else if let Some(operand) = offset(&OPERAND) {
                if let Some(call) = raw.calls.last_mut() {
                    let field = call.args.get_mut(operands % (MAX_ARGS + 1));
                    let field = field.unwrap_or(&mut call.method);
                    *field = field.wrapping_mul(16).wrapping_add(operand);
                    operands += 1;
                }
            } else if let Some(answer) = offset(&ANSWER) {
                script.moves.push(Move::Answer(answer));
            } else if WAKE.contains(&byte) {
                script.moves.push(Move::Wake { thread });
            } else if let Some(offset) = offset(&LOOP) {
                script.loop_start = Some(script.moves.len());
                raw.endless = offset > 0;
            } else if let Some(offset) = offset(&SIZE) {
                raw.size = raw.size.wrapping_add(offset + 1);
            }
        }
        raw.calls.truncate(MOST_CALLS);
        if self.has(&WEAK) {
            raw.endless = false;
        } else if self.has(&DRAIN) {
            drain(&mut raw.calls);
        }
        let highest = raw.calls.iter().map(|call| call.thread).max()?;
        raw.threads = usize::from(highest) + 1;
        Some((raw.fit_as_written(target)?, script))
    }
}

/// The calls before that are in no burst yet become one. If there are none, the latest burst grows.
fn repeat(calls: &mut [RawCall], rounds: u16) {
    let mut before: Vec<_> = calls
        .iter_mut()
        .filter(|it| it.phase == Phase::Before)
        .collect();
    let latest = before.iter().rev().find_map(|call| call.burst);
    let old = before.last().and_then(|call| call.burst);
    let (body, earlier): (Vec<_>, Vec<_>) = before.iter_mut().partition(|it| it.burst == old);
    let made = earlier
        .iter()
        .flat_map(|call| call.burst)
        .map(|it| usize::from(it.rounds));
    let room = MOST_PRELUDE_CALLS.saturating_sub(made.sum()) / body.len().max(1);
    let first = Burst {
        number: latest.map_or(0, |burst| burst.number + 1),
        rounds: 0,
        stride: 0,
        patience: PATIENCE,
    };
    let mut burst = old.unwrap_or(first);
    burst.rounds = (burst.rounds + rounds).min(room as u16).max(1);
    body.into_iter().for_each(|call| call.burst = Some(burst));
}

/// The last call after is repeated until it could have taken out all that was put in.
fn drain(calls: &mut [RawCall]) {
    let longest = calls
        .iter()
        .flat_map(|call| call.burst)
        .max_by_key(|burst| burst.rounds);
    if let Some(last) = calls.iter_mut().rfind(|call| call.phase == Phase::After) {
        last.burst = longest.map(|burst| Burst {
            rounds: burst.rounds + SPARE_ROUNDS,
            ..burst
        });
    }
}

#[cfg(test)]
mod tests {
    use linpoint_spec::objects::queue::QueueSpec;

    use super::{Input, Move, Phase, Script};
    use crate::target::Target;
    use crate::{Arg, Method, Object};

    #[test]
    fn a_stored_input_of_format_1_opens_whole() {
        let stored = b"linpoint-fuzz 1 queue/monitor\n\
            \xa2\x65\xc5\x60\xd0\xd0\xd0\xd1\xf8\xe3\x3d\x5e\xf4\xf1\x00";
        let input = Input::parse(stored).unwrap();
        assert_eq!(input.subject, "queue/monitor");
        let queue = Object::new(|setup| QueueSpec::bounded(setup.size).blocking());
        let queue = (queue.method(Method::new("enq").arg(Arg::Fresh))).method(Method::new("deq"));
        let target = Target::new(queue.sizes(1..=3).partial(), |_| (), |(), _, _| ().into());
        let (scenario, script) = input.decode(&target).unwrap();

        let calls = scenario.calls.iter();
        let calls = calls.map(|call| (call.phase, call.thread, call.method));
        let expected = [
            (Phase::Before, 2, 0),
            (Phase::Parallel, 0, 1),
            (Phase::Parallel, 1, 1),
            (Phase::After, 1, 1),
        ];
        assert_eq!(calls.collect::<Vec<_>>(), expected);
        let setup = scenario.setup;
        assert_eq!((setup.threads, setup.size, scenario.endless), (3, 2, false));
        let step = |thread, turns| Move::Step { thread, turns };
        let moves = vec![
            Move::Answer(3),
            step(1, 12),
            Move::Finish {
                thread: 2,
                calls: 3,
            },
            Move::Wake { thread: 1 },
            step(0, 1),
        ];
        let loop_start = Some(3);
        assert_eq!(script, Script { moves, loop_start });
    }

    #[test]
    fn format_2_has_bursts_and_weak_memory_where_format_1_has_calls_and_sizes() {
        let queue = Object::new(|_| QueueSpec::unbounded());
        let queue = (queue.method(Method::new("enq").arg(Arg::Fresh))).method(Method::new("deq"));
        let target = Target::new(queue, |_| (), |(), _, _| ().into());
        let read = |format: &str, instructions: &[u8]| {
            let bytes = [
                format!("linpoint-fuzz {format} q\n").as_bytes(),
                instructions,
            ]
            .concat();
            let input = Input::parse(&bytes).unwrap();
            let calls = input.decode(&target).unwrap().0.calls;
            let rounds = calls.iter().map(|call| call.burst.map(|it| it.rounds));
            (input.preset().is_weak(), rounds.collect::<Vec<_>>())
        };
        let drained = b"\xa0\xb6\xb0\xa0\xa4\xb1\xa0\x61\xc4\xfe";
        let rounds = vec![Some(65), Some(2), Some(2), None, None, Some(71)];
        assert_eq!(read("2", drained), (false, rounds));
        assert_eq!(read("1", drained), (false, vec![None; 9]));
        assert_eq!(
            read("2", b"\xfc\xa0\xb3\xc4\xfe"),
            (true, vec![Some(8), None])
        );
        assert_eq!(read("1", b"\xfc\xa0"), (false, vec![None]));
    }
}
