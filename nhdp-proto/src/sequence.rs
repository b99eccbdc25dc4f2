//! A neighbor's packet sequence numbers (RFC 8245 §4.4.1).

use core::mem;

/// The longest jump in numbers that counts as loss. A longer jump is a neighbor that restarted, not
/// loss.
const MAX_JUMP: i16 = 256;
/// The longest step back that is taken for a late packet, and not for a new series.
const MAX_REORDER: i16 = 8;
/// The longest run of losses that is only loss. A longer one can be an outage even on a poor link.
pub(crate) const OUTAGE: u16 = 10;
/// How many of a link's last 16 packets must each come after a gap for it to count as poor.
const POOR_GAPS: u32 = 2;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Series {
    last: Option<u16>,
    /// Where the series was that the latest jump left.
    abandoned: Option<u16>,
    /// The packets after `last` that have come and were not believed. Bit 0 is the next number.
    doubted: [u32; MAX_JUMP as usize / 32],
    /// How many packets just before `last` count neither as received nor as lost.
    pub(crate) doubted_before_last: u16,
    /// Which of the last packets came after a short gap. Bit 0 is the latest.
    gaps: u16,
}

/// What a number says of its packet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Arrival {
    /// The packet follows so many that went missing. The first of a series follows none.
    After(u16),
    /// The packet is the first after an outage. What was sent meanwhile says nothing of the link.
    AfterOutage,
    /// The packet is late.
    Stale,
    /// The packet is a copy of a packet that is counted.
    Copy,
    /// The packet continues a series that had ended, which one sender never does.
    Resumed,
}

impl Arrival {
    pub(crate) fn missed(self) -> u16 {
        if let Self::After(missed) = self { missed } else { 0 }
    }
}

/// How many numbers lie between the two, if `later` is soon after `earlier`.
pub(crate) fn gap(earlier: u16, later: u16) -> Option<u16> {
    let step = later.wrapping_sub(earlier).cast_signed();
    (1..=MAX_JUMP).contains(&step).then(|| step.cast_unsigned() - 1)
}

impl Series {
    /// Notes a packet that has come and is not believed. It must not move the series, as anyone can
    /// have sent it, but neither has it been lost.
    pub(crate) fn doubt(&mut self, seq_num: u16) {
        if let Some(bit) = self.last.and_then(|last| gap(last, seq_num)) {
            self.doubted[usize::from(bit / 32)] |= 1 << (bit % 32);
        }
    }

    /// Notes a packet that is believed, over a link that `was_down` or not.
    pub(crate) fn note(&mut self, seq_num: u16, was_down: bool) -> Arrival {
        self.doubted_before_last = 0;
        if self.last == Some(seq_num) {
            return Arrival::Copy;
        }
        if self.last.is_some_and(|last| {
            (1..=MAX_REORDER).contains(&last.wrapping_sub(seq_num).cast_signed())
        }) {
            return Arrival::Stale;
        }
        let last = self.last.replace(seq_num);
        let doubted = mem::take(&mut self.doubted);
        if let Some(between) = last.and_then(|last| gap(last, seq_num)) {
            let has_come = |bit: &u16| doubted[usize::from(bit / 32)] & 1 << (bit % 32) != 0;
            self.doubted_before_last = (0..between).filter(has_come).count() as u16;
            return self.after(between - self.doubted_before_last, was_down);
        }
        match mem::replace(&mut self.abandoned, last).and_then(|old| gap(old, seq_num)) {
            Some(missed) if missed <= MAX_REORDER.cast_unsigned() => Arrival::Resumed,
            _ if was_down && last.is_some() => Arrival::AfterOutage,
            _ => Arrival::After(0),
        }
    }

    /// Notes the first packet that is counted of another destination's series. None before it is
    /// lost.
    pub(crate) fn switch(&mut self, seq_num: u16) -> Arrival {
        if self.last == Some(seq_num) {
            return Arrival::Copy;
        }
        let skipped = self.last.and_then(|last| gap(last, seq_num));
        *self = Self {
            last: Some(seq_num),
            doubted_before_last: skipped.unwrap_or(0),
            ..Self::default()
        };
        Arrival::After(0)
    }

    /// Tells a gap of `missed` packets from an outage. A poor link times out now and then by loss
    /// alone. Were those gaps outages, the poorer a link is, the less of its loss would be counted.
    fn after(&mut self, missed: u16, was_down: bool) -> Arrival {
        let is_poor = self.gaps.count_ones() >= POOR_GAPS;
        let is_short_gap = (1..=OUTAGE).contains(&missed);
        self.gaps = self.gaps << 1 | u16::from(is_short_gap);
        let is_outage = was_down && !(is_poor && is_short_gap);
        if is_outage { Arrival::AfterOutage } else { Arrival::After(missed) }
    }
}
