//! The Directional Airtime metric. A bare § in this file refers to RFC 7779.

use core::time::Duration;

use nhdp_proto::Instant;

use crate::metric::Metric;

/// DAT_REFRESH_INTERVAL.
pub(crate) const REFRESH_INTERVAL: Duration = Duration::from_secs(1);
const MEMORY_LENGTH: usize = 64;
const SEQNO_RESTART_DETECTION: u16 = 256;
const MAXIMUM_LOSS: u64 = 8;
const MINIMUM_BITRATE: u64 = 1000;
/// Loss is counted in so many parts of one.
const ONE: u64 = 1 << 16;
/// The announced loss or bit rate follows the measured one when either is more than a fifth above the other
/// (Appendix D). At 20% loss, that is about twice the standard deviation of the measurement.
const HYSTERESIS_DIVISOR: u64 = 5;

/// The packets of one DAT_REFRESH_INTERVAL.
#[derive(Clone, Copy, Debug, Default)]
struct Count {
    received: u16,
    total: u16,
}

/// The elements that §8 adds to a Link Tuple.
#[derive(Debug)]
pub(crate) struct Dat {
    /// L_DAT_received and L_DAT_total, as a ring.
    counts: [Count; MEMORY_LENGTH],
    tail: usize,
    /// The sums of those but the tail, which is still counting.
    earlier: [u32; 2],
    last_packet: Instant,
    hello_interval: Option<Duration>,
    last_seq_num: Option<u16>,
    /// The announced transmissions for each packet that arrives. `None` if none arrives.
    loss: Option<u64>,
    /// L_DAT_rx_bitrate, if the host has given one.
    bit_rate: Option<u64>,
}

impl Dat {
    /// For a link that has just been heard.
    pub(crate) fn new(now: Instant) -> Self {
        let counts = [Count::default(); MEMORY_LENGTH];
        let (hello_interval, last_seq_num, bit_rate) = (None, None, None);
        Self {
            counts,
            tail: 0,
            earlier: [0; 2],
            last_packet: now,
            hello_interval,
            last_seq_num,
            loss: Some(ONE),
            bit_rate,
        }
    }

    pub(crate) fn bit_rate(&self) -> Option<u64> {
        self.bit_rate
    }

    pub(crate) fn set_bit_rate(&mut self, new: Option<u64>) {
        if !self.bit_rate.zip(new).is_some_and(|(old, new)| is_close(old, new)) {
            self.bit_rate = new;
        }
    }

    /// §9.4.
    pub(crate) fn set_hello_interval(&mut self, interval: Duration) {
        self.hello_interval = Some(interval);
    }

    /// Whether a packet's number is far from the last one's, before or after it (§9.3).
    pub(crate) fn shows_restart(&self, seq_num: Option<u16>) -> bool {
        let step = |(new, old): (u16, u16)| new.wrapping_sub(old).cast_signed().unsigned_abs();
        seq_num.zip(self.last_seq_num).map(step).is_some_and(|it| it > SEQNO_RESTART_DETECTION)
    }

    /// §9.3; and for a neighbor that does not number its packets, §9.4 and §10.1. The `doubted`
    /// packets before it count neither as received nor as lost.
    pub(crate) fn count_packet(
        &mut self,
        now: Instant,
        seq_num: Option<u16>,
        doubted: u16,
        has_hello: bool,
    ) {
        let sent = match (seq_num, self.last_seq_num) {
            (Some(new), Some(old)) => Some(new.wrapping_sub(old))
                .filter(|diff| (1..=SEQNO_RESTART_DETECTION).contains(diff))
                .map(|diff| diff.saturating_sub(doubted).max(1)),
            (Some(_), None) => None,
            (None, None) if has_hello => Some(self.lost_intervals(now).saturating_add(1)),
            (None, _) => return,
        };
        let Count { received, total } = &mut self.counts[self.tail];
        (*received, *total) = (received.saturating_add(1), total.saturating_add(sent.unwrap_or(1)));
        (self.last_seq_num, self.last_packet) = (seq_num, now);
    }

    /// L_DAT_lost_packet_intervals, with a DAT_HELLO_TIMEOUT_FACTOR of 1.2.
    fn lost_intervals(&self, now: Instant) -> u16 {
        let Some(interval) = self.hello_interval else { return 0 };
        let silence = (now - self.last_packet).saturating_sub(interval / 5);
        let intervals = silence.as_micros().checked_div(interval.as_micros()).unwrap_or(0);
        intervals.try_into().unwrap_or(u16::MAX)
    }

    /// §10.2, when so many DAT_REFRESH_INTERVALs have passed.
    pub(crate) fn refresh(&mut self, now: Instant, intervals: usize) {
        let measured = self.measure(now);
        let is_noise = self.loss.zip(measured).is_some_and(|(old, new)| {
            // A link that loses nothing any more is not left just above its true metric.
            new != ONE && is_close(old, new)
        });
        if !is_noise {
            self.loss = measured;
        }
        for _ in 0..intervals.min(MEMORY_LENGTH) {
            let [received, total] = self.sums();
            self.tail = (self.tail + 1) % MEMORY_LENGTH;
            let oldest = core::mem::take(&mut self.counts[self.tail]);
            self.earlier = [received - u32::from(oldest.received), total - u32::from(oldest.total)];
        }
    }

    fn sums(&self) -> [u32; 2] {
        let ([received, total], tail) = (self.earlier, self.counts[self.tail]);
        [received + u32::from(tail.received), total + u32::from(tail.total)]
    }

    fn measure(&self, now: Instant) -> Option<u64> {
        let [received, total] = self.sums().map(u64::from);
        let silence = self.hello_interval.unwrap_or_default() * self.lost_intervals(now).into();
        if total == 0 && silence.is_zero() {
            // It is as new, or its HELLOs are further apart than the memory is long.
            return self.loss;
        }
        let memory = REFRESH_INTERVAL * MEMORY_LENGTH as u32;
        let heard_ms = memory.saturating_sub(silence).as_millis() as u64;
        let received = received * ONE * heard_ms / memory.as_millis() as u64;
        (received >= ONE).then(|| (total * ONE * ONE / received).min(MAXIMUM_LOSS * ONE))
    }

    /// L_in_metric, at this L_DAT_rx_bitrate.
    pub(crate) fn metric(&self, bit_rate: u64) -> Metric {
        self.loss.map_or(Metric::MAXIMUM, |loss| metric(loss, bit_rate))
    }
}

fn is_close(old: u64, new: u64) -> bool {
    old.abs_diff(new) <= old.min(new) / HYSTERESIS_DIVISOR
}

fn metric(loss: u64, bit_rate: u64) -> Metric {
    let at_minimum = (1 << 24) / MAXIMUM_LOSS * loss / ONE;
    let value = (at_minimum * MINIMUM_BITRATE).div_ceil(bit_rate.max(MINIMUM_BITRATE));
    Metric::at_least(value.try_into().unwrap_or(u32::MAX))
}

impl Metric {
    /// The DAT metric of a link with this bit rate, over which this share of the packets arrives.
    ///
    /// ```
    /// use olsrv2_proto::Metric;
    ///
    /// assert_eq!(Metric::dat(1_000_000, 1.0).get(), 2104);
    /// assert_eq!(Metric::dat(1_000_000, 0.5).get(), 4208);
    /// ```
    pub fn dat(bit_rate: u64, delivered: f64) -> Self {
        metric(((ONE as f64 / delivered) as u64).clamp(ONE, MAXIMUM_LOSS * ONE), bit_rate)
    }
}
