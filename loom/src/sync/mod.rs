//! The primitives of `std::sync`, as the model sees them.

pub mod atomic;
mod notify;

pub use linpoint_sync::counted::Arc;
pub use linpoint_sync::{
    Barrier, Condvar, LockResult, Mutex, MutexGuard, RwLock, RwLockReadGuard, RwLockWriteGuard,
    TryLockResult, WaitTimeoutResult, mpsc,
};
pub use notify::Notify;
