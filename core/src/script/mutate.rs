//! Small edits of an input's instructions.

use fastrand::Rng;

use super::input::{
    AFTER, ANSWER, BEFORE, Bytes, FINISH, LOOP, MOST_INSTRUCTIONS, OPERAND, PARALLEL, SIZE, STEP,
    WAKE,
};

/// Each kind of instruction, with its share of those that are drawn.
const KINDS: [(Bytes, u32); 10] = [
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

/// Makes a few edits, and leaves at most `room` instructions.
pub(crate) fn mutate(instructions: &mut Vec<u8>, room: usize, rng: &mut Rng) {
    for _ in 0..[1, 1, 1, 2, 2, 3, 4, 6][rng.usize(..8)] {
        edit(instructions, rng);
    }
    while instructions.len() > room.min(MOST_INSTRUCTIONS) {
        instructions.remove(rng.usize(..instructions.len()));
    }
}

fn edit(instructions: &mut Vec<u8>, rng: &mut Rng) {
    let length = instructions.len();
    let (gap, index) = (rng.usize(..=length), rng.usize(..length.max(1)));
    // The longer the input, the likelier it is to lose something, so that inputs stay short.
    if length > 0 && rng.usize(..length + 48) < length {
        instructions.drain(index..length.min(index + rng.usize(1..=2)));
        return;
    }
    match rng.u8(..if length == 0 { 6 } else { 12 }) {
        0..3 => instructions.insert(gap, any_instruction(rng)),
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
            let kind = KINDS.into_iter().find(|(bytes, _)| bytes.contains(byte));
            let other = kind.map_or(*byte, |(bytes, _)| rng.u8(bytes));
            let kept = [0, 3, 3, !3][rng.usize(..4)];
            *byte = *byte & kept | other & !kept;
        }
        9 => instructions[index] = any_instruction(rng),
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

fn any_instruction(rng: &mut Rng) -> u8 {
    let mut ticket = rng.u32(..KINDS.iter().map(|(_, share)| share).sum::<u32>());
    for (bytes, share) in KINDS {
        if ticket < share {
            return rng.u8(bytes);
        }
        ticket -= share;
    }
    unreachable!("the ticket is below the sum of the shares")
}
