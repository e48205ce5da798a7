//! The latest reading behind one atomic pointer, with epoch-based reclamation.
//!
//! A reading never changes once it is published, so `get` takes effect at its one load. An update takes
//! effect at its exchange, or at the load that shows it to be too old. The exchange releases the reading
//! to the loads that acquire it.
//!
//! An update tries again only after a reading with an earlier time got in, and times are whole numbers
//! that only grow. So strictly it is wait-free too, though the bound is its own time: in practice, count
//! on lock-free.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, MemorySafe, WaitFree};
use linpoint_spec::objects::sensors::Sensors;
use linpoint_sync::atomic::Ordering::{Acquire, Release};
use linpoint_sync::{epoch, mark};

use crate::parts::reference::{Draft, Reference};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "sensors/lock-free",
        "the latest reading behind one atomic pointer",
    )
    .holds([Linearizable, MemorySafe, WaitFree])
    .holds([WaitFree.of("get")])
    .reaches(["lost a race"])
}

/// The latest reading. The default has none yet.
pub struct Latest<T>(Reference<Option<(u64, T)>>);

impl<T: Send + Sync + 'static> Default for Latest<T> {
    fn default() -> Self {
        Self(Reference::new(None))
    }
}

impl<T: Clone + Send + Sync + 'static> Sensors<T> for Latest<T> {
    fn update(&self, time: u64, reading: T) {
        let guard = epoch::pin();
        let mut draft = Draft::new(Some((time, reading)));
        loop {
            let seen = self.0.load(Acquire, &guard);
            if seen.as_ref().is_some_and(|(latest, _)| *latest >= time) {
                return;
            }
            match self.0.replace(seen, draft, Release, &guard) {
                Ok(_) => return,
                Err(refused) => draft = refused,
            }
            mark::reached("lost a race");
        }
    }

    fn get(&self) -> Option<(u64, T)> {
        self.0.load(Acquire, &epoch::pin()).clone()
    }
}
