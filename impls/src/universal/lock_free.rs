//! Herlihy's lock-free construction for small objects (TOPLAS 1993), with epoch-based reclamation.
//!
//! A call copies the whole object, applies itself to the copy, and swings the pointer from the original
//! to the copy. It takes effect at that exchange, which fails only if another call's succeeded. The
//! exchange releases the copy to the loads that acquire it.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, LockFree, MemorySafe, StarvationFree};
use linpoint_spec::objects::universal::{Sequential, Universal};
use linpoint_sync::atomic::Ordering::{Acquire, Release};
use linpoint_sync::epoch;

use crate::parts::reference::{Draft, Reference};
use crate::parts::spin_for;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "universal/lock-free",
        "copy the object, apply the call, compare and swap",
    )
    .holds([Linearizable, MemorySafe, LockFree])
    .fails([StarvationFree])
}

/// Any sequential object, shared by any number of threads. It ignores their numbers.
///
/// ```
/// use linpoint_impls::universal::lock_free::Copying;
/// use linpoint_spec::objects::universal::{Sequential, Universal};
///
/// #[derive(Clone)]
/// struct Maximum(u32);
///
/// impl Sequential for Maximum {
///     type Op = u32;
///     type Answer = u32;
///
///     fn apply(&mut self, offered: &u32) -> u32 {
///         self.0 = self.0.max(*offered);
///         self.0
///     }
/// }
///
/// let maximum = Copying::new(Maximum(0));
/// assert_eq!([7, 3].map(|offered| maximum.apply(0, offered)), [7, 7]);
/// ```
pub struct Copying<S>(Reference<S>);

impl<S: Sequential + Send + Sync + 'static> Copying<S> {
    /// Shares `object`.
    pub fn new(object: S) -> Self {
        Self(Reference::new(object))
    }
}

impl<S: Sequential + Send + Sync + 'static> Universal<S> for Copying<S> {
    fn apply(&self, _me: usize, op: S::Op) -> S::Answer {
        spin_for(|| {
            let guard = epoch::pin();
            let original = self.0.load(Acquire, &guard);
            let mut copy = original.clone();
            let answer = copy.apply(&op);
            let replaced = self.0.replace(original, Draft::new(copy), Release, &guard);
            replaced.is_ok().then_some(answer)
        })
    }
}
