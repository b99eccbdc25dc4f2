//! The Directional Airtime metric. A bare § in this file refers to RFC 7779.
//!
//! A link's *loss* is, as in §10.2, the number of packets sent for each one that arrives. So it is
//! 1 on a perfect link, and 2 where half of the packets are lost.

use core::time::Duration;

use nhdp_proto::Instant;

use crate::metric::Metric;
use crate::sequence::distance;

/// DAT_REFRESH_INTERVAL: the time between two computations of a link's metric.
pub(crate) const REFRESH_INTERVAL: Duration = Duration::from_secs(1);
/// DAT_MEMORY_LENGTH: the number of those intervals over which packets are counted.
const MEMORY_LENGTH: usize = 64;
/// DAT_SEQNO_RESTART_DETECTION: a longer jump in sequence numbers is a restart, and not loss.
const SEQNO_RESTART_DETECTION: u16 = 256;
/// DAT_MAXIMUM_LOSS.
const MAXIMUM_LOSS: u64 = 8;
/// DAT_MINIMUM_BITRATE, in bit/s.
const MINIMUM_BITRATE: u64 = 1000;
/// The number 1 in the fixed-point form in which a loss is kept.
const ONE: u64 = 1 << 16;
/// The announced loss or bit rate follows the measured one when either is more than a fifth above
/// the other (Appendix D). At 20% loss, that is about twice the standard deviation of the
/// measurement.
const HYSTERESIS_DIVISOR: u64 = 5;

/// The packets of a period: how many have arrived, and how many the neighbor has sent.
#[derive(Clone, Copy, Debug, Default)]
struct Count<T> {
    received: T,
    total: T,
}

/// The elements that §8 adds to a Link Tuple.
#[derive(Debug)]
pub(crate) struct Dat {
    /// L_DAT_received and L_DAT_total, as a ring with an entry for each DAT_REFRESH_INTERVAL.
    counts: [Count<u16>; MEMORY_LENGTH],
    /// The position in `counts` of the present interval.
    tail: usize,
    /// The sum of all `counts` but the tail, which is still counting.
    earlier: Count<u32>,
    last_packet: Instant,
    hello_interval: Option<Duration>,
    last_seq_num: Option<u16>,
    /// The loss that the announced metric rests on, or `None` if no packet arrives.
    loss: Option<u64>,
    /// L_DAT_rx_bitrate, if the host has given one.
    bit_rate: Option<u64>,
}

/// A packet that has arrived over a link.
#[derive(Clone, Copy)]
pub(crate) struct ReceivedPacket {
    pub(crate) seq_num: Option<u16>,
    /// How many of the packets just before this one count neither as received nor as lost.
    pub(crate) doubted: u16,
    pub(crate) has_hello: bool,
}

impl Dat {
    /// The state of a link that has just been heard, and so has lost nothing yet.
    pub(crate) fn new(now: Instant) -> Self {
        Self {
            counts: [Count::default(); MEMORY_LENGTH],
            tail: 0,
            earlier: Count::default(),
            last_packet: now,
            hello_interval: None,
            last_seq_num: None,
            loss: Some(ONE),
            bit_rate: None,
        }
    }

    pub(crate) fn bit_rate(&self) -> Option<u64> {
        self.bit_rate
    }

    /// Takes a new bit rate, unless it is within the hysteresis of the present one.
    pub(crate) fn set_bit_rate(&mut self, new: Option<u64>) {
        match (self.bit_rate, new) {
            (Some(old), Some(new)) if is_within_hysteresis(old, new) => {}
            _ => self.bit_rate = new,
        }
    }

    /// Sets L_DAT_hello_interval (§9.4).
    pub(crate) fn set_hello_interval(&mut self, interval: Duration) {
        self.hello_interval = Some(interval);
    }

    /// Whether a packet's number is far from the last one's, before or after it (§9.3).
    pub(crate) fn shows_restart(&self, seq_num: Option<u16>) -> bool {
        match (self.last_seq_num, seq_num) {
            (Some(old), Some(new)) => distance(old, new) > SEQNO_RESTART_DETECTION,
            _ => false,
        }
    }

