//! Which copies of a neighbor's packets are counted, where it sends each to the group and by
//! unicast.
//!
//! Each destination has its own series of numbers (RFC 8245 §4.4.1), so a number cannot tell a copy
//! from another packet. A link therefore counts what comes by one channel, and changes to the other
//! when the first falls silent.

/// The number of packets in a row that must come only by the other channel before one is silent.
const SILENCE: u8 = 3;
/// [`SILENCE`] for a peer's unicast. It is longer, so that a run of losses on a poor link is
/// counted as such.
const PEER_SILENCE: u8 = 8;

/// How a packet was addressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channel {
    /// The packet was sent to LL-MANET-Routers.
    Group,
    /// The packet was sent to us, by one of the interface's peers. It goes before the group, as
    /// data is unicast too.
    Peer,
    /// The packet was sent to us, by another router.
    Unicast,
}

/// What to do with a packet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Choice {
    /// Count the packet, and those that were missed before it.
    Count,
    /// Count the packet as the first of a series. Those before it may well have come by the other
    /// channel.
    Switch,
    /// Leave the packet to its copy on the channel that is counted.
    Skip,
}

/// The channel that a link counts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Copies {
    /// The channel that is counted, or `None` before the first packet.
    counted: Option<Channel>,
    /// The packets that have come by the other channel since the last one that was counted.
    skipped: u8,
}

impl Copies {
    /// Whether packets that come by this channel are counted at present.
    pub(crate) fn counts(&self, channel: Channel) -> bool {
        let is_group = channel == Channel::Group;
        self.counted.is_none_or(|counted| (counted == Channel::Group) == is_group)
    }

    /// Notes a packet that is believed, over a link that `was_down` or not.
    pub(crate) fn choose(&mut self, channel: Channel, was_down: bool) -> Choice {
        let silence = if self.counted == Some(Channel::Peer) { PEER_SILENCE } else { SILENCE };
        let choice = if was_down || self.counts(channel) {
            Choice::Count
        } else if channel == Channel::Peer || self.skipped + 1 >= silence {
            Choice::Switch
        } else {
            self.skipped += 1;
            return Choice::Skip;
        };
        *self = Self { counted: Some(channel), skipped: 0 };
        choice
    }
}
