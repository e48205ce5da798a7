//! The built-in queues and stacks that recycle or free their nodes without epochs.

use linpoint_core::{Subject, Tracked};
use linpoint_impls::flawed::queue::michael_scott_recycled;
use linpoint_impls::flawed::stack::{treiber_eager_free, treiber_pooled};
use linpoint_impls::queue::michael_scott_stamped;
use linpoint_impls::stack::{treiber_hazard, treiber_stamped};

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
    ]
}
