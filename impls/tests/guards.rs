//! The locks as users hold them: through a guard, on real threads.

use linpoint_impls::lock::{
    Exclusive, Seat, bakery, bakery_timestamps, filter, mcs, one_bit, peterson, peterson_tree,
    test_and_set, ticket,
};
use linpoint_impls::timestamp::unbounded::Unbounded;

const ROUNDS: usize = 200;

fn check<L: Exclusive + Send + Sync>(threads: usize) {
    let mut seats = Seat::<L, Vec<usize>>::around(Vec::new(), threads);
    std::thread::scope(|scope| {
        for seat in &mut seats {
            scope.spawn(|| {
                for _ in 0..ROUNDS {
                    let mut log = seat.lock();
                    let length = log.len();
                    log.push(length);
                }
            });
        }
    });
    assert!(seats[0].lock().iter().copied().eq(0..threads * ROUNDS));
}

#[test]
fn every_lock_guards_its_data_for_any_number_of_threads() {
    check::<peterson::Peterson>(2);
    for threads in [1, 2, 3, 5] {
        check::<bakery::Bakery>(threads);
        check::<bakery_timestamps::BakeryTimestamps<Unbounded>>(threads);
        check::<filter::Filter>(threads);
        check::<mcs::Mcs>(threads);
        check::<one_bit::OneBit>(threads);
        check::<peterson_tree::PetersonTree>(threads);
        check::<test_and_set::TestAndSet>(threads);
        check::<ticket::Ticket>(threads);
    }
}

#[test]
fn a_forgotten_guard_keeps_the_lock_for_its_seat() {
    let mut seats = Seat::<ticket::Ticket, u8>::around(7, 2);
    std::mem::forget(seats[0].lock());
    *seats[0].lock() += 1;
    assert_eq!(*seats[1].lock(), 8);
}
