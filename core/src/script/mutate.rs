//! Small edits of an input's instructions.

use fastrand::Rng;

use super::input::{
    AFTER, ANSWER, BEFORE, Bytes, DRAIN, FINISH, LOOP, MOST_INSTRUCTIONS, OPERAND, PARALLEL,
    REPEAT, ROUNDS, SIZE, STEP, WAKE, WEAK,
};

/// Each kind of instruction, with its share of those that are drawn.
pub(crate) type Kinds = [(Bytes, u32)];

/// Those of format 1.
pub(crate) const SHALLOW: &Kinds = &[
    (STEP, 16),
    (FINISH, 8),
    (PARALLEL, 6),
    (BEFORE, 6),
    (AFTER, 4),
    (OPERAND, 4),
    (ANSWER, 3),
    (WAKE, 1),
    (LOOP, 2),
    (SIZE, 1),
];

/// Those of format 2. A burst makes an input many times slower, so few get one.
pub(crate) const ALL: &Kinds = &[
    (STEP, 32),
    (FINISH, 16),
    (PARALLEL, 12),
    (*BEFORE.start()..=*REPEAT.start() - 1, 12),
    (REPEAT, 1),
    (AFTER, 8),
    (OPERAND, 8),
    (ANSWER, 8),
    (WAKE, 2),
    (LOOP, 4),
    (*SIZE.start()..=*WEAK.start() - 1, 2),
    (WEAK, 2),
    (DRAIN, 1),
];

/// Inputs of format 2 in which two threads race for a call of a burst. `burst` counts from 0 and
/// `round` is the call's. Each has the bursts up to that round, and then the body in parallel.
pub(crate) fn races_at(instructions: &[u8], burst: usize, round: u16) -> Vec<Vec<u8>> {
    let is_call = |byte: &u8| BEFORE.contains(byte) && !REPEAT.contains(byte);
    let (mut prelude, mut body, mut bursts) = (Vec::new(), Vec::new(), 0);
    for byte in instructions {
        let ends_body = REPEAT.contains(byte) && !body.is_empty();
        if ends_body && bursts == burst {
            break;
        } else if ends_body {
            bursts += 1;
            body.clear();
        }
        body.extend(is_call(byte).then(|| PARALLEL.start() + (byte - BEFORE.start())));
        let is_setting = SIZE.contains(byte) && !DRAIN.contains(byte);
        prelude.extend((BEFORE.contains(byte) || is_setting).then_some(*byte));
    }
    let digits = (0..u16::BITS).map(|bit| round & 1 << bit);
    let digits = digits.filter_map(|digit| ROUNDS.iter().position(|rounds| *rounds == digit));
    prelude.extend(digits.map(|offset| REPEAT.start() + offset as u8));
    let rivals = body.iter().map(|call| call ^ 1);
    let calls: Vec<u8> = body.iter().copied().chain(rivals).collect();
    let thread = body.first().map_or(0, |call| call & 3);
    let race = |head_start: u8| {
        let moves = [
            STEP.start() + 4 * head_start + thread,
            FINISH.start() + (thread ^ 1),
        ];
        [&prelude[..], &calls, &moves].concat()
    };
    [0, 3, 6, 8, 10].map(race).into()
}

/// Makes a few edits, and leaves at most `room` instructions.
pub(crate) fn mutate(instructions: &mut Vec<u8>, kinds: &Kinds, room: usize, rng: &mut Rng) {
    for _ in 0..[1, 1, 1, 2, 2, 3, 4, 6][rng.usize(..8)] {
        edit(instructions, kinds, rng);
    }
    while instructions.len() > room.min(MOST_INSTRUCTIONS) {
        instructions.remove(rng.usize(..instructions.len()));
    }
}

fn edit(instructions: &mut Vec<u8>, kinds: &Kinds, rng: &mut Rng) {
    let length = instructions.len();
    let (gap, index) = (rng.usize(..=length), rng.usize(..length.max(1)));
    // The longer the input, the likelier it is to lose something, so that inputs stay short.
    if length > 0 && rng.usize(..length + 48) < length {
        instructions.drain(index..length.min(index + rng.usize(1..=2)));
        return;
    }
    match rng.u8(..if length == 0 { 6 } else { 12 }) {
        0..3 => instructions.insert(gap, any_instruction(kinds, rng)),
        // A new call with a move to run it, whole or in part, leaves the others' timing alone.
        3..6 => {
            let call = rng.u8(PARALLEL);
            let kind = if rng.bool() { STEP } else { FINISH };
            let run = rng.u8(kind) & !3 | call & 3;
            let operand = rng.bool().then(|| rng.u8(OPERAND));
            let answer = (rng.u8(..4) == 0).then(|| rng.u8(ANSWER));
            let bytes = [Some(call), operand, answer, Some(run)];
            instructions.splice(gap..gap, bytes.into_iter().flatten());
        }
        6..9 => {
            let byte = &mut instructions[index];
            let kind = kinds
                .iter()
                .find(|(bytes, _)| bytes.contains(byte))
                .cloned();
            let other = kind.map_or(*byte, |(bytes, _)| rng.u8(bytes));
            let kept = [0, 3, 3, !3][rng.usize(..4)];
            *byte = *byte & kept | other & !kept;
        }
        9 => instructions[index] = any_instruction(kinds, rng),
        10 => {
            let moved = instructions.remove(index);
            instructions.insert(gap.min(length - 1), moved);
        }
        _ => {
            let copy = instructions[index..length.min(index + rng.usize(1..=4))].to_vec();
            instructions.splice(gap..gap, copy);
        }
    }
}

fn any_instruction(kinds: &Kinds, rng: &mut Rng) -> u8 {
    let mut ticket = rng.u32(..kinds.iter().map(|(_, share)| share).sum::<u32>());
    for (bytes, share) in kinds.iter().cloned() {
        if ticket < share {
            return rng.u8(bytes);
        }
        ticket -= share;
    }
    unreachable!("the ticket is below the sum of the shares")
}
