//! What an engine must provide.

use std::alloc::Layout;
use std::panic::Location;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

/// The source line of an operation.
pub type Site = &'static Location<'static>;

/// A slot in each shared object where an engine notes the object's identity. An address would not
/// do: objects move, and the allocator reuses addresses differently in each process.
#[derive(Debug, Default)]
pub struct Tag(AtomicU64);

impl Tag {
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

    /// Any number in `0..bound`.
    fn choose(&self, bound: usize, site: Site) -> usize;
    /// The time since the execution began.
    fn now(&self, site: Site) -> Duration;
    /// Lets `duration` pass.
    fn sleep(&self, duration: Duration, site: Site);
    /// A spin hint, a yield or a back-off.
    fn pause(&self, site: Site);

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
