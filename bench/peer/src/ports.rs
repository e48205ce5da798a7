//! Flawed rows of the catalogue, written for the `lincheck` crate: on loom's atomics, as small as
//! they can be, with numbers for items and indices for pointers. 0 stands for nothing.

use std::collections::{BTreeSet, VecDeque};
use std::sync::atomic::{AtomicUsize as Unseen, Ordering::SeqCst};

use lincheck::{ConcurrentSpec, Lincheck, SequentialSpec};
use proptest::prelude::{Arbitrary, BoxedStrategy, Strategy};

use crate::word::Word;

/// A row's name, and whether the peer refutes it.
pub type Port = (&'static str, fn() -> bool);

pub const PORTS: [Port; 10] = [
    ("counter/racy", refutes::<Racy>),
    ("counter/bitonic", refutes::<Bitonic>),
    ("counter/slots-returning-sum", refutes::<SlotsReturningSum>),
    ("queue/iqueue", refutes::<IQueue>),
    ("queue/michael-scott-recycled", refutes::<Recycled>),
    ("set/plain-cas", refutes::<List<false>>),
    ("set/separate-mark", refutes::<List<true>>),
    ("snapshot/single-collect", refutes::<SingleCollect>),
    ("stack/treiber-pooled", refutes::<Pooled>),
    ("stack/unsynchronized", refutes::<Unsynchronized>),
];

/// Correct objects, which the peer must not refute.
pub const CONTROLS: [Port; 2] = [
    ("control/counter", refutes::<CasCounter>),
    ("control/registers", refutes::<TwoRegisters>),
];

/// The most calls in one of the peer's scenarios, and so the most slots and nodes.
const ROOM: usize = 22;
const CAPACITY: usize = 2;
const FULL: usize = usize::MAX;

fn refutes<C>() -> bool
where
    C: ConcurrentSpec<Seq: SequentialSpec<Op = Op, Ret = usize> + Send + Sync + 'static>
        + Send
        + Sync
        + 'static,
{
    // An object that loops for ever makes the peer panic, which is a refutation too.
    !std::panic::catch_unwind(|| Lincheck::default().verify::<C>().is_ok()).unwrap_or(false)
}

/// Every object has one method that puts and one that takes.
#[derive(Clone, Copy, Debug)]
enum Op {
    Put(usize),
    Take(usize),
}

impl Arbitrary for Op {
    type Parameters = ();
    type Strategy = BoxedStrategy<Self>;

    fn arbitrary_with((): ()) -> Self::Strategy {
        (proptest::bool::ANY, 1..=3_usize)
            .prop_map(|(takes, item)| {
                if takes {
                    Self::Take(item)
                } else {
                    Self::Put(item)
                }
            })
            .boxed()
    }
}

macro_rules! spec {
    ($name:ident($state:ty), |$own:ident, $op:ident| $body:expr) => {
        #[derive(Default)]
        struct $name($state);

        impl SequentialSpec for $name {
            type Op = Op;
            type Ret = usize;

            fn exec(&mut self, $op: Op) -> usize {
                let $own = &mut self.0;
                $body
            }
        }
    };
}

macro_rules! port {
    ($name:ty: $spec:ty, |$own:ident, $op:ident| $body:expr) => {
        impl ConcurrentSpec for $name {
            type Seq = $spec;

            fn exec(&self, $op: Op) -> usize {
                let $own = self;
                $body
            }
        }
    };
}

spec!(Counter(usize), |value, _op| std::mem::replace(
    value,
    *value + 1
));
spec!(Queue(VecDeque<usize>), |items, op| match op {
    Op::Put(item) => {
        items.push_back(item);
        0
    }
    Op::Take(_) => items.pop_front().unwrap_or(0),
});
spec!(Set(BTreeSet<usize>), |items, op| match op {
    Op::Put(item) => items.insert(item).into(),
    Op::Take(item) => items.remove(&item).into(),
});
spec!(Snapshot([usize; 2]), |slots, op| match op {
    Op::Put(item) => {
        slots[item % 2] = item;
        0
    }
    Op::Take(_) => slots[0] * 4 + slots[1],
});

spec!(Registers([usize; 2]), |slots, op| match op {
    Op::Put(item) => {
        slots[item % 2] = item;
        0
    }
    Op::Take(item) => slots[item % 2],
});

#[derive(Default)]
struct Stack<const MOST: usize>(Vec<usize>);

impl<const MOST: usize> SequentialSpec for Stack<MOST> {
    type Op = Op;
    type Ret = usize;

    fn exec(&mut self, op: Op) -> usize {
        match op {
            Op::Put(_) if self.0.len() == MOST => FULL,
            Op::Put(item) => {
                self.0.push(item);
                0
            }
            Op::Take(_) => self.0.pop().unwrap_or(0),
        }
    }
}

#[derive(Default)]
struct CasCounter(Word);

port!(CasCounter: Counter, |counter, _op| loop {
    let seen = counter.0.get();
    if counter.0.cas(seen, seen + 1) {
        return seen;
    }
});

#[derive(Default)]
struct TwoRegisters([Word; 2]);

port!(TwoRegisters: Registers, |registers, op| match op {
    Op::Put(item) => registers.0[item % 2].set(item),
    Op::Take(item) => registers.0[item % 2].get(),
});

#[derive(Default)]
struct Racy(Word);

port!(Racy: Counter, |counter, _op| {
    let seen = counter.0.get();
    counter.0.set(seen + 1);
    seen
});

/// Width 2: one balancer, and a counter on each wire.
#[derive(Default)]
struct Bitonic(Word, [Word; 2]);

port!(Bitonic: Counter, |network, _op| {
    let wire = network.0.add(1) % 2;
    wire + network.1[wire].add(2)
});

/// The peer has no thread numbers, so the call names the slot.
#[derive(Default)]
struct SlotsReturningSum([Word; 2]);

port!(SlotsReturningSum: Counter, |counter, op| {
    counter.0[usize::from(matches!(op, Op::Take(_)))].add(1);
    counter.0.iter().map(Word::get).sum::<usize>() - 1
});

#[derive(Default)]
struct SingleCollect([Word; 2]);

port!(SingleCollect: Snapshot, |snapshot, op| match op {
    Op::Put(item) => snapshot.0[item % 2].set(item),
    Op::Take(_) => snapshot.0[0].get() * 4 + snapshot.0[1].get(),
});

#[derive(Default)]
struct IQueue {
    head: Word,
    tail: Word,
    items: [Word; ROOM],
}

port!(IQueue: Queue, |queue, op| loop {
    let end = if let Op::Put(_) = op { &queue.tail } else { &queue.head };
    let slot = end.get();
    match op {
        Op::Put(item) if end.cas(slot, slot + 1) => return queue.items[slot].set(item),
        Op::Put(_) => {}
        Op::Take(_) => {
            let item = queue.items[slot].get();
            if item == 0 || end.cas(slot, slot + 1) {
                return item;
            }
        }
    }
});

#[derive(Default)]
struct Unsynchronized {
    top: Word,
    items: [Word; CAPACITY],
}

port!(Unsynchronized: Stack<CAPACITY>, |stack, op| match op {
    Op::Put(item) => match stack.items.get(stack.top.add(1)) {
        Some(slot) => slot.set(item),
        None => {
            stack.top.add(-1);
            FULL
        }
    },
    Op::Take(_) => match stack.items.get(stack.top.add(-1).wrapping_sub(1)) {
        Some(slot) => slot.get(),
        None => {
            stack.top.add(1);
            0
        }
    },
});

#[derive(Default)]
struct Node {
    item: Unseen,
    next: Word,
}

/// Node 0 is a sentinel. The allocator is hidden from loom, which saves the peer steps.
#[derive(Default)]
struct Arena {
    nodes: [Node; ROOM],
    used: Unseen,
    free: std::sync::Mutex<Vec<usize>>,
}

impl Arena {
    fn alloc(&self, item: usize, next: usize) -> usize {
        let index = self
            .free
            .lock()
            .unwrap()
            .pop()
            .unwrap_or_else(|| self.used.fetch_add(1, SeqCst) + 1);
        self.nodes[index].item.store(item, SeqCst);
        self.nodes[index].next.set(next);
        index
    }

    fn item(&self, index: usize) -> usize {
        self.nodes[index].item.load(SeqCst)
    }

    fn next(&self, index: usize) -> &Word {
        &self.nodes[index].next
    }

    fn recycle(&self, index: usize) {
        self.free
            .lock()
            .unwrap()
            .extend((index != 0).then_some(index));
    }
}

#[derive(Default)]
struct Pooled(Word, Arena);

port!(Pooled: Stack<ROOM>, |stack, op| loop {
    let (Pooled(top, arena), seen) = (stack, stack.0.get());
    match op {
        Op::Put(item) => match arena.alloc(item, seen) {
            fresh if top.cas(seen, fresh) => return 0,
            fresh => arena.recycle(fresh),
        },
        Op::Take(_) if seen == 0 => return 0,
        Op::Take(_) if top.cas(seen, arena.next(seen).get()) => {
            arena.recycle(seen);
            return arena.item(seen);
        }
        Op::Take(_) => {}
    }
});

#[derive(Default)]
struct Recycled {
    head: Word,
    tail: Word,
    arena: Arena,
}

port!(Recycled: Queue, |queue, op| {
    let Recycled { head, tail, arena } = queue;
    if let Op::Put(item) = op {
        let fresh = arena.alloc(item, 0);
        loop {
            let last = tail.get();
            let is_linked = arena.next(last).cas(0, fresh);
            tail.cas(last, if is_linked { fresh } else { arena.next(last).get() });
            if is_linked {
                return 0;
            }
        }
    }
    loop {
        let first = head.get();
        let next = arena.next(first).get();
        let item = arena.item(next);
        if next == 0 {
            return 0;
        } else if tail.get() == first {
            tail.cas(first, next);
        } else if head.cas(first, next) {
            arena.recycle(first);
            return item;
        }
    }
});

/// A sorted list. With `MARKS`, a remover first sets a mark that is not part of the link.
#[derive(Default)]
struct List<const MARKS: bool>(Arena, [Word; ROOM]);

impl<const MARKS: bool> ConcurrentSpec for List<MARKS> {
    type Seq = Set;

    fn exec(&self, op: Op) -> usize {
        let (List(arena, marks), Op::Put(item) | Op::Take(item)) = (self, op);
        loop {
            let (mut before, mut at) = (0, arena.next(0).get());
            while at != 0 && arena.item(at) < item {
                (before, at) = (at, arena.next(at).get());
            }
            let (link, is_there) = (arena.next(before), at != 0 && arena.item(at) == item);
            if matches!(op, Op::Put(_)) == is_there {
                return 0;
            }
            let is_done = match op {
                Op::Put(_) => link.cas(at, arena.alloc(item, at)),
                Op::Take(_) if MARKS => {
                    let is_mine = marks[at].cas(0, 1);
                    link.cas(at, arena.next(at).get());
                    is_mine
                }
                Op::Take(_) => link.cas(at, arena.next(at).get()),
            };
            if is_done {
                return 1;
            }
        }
    }
}
