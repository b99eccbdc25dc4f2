//! What a router tells its host.

use alloc::vec::Vec;
use core::time::Duration;

use nhdp_rfc5444::WriteError;

use crate::{
    Discard, InterfaceId, LinkId, LinkState, NeighborId, NeighborState, Prefix, TwoHopStatus,
};

/// Something that happened in a [`Router`](crate::Router).
///
/// An event carries the state that it is about, since the tuple may have changed again or gone by
/// the time it is read. A refresh that only moves an expiry time is not a change. When one cause
/// changes several tuples, those of the links come before that of their neighbor.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<A> {
    /// A Link Tuple came or went, or changed its status, addresses or neighbor.
    Link(Change<LinkState<A>>),
    /// A Neighbor Tuple came or went, or changed its symmetry or addresses.
    Neighbor(Change<NeighborState<A>>),
    /// Two Neighbor Tuples turned out to be one router (§12.3). The removal of `from` follows.
    #[non_exhaustive]
    NeighborsMerged {
        /// The tuple that goes.
        from: NeighborId,
        /// The tuple that stays.
        into: NeighborId,
    },
    /// Some of a link's 2-Hop Tuples came, went or changed N2_lost.
    TwoHop(TwoHopChange<A>),
    /// A Lost Neighbor Tuple came or went. A link-local address is `Updated` when it becomes lost
    /// in more or fewer [zones](crate::Router::lost_neighbor) than before, and stays lost in some.
    LostNeighbor(Change<Prefix<A>>),
    /// An address joined or left an interface in the Local Interface Set.
    LocalAddress(Change<(InterfaceId, A)>),
    /// A Removed Interface Address Tuple came or went.
    RemovedAddress(Change<(InterfaceId, A)>),
    /// A well-formed HELLO arrived, valid or not, that was not our own.
    #[non_exhaustive]
    HelloReceived {
        /// The interface that the HELLO arrived on.
        interface: InterfaceId,
        /// The HELLO's `<msg-size>`.
        size: usize,
    },
    /// A packet arrived over a known link, with or without a HELLO. Copies of a packet count once.
    ///
    /// Where a neighbor sends both to LL-MANET-Routers and by unicast, only one of the two counts
    /// at a time, as each has its own series of numbers (RFC 8245 §4.4.1). That is the unicast if
    /// it is a [peer's](crate::InterfaceConfig::peers), and otherwise the one that came first. When
    /// that one falls silent, the other counts.
    #[non_exhaustive]
    PacketReceived {
        /// The link that the packet came over.
        link: LinkId,
        /// How many packets before it went missing, by the packet sequence numbers. Those of an
        /// outage are not counted, nor those that came and were not believed.
        missed: u16,
        /// How many of the numbers that it skips count neither as received nor as lost: those of
        /// packets that were not believed, and those at a change between multicast and unicast.
        doubted: u16,
        /// The packet's `<pkt-seq-num>`, if it has one.
        seq_num: Option<u16>,
    },
    /// [`Link::mac`](crate::Link::mac) has changed.
    #[non_exhaustive]
    LinkMac {
        /// The link whose other end has another MAC address.
        link: LinkId,
    },
    /// A packet or a message was discarded.
    #[non_exhaustive]
    Discarded {
        /// The interface that the packet arrived on.
        interface: InterfaceId,
        /// The packet's IP source address.
        source: A,
        /// Why the packet or the message was discarded.
        reason: Discard,
    },
    /// A packet showed something that an operator should know of.
    #[non_exhaustive]
    Anomaly {
        /// The interface that the packet arrived on.
        interface: InterfaceId,
        /// The packet's IP source address.
        source: A,
        /// What the packet showed.
        anomaly: Anomaly<A>,
    },
    /// Tuples were left out, or made room, because a table is at its [limit](crate::Limits).
    #[non_exhaustive]
    TableFull {
        /// The table that is full.
        table: Table,
        /// How many tuples were left out or made room.
        refused: usize,
    },
    /// A HELLO was due and cannot be sent: the local addresses leave no room in a packet.
    #[non_exhaustive]
    HelloTooLarge {
        /// The interface that the HELLO was due on.
        interface: InterfaceId,
        /// The error, with the size that was needed and the room that there is.
        error: WriteError,
    },
}

