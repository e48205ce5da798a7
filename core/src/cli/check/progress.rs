//! Shows on a terminal that a long check is alive, and when it will give up.

use std::time::Duration;

use bytesize::ByteSize;
use indicatif::{ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

use crate::words::{count, number};

/// A check that ends sooner shows nothing.
const QUIET: Duration = Duration::from_millis(500);

/// One line on standard error, if that is a terminal. Dropping this clears it.
pub(super) struct Progress(ProgressBar);

impl Progress {
    pub(super) fn new() -> Self {
        Self(ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear))
    }

    pub(super) fn reading(&self) {
        self.show(|seconds| format!("reading the history: {seconds}s"));
    }

    pub(super) fn checking(&self, calls: usize, timeout: Duration) {
        let limit = humantime::format_duration(timeout).to_string();
        let calls = count(calls, "call");
        self.0.reset_elapsed();
        self.show(move |seconds| format!("checking {calls}: {seconds}s of at most {limit}"));
    }

    /// Adds what the search says about itself.
    pub(super) fn reporter(&self) -> impl Fn(&linpoint_spec::Progress) + Send + Sync + use<> {
        let bar = self.0.clone();
        move |search| {
            if bar.elapsed() >= QUIET {
                let (placed, memory) = (number(search.placed as u64), ByteSize(search.bytes));
                let states = count(search.states, "state");
                bar.set_message(format!("; {placed} placed, {states}, {memory}"));
            }
        }
    }

    fn show(&self, line: impl Fn(u64) -> String + Clone + Send + Sync + 'static) {
        if self.0.is_hidden() {
            return;
        }
        let draw = move |state: &ProgressState, out: &mut dyn std::fmt::Write| {
            if state.elapsed() >= QUIET {
                _ = out.write_str(&line(state.elapsed().as_secs()));
            }
        };
        let style =
            ProgressStyle::with_template("{line}{wide_msg}").expect("the template is valid");
        self.0.set_style(style.with_key("line", draw));
        self.0.enable_steady_tick(QUIET / 2);
    }
}
