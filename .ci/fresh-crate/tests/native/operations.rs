//! Operations that a sanitizer's pass does not see, and the futex's finer points.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI32, AtomicU32};

use libc::{FUTEX_CMP_REQUEUE, FUTEX_WAIT, FUTEX_WAIT_BITSET, FUTEX_WAKE, FUTEX_WAKE_BITSET};
use linpoint::Property::{DeadlockFree, Linearizable};
use linpoint::{Memory, Subject};
use portable_atomic::AtomicU128;

use crate::{assert_says, holds_on, refuted};

fn counter<T: Default + Send + Sync + 'static>(increment: fn(&T) -> u32) -> Subject {
    let spec = |count: &mut u32, ()| std::mem::replace(count, *count + 1);
    Subject::with_spec(T::default, || 0)
        .method("increment", (), move |count, ()| increment(count), spec)
        .build()
}

#[test]
fn fetch_min_is_a_step_and_is_signed() {
    let hasty = |count: &AtomicI32| {
        let seen = count.load(SeqCst);
        count.fetch_min(seen - 1, SeqCst);
        seen.unsigned_abs()
    };
    assert_says(&refuted(|| counter(hasty), Linearizable).0, &["fetch_min"]);
    let patient = |count: &AtomicI32| loop {
        let seen = count.load(SeqCst);
        if count.fetch_min(seen - 1, SeqCst) == seen {
            return seen.unsigned_abs();
        }
    };
    holds_on(Memory::Weak, counter(patient), Linearizable);
}

#[test]
fn an_atomic_of_128_bits_is_one_variable() {
    const BOTH_HALVES: u128 = 1 << 64 | 1;
    fn upper(value: u128) -> u32 {
        assert_eq!(value >> 64, value & u128::from(u64::MAX));
        (value >> 64) as u32
    }
    let sound = |count: &AtomicU128| upper(count.fetch_add(BOTH_HALVES, SeqCst));
    holds_on(Memory::Weak, counter(sound), Linearizable);
    let lossy = |count: &AtomicU128| {
        let seen = count.load(SeqCst);
        count.store(seen + BOTH_HALVES, SeqCst);
        upper(seen)
    };
    refuted(|| counter(lossy), Linearizable);
}

/// Answers the error's number if the call fails.
fn futex(word: &AtomicU32, operation: i32, args: (u32, usize, *mut u32, u32)) -> Result<i64, i32> {
    let (value, limit, other, last) = args;
    let operation = operation | libc::FUTEX_PRIVATE_FLAG;
    match unsafe {
        libc::syscall(
            libc::SYS_futex,
            word.as_ptr(),
            operation,
            value,
            limit,
            other,
            last,
        )
    } {
        -1 => Err(std::io::Error::last_os_error().raw_os_error().unwrap()),
        result => Ok(result),
    }
}

fn plain(value: u32, bits: u32) -> (u32, usize, *mut u32, u32) {
    (value, 0, std::ptr::null_mut(), bits)
}

type Gate = [AtomicU32; 2];

/// A gate that opens once. `wake` follows the opening, and `wait` is one try at sleeping.
fn gate(wake: fn(&Gate) -> Result<i64, i32>, wait: fn(&AtomicU32) -> Result<i64, i32>) -> Subject {
    let open = move |gate: &Gate, ()| {
        if gate[0].swap(1, SeqCst) == 0 {
            wake(gate).unwrap();
        }
    };
    let pass = move |gate: &Gate, ()| {
        while gate[0].load(SeqCst) == 0 {
            let _ = wait(&gate[0]);
        }
    };
    Subject::with_spec(Gate::default, || false)
        .method("open", (), open, |is_open, ()| *is_open = true)
        .waiting_method("pass", (), pass, |is_open, ()| is_open.then_some(()))
        .build()
}

const ALL: u32 = i32::MAX as u32;

fn wait(word: &AtomicU32) -> Result<i64, i32> {
    futex(word, FUTEX_WAIT, plain(0, 0))
}

#[test]
fn the_count_of_a_wake_is_signed() {
    refuted(
        || gate(|gate| futex(&gate[0], FUTEX_WAKE, plain(u32::MAX, 0)), wait),
        DeadlockFree,
    );
}

#[test]
fn a_wake_reaches_only_the_waiters_that_share_a_bit() {
    let wait = |word: &AtomicU32| futex(word, FUTEX_WAIT_BITSET, plain(0, 0b011));
    let shared = |gate: &Gate| futex(&gate[0], FUTEX_WAKE_BITSET, plain(ALL, 0b110));
    holds_on(Memory::Sequential, gate(shared, wait), DeadlockFree);
    let apart = |gate: &Gate| futex(&gate[0], FUTEX_WAKE_BITSET, plain(ALL, 0b100));
    refuted(|| gate(apart, wait), DeadlockFree);
}

#[test]
fn a_requeued_waiter_sleeps_on_the_other_futex() {
    fn requeue_and_wake<const WHICH: usize>(gate: &Gate) -> Result<i64, i32> {
        assert_eq!(
            futex(&gate[0], FUTEX_CMP_REQUEUE, (0, 1, gate[1].as_ptr(), 0)),
            Err(libc::EAGAIN)
        );
        futex(
            &gate[0],
            FUTEX_CMP_REQUEUE,
            (1, ALL as usize, gate[1].as_ptr(), 1),
        )?;
        futex(&gate[WHICH], FUTEX_WAKE, plain(ALL, 0))
    }
    holds_on(
        Memory::Sequential,
        gate(requeue_and_wake::<1>, wait),
        DeadlockFree,
    );
    refuted(|| gate(requeue_and_wake::<0>, wait), DeadlockFree);
}

#[test]
fn a_signal_can_end_a_wait() {
    let trusting = |word: &AtomicU32| {
        let result = wait(word);
        assert!(result != Err(libc::EINTR), "interrupted");
        result
    };
    let subject = || gate(|gate| futex(&gate[0], FUTEX_WAKE, plain(ALL, 0)), trusting);
    assert_says(&refuted(subject, Linearizable).0, &["interrupted"]);
}
