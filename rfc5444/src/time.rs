//! Times in one octet (RFC 5497).

use core::time::Duration;

/// The type of the INTERVAL_TIME Message TLV and Address Block TLV (RFC 5497 §7).
pub const INTERVAL_TIME: u8 = 0;
/// The type of the VALIDITY_TIME Message TLV and Address Block TLV (RFC 5497 §7).
pub const VALIDITY_TIME: u8 = 1;

/// Why a message's Time TLV gives no time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TimeError {
    /// The message has more than one TLV of that type.
    #[error("it has the same Time TLV more than once")]
    Repeated,
    /// The value is not `<time-data>` (RFC 5497 §6).
    #[error("its Time TLV has an even number of octets")]
    EvenLength,
}

/// A time-code (RFC 5497 §5), with C = 1/1024 s as in NHDP and OLSRv2.
///
/// No code stands for zero or for infinity: RFC 6130 §10.1 forbids those options.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TimeCode(pub u8);

impl TimeCode {
    /// The shortest time, 1/1024 s.
    pub const MIN: Self = Self(0);
    /// The longest time, about 45 days.
    pub const MAX: Self = Self(255);

    /// The smallest code that is not shorter than `time`, or `None` if that is beyond
    /// [`Self::MAX`].
    pub fn at_least(time: Duration) -> Option<Self> {
        (0..=255).map(Self).find(|code| code.duration() >= time)
    }

    /// The time that this code stands for, rounded down to a nanosecond.
    pub const fn duration(self) -> Duration {
        // (1 + a/8) * 2^b / 1024 s, counted in 8192ths of a second.
        let ticks = (8 + (self.0 & 7) as u64) << (self.0 >> 3);
        Duration::new(ticks / 8192, (ticks % 8192 * 1_000_000_000 / 8192) as u32)
    }

    /// The code that a Time TLV's value gives to a router `hop_count` hops from the originator
    /// (RFC 5497 §6), or `None` if the value has an even length.
    pub(crate) fn from_time_data(time_data: &[u8], hop_count: u8) -> Option<Self> {
        let (pairs, &[default]) = time_data.as_chunks::<2>() else {
            return None;
        };
        let pair = pairs.iter().find(|[_, up_to]| hop_count <= *up_to);
        Some(Self(pair.map_or(default, |[code, _]| *code)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn six_seconds_is_the_code_of_rfc_6130_appendix_c() {
        assert_eq!(TimeCode::at_least(Duration::from_secs(6)), Some(TimeCode(0x64)));
        assert_eq!(TimeCode(0x64).duration(), Duration::from_secs(6));
    }

    #[test]
    fn every_code_reads_back_and_anything_longer_rounds_up() {
        for code in 0..=255 {
            let time = TimeCode(code).duration();
            assert_eq!(TimeCode::at_least(time), Some(TimeCode(code)));
            let longer = TimeCode::at_least(time + Duration::from_nanos(1));
            assert_eq!(longer, code.checked_add(1).map(TimeCode));
        }
        assert_eq!(TimeCode::MAX.duration(), Duration::from_secs((15 << 28) / 1024));
    }

    #[test]
    fn time_data_is_read_by_hop_count() {
        let at = |hops| TimeCode::from_time_data(&[10, 1, 20, 4, 30], hops).unwrap().0;
        assert_eq!([at(1), at(2), at(4), at(5), at(255)], [10, 20, 20, 30, 30]);
        assert_eq!(TimeCode::from_time_data(&[], 1), None);
        assert_eq!(TimeCode::from_time_data(&[10, 1], 1), None);
    }
}
