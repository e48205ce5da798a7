//! Locks that are not in the catalogue, and one-line mutants of them, against the verdicts of the
//! literature. They are written as a user would, with bare spin loops and no hints.

use linpoint::Property::{
    BoundedWaiting, BoundedWaitingBy, DeadlockFree, Fcfs, MutualExclusion, StarvationFree,
};
use linpoint::spec::objects::lock::Lock;
use linpoint::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use linpoint::sync::mark::doorway;
use linpoint::{Engine, Property, Roles, Subject};

#[derive(Default)]
struct Register(AtomicUsize);

impl Register {
    #[track_caller]
    fn get(&self) -> usize {
        self.0.load(SeqCst)
    }

    #[track_caller]
    fn set(&self, value: usize) {
        self.0.store(value, SeqCst);
    }
}

/// The registers that any of the locks needs. All start at 0.
#[derive(Default)]
struct Memory {
    n: usize,
    flag: [Register; 4],
    label: [Register; 4],
    turn: Register,
    x: Register,
}

impl Memory {
    fn others(&self, me: usize) -> impl Iterator<Item = usize> {
        (0..self.n).filter(move |other| *other != me)
    }
}

type Protocol = fn(&Memory, usize);

struct Published(Memory, Protocol, Protocol);

impl Lock for Published {
    fn lock(&self, me: usize) {
        self.1(&self.0, me);
    }

    fn unlock(&self, me: usize) {
        self.2(&self.0, me);
    }
}

fn check(
    threads: usize,
    (lock, unlock): (Protocol, Protocol),
    holds: &[Property],
    fails: &[Property],
) {
    Subject::lock(move |n| {
        Published(
            Memory {
                n,
                ..Memory::default()
            },
            lock,
            unlock,
        )
    })
    .roles(Roles::new().threads(2..=threads))
    .engine(Engine::Shuttle)
    .holds(holds.iter().copied())
    .fails(fails.iter().copied())
    .assert();
}

fn lower_flag(m: &Memory, me: usize) {
    m.flag[me].set(0);
}

fn lower_flag_and_pass_turn(m: &Memory, me: usize) {
    m.turn.set(1 - me);
    m.flag[me].set(0);
}

fn dekker(m: &Memory, me: usize) {
    m.flag[me].set(1);
    doorway();
    while m.flag[1 - me].get() == 1 {
        if m.turn.get() != me {
            m.flag[me].set(0);
            while m.turn.get() != me {}
            m.flag[me].set(1);
        }
    }
}

#[test]
fn dekker_starves_nobody_but_overtakes_without_bound() {
    check(
        2,
        (dekker, lower_flag_and_pass_turn),
        &[MutualExclusion, StarvationFree],
        &[BoundedWaiting],
    );
}

#[test]
fn dekker_that_keeps_the_turn_deadlocks() {
    check(2, (dekker, lower_flag), &[MutualExclusion], &[DeadlockFree]);
}

#[test]
fn dekker_with_no_turn_livelocks() {
    let lock = |m: &Memory, me: usize| {
        m.flag[me].set(1);
        while m.flag[1 - me].get() == 1 {
            m.flag[me].set(0);
            m.flag[me].set(1);
        }
    };
    check(2, (lock, lower_flag), &[MutualExclusion], &[DeadlockFree]);
}

#[test]
fn strict_alternation_waits_for_a_thread_that_has_left() {
    check(
        2,
        (
            |m, me| while m.turn.get() != me {},
            lower_flag_and_pass_turn,
        ),
        &[MutualExclusion],
        &[DeadlockFree],
    );
}

#[test]
fn hyman_lets_both_in() {
    let lock = |m: &Memory, me: usize| {
        m.flag[me].set(1);
        while m.turn.get() != me {
            while m.flag[1 - me].get() == 1 {}
            m.turn.set(me);
        }
    };
    check(2, (lock, lower_flag), &[], &[MutualExclusion]);
}

#[test]
fn peterson_with_its_writes_swapped_lets_both_in() {
    let lock = |m: &Memory, me: usize| {
        m.turn.set(me);
        m.flag[me].set(1);
        while m.flag[1 - me].get() == 1 && m.turn.get() == me {}
    };
    check(2, (lock, lower_flag), &[DeadlockFree], &[MutualExclusion]);
}

#[test]
fn peterson_with_a_one_write_doorway_is_overtaken_once() {
    let lock = |m: &Memory, me: usize| {
        m.flag[me].set(1);
        doorway();
        m.turn.set(me);
        while m.flag[1 - me].get() == 1 && m.turn.get() == me {}
    };
    check(
        2,
        (lock, lower_flag),
        &[BoundedWaitingBy(1), StarvationFree],
        &[Fcfs],
    );
}

#[test]
fn kessels_starves_nobody() {
    let lock = |m: &Memory, me: usize| {
        m.flag[me].set(1);
        let mine = m.label[1 - me].get() ^ me;
        m.label[me].set(mine);
        while m.flag[1 - me].get() == 1 && mine == m.label[1 - me].get() ^ me {}
    };
    check(
        2,
        (lock, lower_flag),
        &[MutualExclusion, StarvationFree],
        &[],
    );
}

#[test]
fn dijkstra_starves() {
    let lock = |m: &Memory, me: usize| loop {
        m.flag[me].set(1);
        while m.turn.get() != me {
            if m.flag[m.turn.get()].get() == 0 {
                m.turn.set(me);
            }
        }
        m.flag[me].set(2);
        if m.others(me).all(|other| m.flag[other].get() != 2) {
            return;
        }
    };
    check(
        3,
        (lock, lower_flag),
        &[MutualExclusion, DeadlockFree],
        &[StarvationFree],
    );
}