/// Something wrong with a neighbor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Anomaly<A> {
    /// The neighbor has this address of ours. Its HELLO is [discarded](Discard::OwnAddress).
    OurAddress(A),
    /// The neighbor's packets take turns in two series of sequence numbers, so two routers have its
    /// address.
    TwoSenders,
    /// The neighbor claimed this validity time, and got
    /// [`Limits::max_validity`](crate::Limits::max_validity).
    LongValidity(Duration),
    /// The neighbor reported an address that no interface can hold. The rest of its HELLO counts.
    OddAddress(Prefix<A>),
    /// The neighbor's HELLO has no ICV, and counts only because none is required yet.
    Unsigned,
    /// The neighbor gave this address a LOCAL_IF, LINK_STATUS or OTHER_NEIGHB value that no
    /// RFC defines. That TLV is ignored (RFC 7188 §4.3.1), and the rest of its HELLO counts.
    UnknownValue(Prefix<A>),
}

/// What happened to one tuple.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change<T> {
    /// The tuple is new.
    Added(T),
    /// The tuple has changed.
    Updated {
        /// The tuple before the change.
        old: T,
        /// The tuple after the change.
        new: T,
    },
    /// The tuple is gone, and this is how it last was.
    Removed(T),
}

impl<T> Change<T> {
    /// The tuple before the change, unless it was added.
    pub fn before(&self) -> Option<&T> {
        match self {
            Self::Added(_) => None,
            Self::Updated { old, .. } | Self::Removed(old) => Some(old),
        }
    }

    /// The tuple after the change, unless it was removed.
    pub fn after(&self) -> Option<&T> {
        match self {
            Self::Added(new) | Self::Updated { new, .. } => Some(new),
            Self::Removed(_) => None,
        }
    }

    /// The tuple as it is, or last was.
    pub fn latest(&self) -> &T {
        match self {
            Self::Added(tuple) | Self::Updated { new: tuple, .. } | Self::Removed(tuple) => tuple,
        }
    }

    /// The change from `old` to `new`, or `None` if they are equal.
    pub(crate) fn between(old: Option<T>, new: T) -> Option<Self>
    where
        T: PartialEq,
    {
        match old {
            None => Some(Self::Added(new)),
            Some(old) => (old != new).then_some(Self::Updated { old, new }),
        }
    }
}

/// One and the same change to several 2-Hop Tuples of a link.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TwoHopChange<A> {
    /// The link that the tuples belong to.
    pub link: LinkState<A>,
    /// The N2_2hop_addr of each tuple, sorted.
    pub addresses: Vec<Prefix<A>>,
    /// The status of the tuples before the change.
    pub old: TwoHopStatus,
    /// The status of the tuples after the change.
    pub new: TwoHopStatus,
}

/// A table that is full. For a new link or neighbor, links that are not symmetric make room. Where
/// there are none, the whole HELLO is [discarded](Discard::LinkLimit).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Table {
    /// The 2-Hop Sets.
    TwoHop,
    /// The Lost Neighbor Set.
    LostNeighbors,
    /// The Removed Interface Address Set.
    RemovedAddresses,
    /// One neighbor's part of the 2-Hop Sets.
    NeighborTwoHop,
    /// The Link Sets.
    Links,
    /// The Neighbor Set.
    Neighbors,
    /// The addresses in the Link Sets and the Neighbor Set.
    KnownAddresses,
}

impl Table {
    /// The name of the table's field in [`Limits`](crate::Limits).
    pub fn name(self) -> &'static str {
        match self {
            Self::TwoHop => "two_hop",
            Self::LostNeighbors => "lost_neighbors",
            Self::RemovedAddresses => "removed_addresses",
            Self::NeighborTwoHop => "neighbor_two_hop",
            Self::Links => "links",
            Self::Neighbors => "neighbors",
            Self::KnownAddresses => "known_addresses",
        }
    }
}
