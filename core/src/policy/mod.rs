//! Policies: the ways to choose whose turn is next. One strategy a file.

mod confirm;
mod exhaustive;
mod explorer;
mod guided;
#[cfg(feature = "loom")]
mod loom;
mod overtake;
mod pct;
mod pos;
mod random;
mod replay;
mod retrace;
mod scripted;
mod shortcut;
mod stall;
pub(crate) mod unfold;
mod walk;

pub(crate) use confirm::Confirm;
pub(crate) use exhaustive::Exhaustive;
pub(crate) use explorer::{Ending, Explorer, Offer, Strategy};
pub(crate) use guided::Guided;
#[cfg(feature = "loom")]
pub(crate) use loom::Guide;
pub(crate) use overtake::Overtake;
pub(crate) use pct::Pct;
pub(crate) use pos::Pos;
pub(crate) use random::{Random, draw};
pub(crate) use replay::Replay;
pub(crate) use retrace::Retrace;
pub(crate) use scripted::{Move, Script, Scripted};
pub(crate) use shortcut::Shortcut;
pub(crate) use stall::Stall;
pub(crate) use walk::{BrokenCycles, Scheduler, Walk};
