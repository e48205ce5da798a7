//! Epoch-based reclamation of [nodes](crate::node), through crossbeam-epoch.
//!
//! A model engine frees a retired node at the earliest moment that the scheme allows: when every
//! guard that existed at its retirement is gone.

/// Keeps alive every node that is retired while it exists.
#[derive(Debug)]
pub struct Guard(Pin);

#[derive(Debug)]
enum Pin {
    Real(crossbeam_epoch::Guard),
    #[cfg(feature = "model")]
    Model,
}

/// Starts a stretch of code in which this thread may follow shared pointers.
#[inline]
pub fn pin() -> Guard {
    ask_engine!(|runtime, _| {
        runtime.pin();
        Guard(Pin::Model)
    });
    Guard(Pin::Real(crossbeam_epoch::pin()))
}

impl Guard {
    /// Frees `node` once no guard that could have seen it is left.
    ///
    /// # Safety
    ///
    /// `node` came from [`alloc`](crate::node::alloc), is retired only once, and a thread that
    /// pins from now on cannot reach it. It must be sound to drop the node on any thread, at any
    /// later time, even after the structure that held it is gone.
    #[inline]
    #[cfg_attr(feature = "model", track_caller)]
    pub unsafe fn retire<T>(&self, node: *mut T) {
        match &self.0 {
            // SAFETY: the caller promises that the node may be freed once all current pins end.
            Pin::Real(guard) => unsafe { guard.defer_unchecked(move || drop(Box::from_raw(node))) },
            #[cfg(feature = "model")]
            Pin::Model => {
                let site = std::panic::Location::caller();
                crate::model::with(|runtime| runtime.retire(node.addr(), site));
            }
        }
    }
}

#[cfg(feature = "model")]
impl Drop for Guard {
    fn drop(&mut self) {
        if let Pin::Model = self.0 {
            crate::model::with(|runtime| runtime.unpin());
        }
    }
}
