//! Link metric values (§6).

use core::fmt;

/// A link metric that the compressed form of §6.2 can hold. Metrics compare as their values do.
///
/// That form has 12 bits: an exponent b of 4, and a mantissa a of 8. Its value is
/// (257 + a) × 2^b − 256.
///
/// ```
/// use olsrv2_proto::Metric;
///
/// assert_eq!([0, 256, 257, 2098].map(|value| Metric::at_least(value).get()), [1, 256, 258, 2104]);
/// assert_eq!(Metric::at_least(u32::MAX).get(), 16_776_960);
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Metric(u16);

impl Metric {
    /// MAXIMUM_METRIC: the metric of the worst link.
    pub const MAXIMUM: Self = Self(0xfff);

    /// The smallest metric that is not less than `value`, or else [`Self::MAXIMUM`].
    pub fn at_least(value: u32) -> Self {
        let biased = value.clamp(1, Self::MAXIMUM.get()) + 256;
        let exponent = (biased - 1).ilog2() - 8;
        let mantissa = biased.div_ceil(1 << exponent) - 257;
        Self((exponent << 8 | mantissa) as u16)
    }

    /// The metric's value, from 1 to 16,776,960.
    pub const fn get(self) -> u32 {
        let exponent = self.0 >> 8;
        let mantissa = (self.0 & 0xff) as u32;
        ((257 + mantissa) << exponent) - 256
    }

    /// Reads the compressed form from the lower 12 bits of `code`.
    pub(crate) fn from_code(code: u16) -> Self {
        Self(code & 0xfff)
    }

    /// The compressed form.
    pub(crate) fn code(self) -> u16 {
        self.0
    }
}

impl fmt::Debug for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_code_reads_back_and_anything_larger_rounds_up() {
        for metric in (0..0xfff).map(Metric) {
            assert_eq!(Metric::at_least(metric.get()), metric);
            assert_eq!(Metric::at_least(metric.get() + 1), Metric(metric.0 + 1));
        }
    }
}