    /// Counts a packet, and those that were lost before it (§9.3). For a neighbor that does not
    /// number its packets, only HELLOs count, and the overdue ones count as lost (§9.4 and §10.1).
    ///
    /// Returns how many were lost, or `None` if the packet does not count.
    pub(crate) fn count_packet(&mut self, now: Instant, packet: ReceivedPacket) -> Option<u16> {
        let sent = match (self.last_seq_num, packet.seq_num) {
            (Some(old), Some(new)) => match new.wrapping_sub(old) {
                step @ 1..=SEQNO_RESTART_DETECTION => step.saturating_sub(packet.doubted).max(1),
                _ => 1,
            },
            (None, Some(_)) => 1,
            (None, None) if packet.has_hello => self.lost_intervals(now).saturating_add(1),
            (_, None) => return None,
        };
        let count = &mut self.counts[self.tail];
        count.received = count.received.saturating_add(1);
        count.total = count.total.saturating_add(sent);
        self.last_seq_num = packet.seq_num;
        self.last_packet = now;
        Some(sent - 1)
    }

    /// L_DAT_lost_packet_intervals, with a DAT_HELLO_TIMEOUT_FACTOR of 1.2.
    fn lost_intervals(&self, now: Instant) -> u16 {
        let Some(interval) = self.hello_interval else { return 0 };
        let silence = (now - self.last_packet).saturating_sub(interval / 5);
        let intervals = silence.as_micros().checked_div(interval.as_micros()).unwrap_or(0);
        intervals.try_into().unwrap_or(u16::MAX)
    }

    /// Updates the loss, and moves the ring on by the DAT_REFRESH_INTERVALs that have passed
    /// (§10.2).
    pub(crate) fn refresh(&mut self, now: Instant, intervals: usize) {
        match (self.loss, self.measure_loss(now)) {
            // A link that loses nothing any more is not left just above its true metric.
            (Some(old), Some(new)) if new != ONE && is_within_hysteresis(old, new) => {}
            (_, measured) => self.loss = measured,
        }
        for _ in 0..intervals.min(MEMORY_LENGTH) {
            let sum = self.sum();
            self.tail = (self.tail + 1) % MEMORY_LENGTH;
            let oldest = core::mem::take(&mut self.counts[self.tail]);
            self.earlier = Count {
                received: sum.received - u32::from(oldest.received),
                total: sum.total - u32::from(oldest.total),
            };
        }
    }

    /// The packets of the whole memory.
    fn sum(&self) -> Count<u32> {
        let tail = self.counts[self.tail];
        Count {
            received: self.earlier.received + u32::from(tail.received),
            total: self.earlier.total + u32::from(tail.total),
        }
    }

    /// The loss over the whole memory, or `None` if less than one packet counts as received.
    fn measure_loss(&self, now: Instant) -> Option<u64> {
        let sum = self.sum();
        let silence = self.hello_interval.unwrap_or_default() * self.lost_intervals(now).into();
        if sum.total == 0 && silence.is_zero() {
            // The link is new, or its HELLOs are further apart than the memory is long.
            return self.loss;
        }
        // The received packets count for less by the share of the memory that has been silent.
        let memory = REFRESH_INTERVAL * MEMORY_LENGTH as u32;
        let heard_ms = memory.saturating_sub(silence).as_millis() as u64;
        let received = u64::from(sum.received) * ONE * heard_ms / memory.as_millis() as u64;
        if received < ONE {
            return None;
        }
        let loss = u64::from(sum.total) * ONE * ONE / received;
        Some(loss.min(MAXIMUM_LOSS * ONE))
    }

    /// L_in_metric, at this L_DAT_rx_bitrate.
    pub(crate) fn metric(&self, bit_rate: u64) -> Metric {
        self.loss.map_or(Metric::MAXIMUM, |loss| metric(loss, bit_rate))
    }
}

fn is_within_hysteresis(old: u64, new: u64) -> bool {
    old.abs_diff(new) <= old.min(new) / HYSTERESIS_DIVISOR
}

/// The formula of §10.2, step 5.
fn metric(loss: u64, bit_rate: u64) -> Metric {
    let at_minimum_rate = (1 << 24) / MAXIMUM_LOSS * loss / ONE;
    let value = (at_minimum_rate * MINIMUM_BITRATE).div_ceil(bit_rate.max(MINIMUM_BITRATE));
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
        let loss = (ONE as f64 / delivered) as u64;
        metric(loss.clamp(ONE, MAXIMUM_LOSS * ONE), bit_rate)
    }
}
