//! Moments on the host's clock, for state machines that read no clock themselves.

use core::ops::{Add, Sub};
use core::time::Duration;

/// A moment on a monotonic clock of the host's choosing, which should run on during suspend.
///
/// It counts nanoseconds from the clock's origin, and saturates after 584 years.
///
/// ```
/// use core::time::Duration;
/// use nhdp_types::Instant;
///
/// let heard = Instant::ZERO + Duration::from_secs(10);
/// let expiry = heard + Duration::from_secs(6);
/// assert_eq!(expiry - heard, Duration::from_secs(6));
///
/// // No arithmetic overflows.
/// assert_eq!(heard - expiry, Duration::ZERO);
/// assert_eq!(heard + Duration::MAX, Instant::NEVER);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant(u64);

impl Instant {
    /// The origin of the clock.
    pub const ZERO: Self = Self(0);
    /// A moment that no clock reaches.
    pub const NEVER: Self = Self(u64::MAX);
}

#[inline]
fn nanos(duration: Duration) -> u64 {
    duration.as_nanos().try_into().unwrap_or(u64::MAX)
}

impl Add<Duration> for Instant {
    type Output = Self;

    #[inline]
    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(nanos(duration)))
    }
}

impl Sub<Duration> for Instant {
    type Output = Self;

    #[inline]
    fn sub(self, duration: Duration) -> Self {
        Self(self.0.saturating_sub(nanos(duration)))
    }
}

impl Sub for Instant {
    type Output = Duration;

    /// The time since `earlier`, or zero if that is in fact later.
    #[inline]
    fn sub(self, earlier: Self) -> Duration {
        Duration::from_nanos(self.0.saturating_sub(earlier.0))
    }
}

/// The sooner of two deadlines, either of which may be missing.
pub fn earliest<T: Ord>(a: Option<T>, b: Option<T>) -> Option<T> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.min(b)),
        (a, b) => a.or(b),
    }
}
