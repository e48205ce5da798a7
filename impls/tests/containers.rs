//! The containers as users hold them: on real threads, and at sizes that scenarios do not reach.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use linpoint_impls::allocator::banker::Banker;
use linpoint_impls::deque::obstruction_free::ArrayDeque;
use linpoint_impls::queue::fast_path_slow_path::{FastPathSlowPath, Patience};
use linpoint_impls::queue::generic_dual::GenericDual;
use linpoint_impls::queue::michael_scott_local_pools::MichaelScottLocalPools;
use linpoint_impls::queue::spsc_blocking;
use linpoint_impls::queue::synchronous_dual::SynchronousDual;
use linpoint_impls::rooms::monitor::Monitor;
use linpoint_impls::stack::dual_slots_mended::DualSlotsMended;
use linpoint_impls::stack::elimination::Elimination;
use linpoint_impls::stack::locked_list::LockedList;
use linpoint_impls::stack::rooms::TwoRooms;
use linpoint_impls::stack::treiber_local_pools::TreiberLocalPools;
use linpoint_impls::{queue, stack};
use linpoint_spec::objects::allocator::Allocator;
use linpoint_spec::objects::deque::{BoundedDeque, End};
use linpoint_spec::objects::queue::{BlockingQueue, BoundedQueue};
use linpoint_spec::objects::rooms::Rooms;
use linpoint_spec::objects::stack::{BoundedStack, Stack};

const THREADS: usize = 6;
const ROUNDS: usize = 100;

/// Each thread is given its own numbers, and all of them must come back exactly once.
fn check_items(work: impl Fn(usize, usize) -> Vec<usize> + Sync) {
    let run = |me| Vec::from_iter((0..ROUNDS).flat_map(|round| work(me, round)));
    let mut taken = Vec::new();
    thread::scope(|scope| {
        let threads = Vec::from_iter((0..THREADS).map(|me| scope.spawn(move || run(me))));
        for thread in threads {
            taken.extend(thread.join().unwrap());
        }
    });
    taken.sort_unstable();
    assert!(taken.into_iter().eq(0..THREADS * ROUNDS));
}

#[test]
fn no_item_is_lost_or_doubled_among_many_threads() {
    let stacks: [&(dyn Stack<usize> + Sync); 3] = [
        &Elimination::new(1),
        &Elimination::new(5),
        &TwoRooms::default(),
    ];
    for stack in stacks {
        check_items(|me, round| {
            stack.push(me * ROUNDS + round);
            Vec::from_iter(stack.pop())
        });
    }
    let deque = ArrayDeque::new(THREADS);
    check_items(|me, round| {
        let ends = [End::Left, End::Right];
        deque.push(ends[me % 2], me * ROUNDS + round).unwrap();
        Vec::from_iter(deque.pop(ends[round % 2]))
    });
    let queue = SynchronousDual::default();
    check_items(|me, round| {
        if me % 2 == 1 {
            return vec![queue.deq(), queue.deq()];
        }
        queue.enq(me * ROUNDS + round);
        queue.enq((me + 1) * ROUNDS + round);
        Vec::new()
    });
}

#[test]
fn the_arrays_and_the_dual_queue_keep_every_item() {
    let stacks: [&(dyn BoundedStack<usize> + Sync); 2] = [
        &stack::lock_free_array::LockFreeArray::new(THREADS),
        &DualSlotsMended::new(THREADS),
    ];
    for stack in stacks {
        check_items(|me, round| {
            stack.push(me * ROUNDS + round).unwrap();
            Vec::from_iter(stack.pop())
        });
    }
    let array = queue::lock_free_array::LockFreeArray::new(THREADS);
    check_items(|me, round| {
        array.enq(me * ROUNDS + round).unwrap();
        Vec::from_iter(array.deq())
    });
    let dual = GenericDual::default();
    check_items(|me, round| {
        dual.enq(me * ROUNDS + round);
        vec![dual.deq()]
    });
}

#[test]
fn containers_for_numbered_threads_keep_every_item() {
    for (fast_tries, calls_between_looks) in [(0, 0), (1, 0), (10, 3)] {
        let queue = FastPathSlowPath::new(
            THREADS,
            Patience {
                fast_tries,
                calls_between_looks,
            },
        );
        check_items(|me, round| {
            queue.enq(me, me * ROUNDS + round);
            Vec::from_iter(queue.deq(me))
        });
    }
    let queue = MichaelScottLocalPools::new(THREADS);
    check_items(|me, round| {
        queue.enq(me, me * ROUNDS + round);
        Vec::from_iter(queue.deq(me))
    });
    let stack = TreiberLocalPools::new(THREADS);
    check_items(|me, round| {
        stack.push(me, me * ROUNDS + round);
        Vec::from_iter(stack.pop(me))
    });
}

#[test]
fn a_deque_of_any_capacity_fills_up_wherever_its_items_are_in_the_ring() {
    for capacity in 1..=9 {
        for (into, out_of) in [(End::Left, End::Right), (End::Right, End::Left)] {
            let (deque, mut expected) = (ArrayDeque::new(capacity), VecDeque::new());
            for item in 0..4 * capacity {
                if expected.len() == capacity {
                    assert_eq!(deque.push(into, item), Err(item));
                    assert_eq!(deque.push(out_of, item), Err(item));
                    assert_eq!(deque.pop(out_of), expected.pop_front());
                }
                assert_eq!(deque.push(into, item), Ok(()));
                expected.push_back(item);
            }
            assert!(std::iter::from_fn(|| deque.pop(into)).eq(expected.into_iter().rev()));
        }
    }
}

#[test]
fn a_blocking_channel_keeps_its_order() {
    let (mut sender, mut receiver) = spsc_blocking::channel(5);
    thread::scope(|scope| {
        scope.spawn(|| (0..ROUNDS).for_each(|item| sender.enq(item)));
        let received: Vec<usize> = (0..ROUNDS).map(|_| receiver.deq()).collect();
        assert!(received.into_iter().eq(0..ROUNDS));
    });
}

#[test]
fn a_long_list_is_dropped_without_recursion() {
    let (stack, item) = (LockedList::default(), std::rc::Rc::new(()));
    (0..300_000).for_each(|_| stack.push(item.clone()));
    drop(stack);
    assert_eq!(std::rc::Rc::strong_count(&item), 1);
}

fn panic_message(misuse: impl FnOnce()) -> String {
    *catch_unwind(AssertUnwindSafe(misuse))
        .unwrap_err()
        .downcast()
        .unwrap()
}

#[test]
fn misuse_is_named_and_changes_nothing() {
    let banker = Banker::new(1, &[2, 1]);
    assert!(!banker.claim(0, &[3, 0]) && banker.claim(0, &[2, 0]));
    assert!(panic_message(|| banker.request(0, &[1])).contains("for 2 kinds"));
    assert!(panic_message(|| banker.request(0, &[0, 1])).contains("left of its claim"));
    banker.request(0, &[2, 0]);
    assert!(panic_message(|| _ = banker.claim(0, &[1, 1])).contains("must release"));

    let rooms = Monitor::new(2);
    rooms.enter(0);
    assert!(panic_message(|| _ = rooms.exit(1)).contains("nobody is in room 1"));
    assert!(rooms.exit(0));
}
