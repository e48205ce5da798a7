//! What a fuzz input means. Users store inputs, so a version's layout never changes.
//!
//! An input is the line `linpoint-fuzz 1 SUBJECT`, and then instructions of one byte each. No byte
//! has a length or an offset in it, so adding, dropping or changing one leaves the others' meaning
//! alone. The calls, in their order, are the scenario, and the moves are the schedule.
//! `docs/fuzzing.md` has the table.

use std::ops::RangeInclusive;

use crate::generate::{RawCall, RawScenario};
use crate::object::MAX_ARGS;
use crate::policy::{Move, Script};
use crate::scenario::{Phase, Scenario};
use crate::target::Target;

const MAGIC: &str = "linpoint-fuzz ";
const VERSION: &str = "1";
/// Instructions past so many are ignored, and so are calls.
pub(super) const MOST_INSTRUCTIONS: usize = 256;
const MOST_CALLS: usize = 24;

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

/// Why a file is no input for this release.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum InputError {
    #[error("this is not a fuzz input, which starts with the line `{MAGIC}{VERSION} SUBJECT`")]
    NotAnInput,
    #[error(
        "the fuzz input has format {0}, and this release reads only format {VERSION}: upgrade linpoint"
    )]
    NewerFormat(u32),
}

pub(crate) struct Input<'a> {
    /// The subject's name, as [`stored_name`] gives it.
    pub subject: &'a str,
    pub instructions: &'a [u8],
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
        match split().ok_or(InputError::NotAnInput)? {
            (VERSION, subject, instructions) => Ok(Self {
                subject,
                instructions: &instructions[..instructions.len().min(MOST_INSTRUCTIONS)],
            }),
            (version, ..) => Err(version
                .parse()
                .map_or(InputError::NotAnInput, InputError::NewerFormat)),
        }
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
                })
            };
            if let Some(offset) = offset(&STEP) {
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
        let highest = raw.calls.iter().map(|call| call.thread).max()?;
        raw.threads = usize::from(highest) + 1;
        Some((raw.fit_as_written(target)?, script))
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
}
