//! Exponential back-off.

/// Waits a little longer each time: first by spinning, then by yielding the processor.
///
/// Under a model engine a delay has no meaning, since the scheduler tries every delay anyway.
#[derive(Debug, Default)]
pub struct Backoff(crossbeam_utils::Backoff);

impl Backoff {
    /// A back-off at its shortest delay.
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }

    /// Backs off after losing a race, when another thread has made progress.
    #[inline]
    #[cfg_attr(feature = "model", track_caller)]
    pub fn spin(&self) {
        ask_engine!(|runtime, site| runtime.pause(site));
        self.0.spin();
    }

    /// Backs off while waiting for another thread to make progress.
    #[inline]
    #[cfg_attr(feature = "model", track_caller)]
    pub fn snooze(&self) {
        ask_engine!(|runtime, site| runtime.pause(site));
        self.0.snooze();
    }
}
