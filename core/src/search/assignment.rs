//! One engine's work on one subject.

use std::time::Instant;

use linpoint_spec::Claim;

use super::{Conclusion, Faults};
use crate::engine::Runner;
use crate::heartbeat::Heartbeat;
use crate::preset::Preset;
use crate::settings::Settings;
use crate::target::Target;

/// Takes each conclusion at once, so that it survives a later hang or crash.
pub(crate) type Publish<'a> = &'a dyn Fn(Conclusion);

/// It holds claims, but not what is expected of them.
#[derive(Clone)]
pub(crate) struct Assignment {
    pub target: Target,
    pub preset: Preset,
    pub claims: Vec<Claim>,
    /// The marks that must be reached before a claim counts as holding.
    pub marks: Vec<&'static str>,
    pub settings: Settings,
    pub faults: Faults,
    /// Whether no other engine attacks these claims.
    pub is_sole_engine: bool,
    pub heartbeat: Heartbeat,
}

impl Assignment {
    /// Whether to do one more piece of work.
    pub fn allows_more(&self, is_required: bool) -> bool {
        let is_in_time = |deadline| Instant::now() < deadline;
        (is_required || self.settings.is_overtime)
            && self.settings.deadline.is_none_or(is_in_time)
            && !self.heartbeat.is_called_off()
    }

    pub fn runner(&self) -> Runner {
        let config = self.preset.machine_config(self.settings.repeats);
        Runner::new(&self.target, config, self.heartbeat.clone())
    }
}
