//! What an input holds beside the packets that are used, so that the user can be told.

use std::collections::BTreeMap;
use std::fmt;

/// Why a part of an input is not used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    /// A frame has a link type that cannot be read. This is pcap's number for that type.
    UnreadLink(u16),
    /// A frame is in pcapng's obsolete Packet Block.
    ObsoleteBlock,
    /// A frame is encrypted, by 802.11 or MACsec.
    Encrypted,
    /// An 802.11 frame has a wrong checksum.
    BadFcs,
    /// An 802.11 frame is a fragment.
    WifiFragment,
    /// An IP fragment belongs to a datagram that lacks others.
    IncompleteDatagram,
    /// A frame's headers are cut short or damaged.
    BadHeaders,
    /// A packet is of the family with this name, in which the replayed router does not run.
    OtherFamily(&'static str),
    /// A packet's time goes back too far for a replay to sort it in.
    OutOfOrder,
    /// A packet's time is beyond the clock of a replayed router.
    FarFuture,
    /// A line beside the hex dumps is text.
    Text,
    /// An octet of hex text follows the end of a frame.
    Surplus,
    /// A frame holds no MANET packet.
    OtherTraffic,
}

/// The counts of what an input holds beside the packets that are used.
#[derive(Default)]
pub struct PassedOver {
    counts: BTreeMap<Reason, u64>,
    announce: Option<fn(&str)>,
}

impl PassedOver {
    /// Has `announce` called with a line when a reason first comes up, other traffic aside. A live
    /// capture needs that, as it may never come to its [summary](Self::summary).
    pub fn announce_with(&mut self, announce: fn(&str)) {
        self.announce = Some(announce);
    }

    /// Counts frames, packets, lines or octets: whichever the reason is about.
    pub fn add(&mut self, reason: Reason, count: u64) {
        let total = self.counts.entry(reason).or_default();
        if let Some(announce) = self.announce
            && *total == 0
            && reason != Reason::OtherTraffic
        {
            announce(&format!("passing over {}", Counted(reason, count)));
        }
        *total += count;
    }

    /// Whether anything has been passed over for this reason.
    pub fn has(&self, reason: Reason) -> bool {
        self.counts.contains_key(&reason)
    }

    pub(crate) fn has_unread_link(&self) -> bool {
        self.counts.keys().any(|reason| matches!(reason, Reason::UnreadLink(_)))
    }

    /// One line with all the counts, unless nothing has been passed over.
    pub fn summary(&self) -> Option<String> {
        if self.counts.is_empty() {
            return None;
        }
        let parts = self.counts.iter().map(|(reason, count)| Counted(*reason, *count).to_string());
        Some(format!("passed over {}", Vec::from_iter(parts).join("; ")))
    }
}

/// A count and its reason in words, such as "3 frames of other traffic".
struct Counted(Reason, u64);

impl fmt::Display for Counted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(reason, count) = *self;
        let (noun, why) = match reason {
            Reason::UnreadLink(link) => {
                ("frame", &*format!("of link type {link}, which cannot be read"))
            }
            Reason::ObsoleteBlock => {
                ("frame", "in pcapng's obsolete Packet Block, which `editcap` converts")
            }
            Reason::Encrypted => ("encrypted frame", "(capture on the interface that has the key)"),
            Reason::BadFcs => ("frame", "with a wrong 802.11 checksum"),
            Reason::WifiFragment => ("802.11 fragment", "(only IP fragments are put together)"),
            Reason::IncompleteDatagram => ("IP fragment", "whose datagram is not complete"),
            Reason::BadHeaders => ("frame", "whose headers are cut short or damaged"),
            Reason::OtherFamily(family) => (
                &*format!("{family} packet"),
                &*format!("because --as gives the router no {family} address that it can use"),
            ),
            Reason::OutOfOrder => ("packet", "too far out of the order of time"),
            Reason::FarFuture => ("packet", "with a time centuries after the first"),
            Reason::Text => ("line", "of text beside the hex dumps"),
            Reason::Surplus => ("octet", "after a frame's end (put a blank line between frames)"),
            Reason::OtherTraffic => ("frame", "of other traffic"),
        };
        write!(f, "{count} {noun}{} {why}", if count == 1 { "" } else { "s" })
    }
}
