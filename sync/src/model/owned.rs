//! A token whose loss is a leak.

use std::panic::Location;

/// The execution in which it is made must drop it. The default belongs to no execution.
#[derive(Debug, Default)]
pub struct Owned(Option<u64>);

impl Owned {
    /// A leak is blamed on the caller's line.
    #[track_caller]
    pub fn here() -> Self {
        let site = Location::caller();
        Self(super::with(|runtime| runtime.own(site)))
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        if let Some(owned) = self.0 {
            super::with(|runtime| runtime.disown(owned));
        }
    }
}
