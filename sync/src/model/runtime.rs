//! What an engine must provide.

use std::alloc::Layout;
use std::any::Any;
use std::panic::Location;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use super::Locals;

/// The source line of an operation.
pub type Site = &'static Location<'static>;

/// A slot in each shared object where an engine notes the object's identity. An address would not
/// do: objects move, and the allocator reuses addresses differently in each process.
#[derive(Debug, Default)]
pub struct Tag(AtomicU64);

impl Tag {
    /// What an atomic's tag is after a thread with no engine has used the atomic.
    pub const FOREIGN: u64 = 1;

    /// A tag that no engine has seen.
    pub const fn new() -> Self {
        Self(AtomicU64::new(0))
    }

    /// What an engine last noted, or 0.
    #[inline]
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    /// Notes an identity.
    #[inline]
    pub fn set(&self, identity: u64) {
        self.0.store(identity, Ordering::Relaxed);
    }
}

/// An atomic variable of any type, as an engine sees it.
pub trait Word {
    /// Its identity.
    fn tag(&self) -> &Tag;
    /// The latest value. Signed values are sign-extended.
    fn get(&self) -> u64;
    /// Replaces the value.
    fn set(&self, bits: u64);
    /// The type that it holds: `bool`, `ptr`, or an integer type's name.
    fn type_name(&self) -> &'static str;
}

/// One access to an atomic variable.
#[derive(Clone, Copy)]
pub enum Access<'a> {
    /// Reads the value.
    Load(Ordering),
    /// Writes a value.
    Store(u64, Ordering),
    /// Reads a value and writes what `change` makes of it, in one step.
    Update {
        /// The method's name, for reports.
        name: &'static str,
        /// Answers `None` to write nothing, as a failed compare-and-swap does.
        change: &'a dyn Fn(u64) -> Option<u64>,
        /// The ordering if it writes.
        success: Ordering,
        /// The ordering if it does not.
        failure: Ordering,
        /// Whether it may write nothing whatever `change` answers, as a weak compare-and-swap may.
        may_fail_spuriously: bool,
    },
}

/// One step on a [`Gate`](super::Gate): an update that waits until it is possible.
#[derive(Clone, Copy)]
pub struct Passage<'a> {
    /// What the thread does, for reports. The gate's name follows, unless this ends in a full stop.
    pub name: &'static str,
    /// The new value, or `None` while the thread must wait.
    pub change: &'a dyn Fn(u64) -> Option<u64>,
    /// Whether it acquires what earlier passages released, and whether it releases.
    pub ordering: Ordering,
    /// After this long the thread gives up.
    pub timeout: Option<Duration>,
    /// Whether the thread may give up for no reason, as `park` may.
    pub may_wake_spuriously: bool,
    /// Whether a future waits here for its wake-up. Once a future has been dropped, such a thread
    /// gives up when no other can move, to find out whether its wake-up was lost.
    pub is_task: bool,
    /// Whether it is made in the turn that is under way. Such a passage must never have to wait.
    pub is_immediate: bool,
}

impl<'a> Passage<'a> {
    /// The name of every passage that an executor of futures makes for itself.
    pub const OF_EXECUTOR: &'static str = "waits for its waker.";

    /// One that never gives up.
    pub fn new(
        name: &'static str,
        ordering: Ordering,
        change: &'a dyn Fn(u64) -> Option<u64>,
    ) -> Self {
        Self {
            name,
            change,
            ordering,
            timeout: None,
            may_wake_spuriously: false,
            is_task: false,
            is_immediate: false,
        }
    }
}

/// What an executor does to a future, or a waker to the executor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TaskEvent {
    /// The first poll, or one after a wake-up.
    Poll,
    /// A poll with no wake-up.
    SpuriousPoll,
    /// The next poll has another waker.
    NewWaker,
    /// The poll answers `Pending`.
    Pending,
    /// The future is dropped before it is ready.
    Cancel,
    /// The latest waker of a thread's future is woken.
    Wake,
    /// An earlier waker is woken, or one whose future is gone.
    IdleWake,
    /// A waker calls the object.
    CallBack,
    /// The future moves to the thread that all futures share, or back from there.
    Move,
}

impl TaskEvent {
    /// In the order of their numbers.
    pub const ALL: [Self; 9] = [
        Self::Poll,
        Self::SpuriousPoll,
        Self::NewWaker,
        Self::Pending,
        Self::Cancel,
        Self::Wake,
        Self::IdleWake,
        Self::CallBack,
        Self::Move,
    ];
}

/// What an engine needs to know to own a node.
#[derive(Clone, Copy, Debug)]
pub struct NodeType {
    /// The type's name. An address is reused only for the same type.
    pub name: &'static str,
    /// The size and alignment.
    pub layout: Layout,
    /// Drops the value in place.
    pub drop: unsafe fn(*mut u8),
}

impl NodeType {
    pub(crate) fn of<T>() -> Self {
        Self {
            name: std::any::type_name::<T>(),
            layout: Layout::new::<T>(),
            // SAFETY: whoever calls this passes a pointer to a live `T`.
            drop: |node| unsafe { node.cast::<T>().drop_in_place() },
        }
    }
}