fn knuth(m: &Memory, me: usize) {
    loop {
        m.flag[me].set(1);
        let mut ahead = m.turn.get();
        while ahead != me {
            ahead = if m.flag[ahead].get() == 0 {
                (ahead + m.n - 1) % m.n
            } else {
                m.turn.get()
            };
        }
        m.flag[me].set(2);
        if m.others(me).all(|other| m.flag[other].get() != 2) {
            return m.turn.set(me);
        }
    }
}

#[test]
fn knuth_starves_nobody() {
    let unlock = |m: &Memory, me: usize| {
        m.turn.set((me + m.n - 1) % m.n);
        m.flag[me].set(0);
    };
    check(3, (knuth, unlock), &[MutualExclusion, StarvationFree], &[]);
}

#[test]
fn knuth_that_keeps_the_turn_starves() {
    check(
        3,
        (knuth, lower_flag),
        &[MutualExclusion, DeadlockFree],
        &[StarvationFree],
    );
}

#[test]
fn lamports_fast_lock_starves() {
    let lock = |m: &Memory, me: usize| loop {
        m.flag[me].set(1);
        m.x.set(me);
        if m.turn.get() == 0 {
            m.turn.set(me + 1);
            if m.x.get() == me {
                return;
            }
            m.flag[me].set(0);
            (0..m.n).for_each(|other| while m.flag[other].get() == 1 {});
            if m.turn.get() == me + 1 {
                return;
            }
        } else {
            m.flag[me].set(0);
        }
        while m.turn.get() != 0 {}
    };
    let unlock = |m: &Memory, me: usize| {
        m.turn.set(0);
        m.flag[me].set(0);
    };
    check(
        3,
        (lock, unlock),
        &[MutualExclusion, DeadlockFree],
        &[StarvationFree],
    );
}

fn szymanski(m: &Memory, me: usize) {
    m.flag[me].set(1);
    (0..m.n).for_each(|other| while m.flag[other].get() >= 3 {});
    m.flag[me].set(3);
    if (0..m.n).any(|other| m.flag[other].get() == 1) {
        m.flag[me].set(2);
        while !(0..m.n).any(|other| m.flag[other].get() == 4) {}
    }
    m.flag[me].set(4);
    (0..me).for_each(|lower| while m.flag[lower].get() >= 2 {});
}

#[test]
fn szymanski_for_two_starves_nobody() {
    let unlock = |m: &Memory, me: usize| {
        (me + 1..m.n).for_each(|higher| while [2, 3].contains(&m.flag[higher].get()) {});
        m.flag[me].set(0);
    };
    check(
        2,
        (szymanski, unlock),
        &[MutualExclusion, StarvationFree],
        &[],
    );
}

#[test]
fn szymanski_that_leaves_early_deadlocks_and_lets_both_in() {
    check(
        2,
        (szymanski, lower_flag),
        &[],
        &[MutualExclusion, DeadlockFree],
    );
}

fn bakery<const CHOOSES: bool>(m: &Memory, me: usize) {
    m.flag[me].set(CHOOSES.into());
    let mine = 1 + (0..m.n).map(|other| m.label[other].get()).max().unwrap();
    m.label[me].set(mine);
    m.flag[me].set(0);
    doorway();
    for other in m.others(me) {
        while m.flag[other].get() == 1 {}
        while Some(m.label[other].get())
            .is_some_and(|label| label != 0 && (label, other) < (mine, me))
        {}
    }
}

#[test]
fn the_original_bakery_serves_in_order() {
    check(
        3,
        (bakery::<true>, |m, me| m.label[me].set(0)),
        &[MutualExclusion, StarvationFree, Fcfs],
        &[],
    );
}

#[test]
fn the_bakery_without_its_choosing_flag_lets_two_in() {
    check(
        3,
        (bakery::<false>, |m, me| m.label[me].set(0)),
        &[DeadlockFree],
        &[MutualExclusion],
    );
}

#[test]
fn a_ticket_lock_whose_tickets_saturate_fails_late() {
    let lock = |m: &Memory, _| {
        let mine = m.x.0.fetch_add(1, SeqCst).min(100);
        while m.turn.get() < mine {}
    };
    check(
        2,
        (lock, |m, _| m.turn.set(m.turn.get() + 1)),
        &[],
        &[MutualExclusion],
    );
}

#[test]
fn a_doorway_that_waits_is_refused() {
    let lock = |m: &Memory, _| {
        while m.x.0.swap(1, SeqCst) == 1 {}
        doorway();
    };
    check(
        2,
        (lock, |m, _| m.x.set(0)),
        &[MutualExclusion],
        &[Fcfs, BoundedWaiting],
    );
}

#[test]
fn a_bounded_spin_inside_an_endless_one_is_found() {
    let lock = |m: &Memory, _| {
        let mut patience = 1;
        while m.x.0.swap(1, SeqCst) == 1 {
            (0..patience).find(|_| m.x.get() == 0);
            patience = (2 * patience).min(64);
        }
    };
    check(
        2,
        (lock, |m, _| m.x.set(0)),
        &[MutualExclusion, DeadlockFree],
        &[Property::ObstructionFree, StarvationFree],
    );
}
