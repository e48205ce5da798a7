//! Policies: the ways to choose whose turn is next. One strategy a file.

mod exhaustive;
mod explorer;
mod guided;
mod lasso;
mod overtake;
mod pct;
mod pos;
mod random;
mod replay;
mod retrace;
mod scripted;
mod shortcut;
mod stall;
mod walk;

pub(crate) use exhaustive::Exhaustive;
pub(crate) use explorer::{Ending, Explorer, Offer, Strategy};
pub(crate) use guided::Guided;
pub(crate) use lasso::{Confirm, Lasso, TRIAL_ROUNDS};
pub(crate) use overtake::Overtake;
pub(crate) use pct::Pct;
pub(crate) use pos::Pos;
pub(crate) use random::Random;
pub(crate) use replay::Replay;
pub(crate) use retrace::Retrace;
pub(crate) use scripted::{Move, Script, Scripted};
pub(crate) use shortcut::Shortcut;
pub(crate) use stall::Stall;
pub(crate) use walk::{Gait, Grudges, Walk};

use crate::engine::model::State;
use crate::execution::Decision;

/// Steers one execution of the machine.
pub(crate) trait Policy {
    /// A decision that `state` permits, or `None` to end the execution here.
    fn next(&mut self, state: &State) -> Option<Decision>;

    /// A number below `bound`, which is at least 1. The plainest outcome is 0.
    fn pick(&mut self, bound: usize) -> usize;

    /// Whether nobody will read the record of the turns from here on, so that it need not be kept.
    fn is_off_the_record(&self) -> bool {
        false
    }
}
