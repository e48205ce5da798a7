//! The built-in queues and stacks that recycle or free their nodes without epochs.

use linpoint_core::{Subject, Tracked};
use linpoint_impls::flawed::queue::michael_scott_recycled;
use linpoint_impls::flawed::stack::{treiber_eager_free, treiber_pooled};
use linpoint_impls::queue::michael_scott_local_pools::{self, MichaelScottLocalPools};
use linpoint_impls::queue::michael_scott_stamped;
use linpoint_impls::stack::treiber_local_pools::{self, TreiberLocalPools};
use linpoint_impls::stack::{treiber_hazard, treiber_stamped};

use super::{queue, stack};

pub(super) fn subjects() -> Vec<Subject> {
    // SAFETY: it is declared not to be memory-safe, so only a model engine runs it.
    let new_eager_free = || unsafe { treiber_eager_free::TreiberEagerFree::<Tracked>::new() };
    vec![
        Subject::queue(michael_scott_recycled::new::<Tracked>)
            .declare(michael_scott_recycled::declaration()),
        Subject::queue(michael_scott_stamped::MichaelScottStamped::<Tracked>::new)
            .declare(michael_scott_stamped::declaration()),
        Subject::stack(new_eager_free).declare(treiber_eager_free::declaration()),
        Subject::stack(treiber_hazard::TreiberHazard::<Tracked>::new)
            .declare(treiber_hazard::declaration()),
        Subject::stack(treiber_pooled::new::<Tracked>).declare(treiber_pooled::declaration()),
        Subject::stack(treiber_stamped::TreiberStamped::<Tracked>::new)
            .declare(treiber_stamped::declaration()),
        queue::for_numbered_threads(
            MichaelScottLocalPools::new,
            MichaelScottLocalPools::enq,
            MichaelScottLocalPools::deq,
        )
        .declare(michael_scott_local_pools::declaration()),
        stack::for_numbered_threads(
            TreiberLocalPools::new,
            TreiberLocalPools::push,
            TreiberLocalPools::pop,
        )
        .declare(treiber_local_pools::declaration()),
    ]
}