/// An engine that controls the threads. Any method may run other threads before it returns, and
/// may unwind to end the execution.
pub trait Runtime {
    /// Performs `access`, and answers the value that it read: as an error, if an update fails.
    fn atomic(&self, word: &dyn Word, access: Access<'_>, site: Site) -> Result<u64, u64>;
    /// A memory fence.
    fn fence(&self, ordering: Ordering, site: Site);
    /// The thread is about to read or write a plain cell.
    fn cell(&self, cell: &Tag, writes: bool, site: Site);
    /// An access that needs no turn of its own: it creates the cell, or ends one that has lasted.
    fn touch_cell(&self, cell: &Tag, writes: bool, site: Site);

    /// Waits until the thread holds the mutex.
    fn lock(&self, mutex: &Tag, site: Site);
    /// Takes the mutex if it is free.
    fn try_lock(&self, mutex: &Tag, site: Site) -> bool;
    /// Releases the mutex that was taken at `site`.
    fn unlock(&self, mutex: &Tag, site: Site);
    /// Releases the mutex, waits to be woken, and takes it again. Answers whether it timed out.
    fn wait(&self, condvar: &Tag, mutex: &Tag, timeout: Option<Duration>, site: Site) -> bool;
    /// Wakes all the waiters, or any one of them.
    fn notify(&self, condvar: &Tag, all: bool, site: Site);

    /// Makes the passage, and answers the value before it, unless the thread gives up.
    fn pass(&self, gate: &dyn Word, passage: Passage<'_>, site: Site) -> Option<u64>;
    /// Notes all that happens before this moment, and answers a number for it.
    fn release(&self) -> usize;
    /// Makes that happen before what the thread does next.
    fn acquire(&self, released: usize);
    /// Reads an atomic as plain memory, so that a store which does not happen before is a race.
    fn unsynchronised_load(&self, word: &dyn Word, site: Site) -> u64;

    /// Starts a thread, and answers its number.
    fn spawn(&self, body: Box<dyn FnOnce()>, site: Site) -> usize;
    /// The current thread ends with a panic. It is a fault, unless the number that this answers is
    /// [forgiven](Self::forgive).
    fn end_with_panic(&self, payload: &(dyn Any + Send)) -> usize;
    /// Somebody has joined a thread that panicked.
    fn forgive(&self, panic: usize);
    /// The current thread's number.
    fn current(&self) -> usize;
    /// The current thread's thread-locals.
    fn locals(&self) -> Rc<Locals>;
    /// Whether the current thread is unwinding. std would also say so of another that waits to.
    fn is_unwinding(&self) -> bool;
    /// Whether the engine has made values up in this execution, to see what a loop does with them.
    fn is_feigned(&self) -> bool;

    /// If `address` lies in a static that this execution has not used yet, calls `undo` now, and
    /// what it answers at the execution's end. Unless `is_always`, only a closure's executions do.
    fn renew(&self, address: usize, is_always: bool, undo: &dyn Fn() -> Box<dyn FnOnce()>);
    /// Something is made that must be [given up](Self::disown) before the execution ends.
    fn own(&self, site: Site) -> u64;
    /// Ignores a number from another execution.
    fn disown(&self, owned: u64);

    /// Records something about the future of the thread `owner`.
    fn task(&self, event: TaskEvent, owner: usize, site: Site);
    /// One of an executor's choices, below `bound`. The plainest is 0.
    fn choose_for_task(&self, bound: usize) -> usize;
    /// Runs `body` with the identity and the thread-locals of a thread that all callers share, one
    /// at a time.
    fn on_shared_thread(&self, body: &mut dyn FnMut(), site: Site);

    /// Any number in `0..bound`.
    fn choose(&self, bound: usize, site: Site) -> usize;
    /// The time since the execution began.
    fn now(&self, site: Site) -> Duration;
    /// Lets `duration` pass.
    fn sleep(&self, duration: Duration, site: Site);
    /// A spin hint or a back-off.
    fn pause(&self, site: Site);
    /// The thread offers its turn to the others.
    fn yield_now(&self, site: Site);

    /// Vacant memory for a node, which the engine owns.
    fn alloc(&self, node: NodeType, site: Site) -> *mut u8;
    /// The thread is about to follow a pointer to a node.
    fn follow(&self, address: usize, site: Site);
    /// Frees a node. Answers `false` if it is not one of the engine's.
    fn free(&self, address: usize, site: Site) -> bool;
    /// The thread creates an epoch guard.
    fn pin(&self);
    /// The thread drops an epoch guard.
    fn unpin(&self);
    /// Frees a node once the guards that exist now are gone.
    fn retire(&self, address: usize, site: Site);
    /// An item with this number is created, or dropped.
    fn item(&self, number: u64, created: bool);

    /// The current call's doorway ends.
    fn doorway(&self, site: Site);
    /// A mark is reached.
    fn reached(&self, name: &'static str);
}
