//! A clock that the active engine controls.

use std::ops::{Add, AddAssign, Sub, SubAssign};
use std::sync::LazyLock;
use std::time::{self as real, Duration};

/// Where an engine's time starts.
static ORIGIN: LazyLock<real::Instant> = LazyLock::new(real::Instant::now);

/// [`std::time::Instant`], seen by the engines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Instant(real::Instant);

impl Instant {
    /// As std's `now`.
    #[track_caller]
    pub fn now() -> Self {
        ask_engine!(|runtime, site| Self(*ORIGIN + runtime.now(site)));
        Self(real::Instant::now())
    }

    /// As std's `elapsed`.
    #[track_caller]
    pub fn elapsed(&self) -> Duration {
        Self::now() - *self
    }

    /// As std's `duration_since`.
    pub fn duration_since(&self, earlier: Self) -> Duration {
        self.0.duration_since(earlier.0)
    }

    /// As std's `saturating_duration_since`.
    pub fn saturating_duration_since(&self, earlier: Self) -> Duration {
        self.0.saturating_duration_since(earlier.0)
    }

    /// As std's `checked_duration_since`.
    pub fn checked_duration_since(&self, earlier: Self) -> Option<Duration> {
        self.0.checked_duration_since(earlier.0)
    }

    /// As std's `checked_add`.
    pub fn checked_add(&self, duration: Duration) -> Option<Self> {
        self.0.checked_add(duration).map(Self)
    }

    /// As std's `checked_sub`.
    pub fn checked_sub(&self, duration: Duration) -> Option<Self> {
        self.0.checked_sub(duration).map(Self)
    }
}

impl Add<Duration> for Instant {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0 + duration)
    }
}

impl AddAssign<Duration> for Instant {
    fn add_assign(&mut self, duration: Duration) {
        self.0 += duration;
    }
}

impl Sub<Duration> for Instant {
    type Output = Self;

    fn sub(self, duration: Duration) -> Self {
        Self(self.0 - duration)
    }
}

impl SubAssign<Duration> for Instant {
    fn sub_assign(&mut self, duration: Duration) {
        self.0 -= duration;
    }
}

impl Sub for Instant {
    type Output = Duration;

    fn sub(self, earlier: Self) -> Duration {
        self.0 - earlier.0
    }
}

#[cfg(test)]
mod tests {
    use super::{Duration, Instant};

    #[test]
    fn a_duration_can_be_taken_off_again() {
        let (start, second) = (Instant::now(), Duration::from_secs(1));
        let mut later = start + second;
        assert_eq!(later.checked_sub(second), Some(start));
        later -= second;
        assert_eq!(later, start);
    }
}
