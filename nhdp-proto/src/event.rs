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
    /// A Lost Neighbor Tuple came or went. A link-local address is `Updated` when it becomes lost in
    /// more or fewer [zones](crate::Router::lost_neighbor) than before, and stays lost in some.
    LostNeighbor(Change<Prefix<A>>),
    /// An address joined or left an interface in the Local Interface Set.
    LocalAddress(Change<(InterfaceId, A)>),
    /// A Removed Interface Address Tuple came or went.
    RemovedAddress(Change<(InterfaceId, A)>),
    /// A well-formed HELLO arrived, valid or not, that was not our own.
    #[non_exhaustive]
    HelloReceived {
        /// Where it arrived.
        interface: InterfaceId,
        /// Its `<msg-size>`.
        size: usize,
    },
    /// A packet arrived over a known link, with or without a HELLO. Copies of a packet count once.
    ///
    /// Where a neighbor sends both to LL-MANET-Routers and by unicast, only one of the two counts at
    /// a time, as each has its own series of numbers (RFC 8245 §4.4.1). That is the unicast if it is a
    /// [peer's](crate::InterfaceConfig::peers), and otherwise the one that came first. When that
    /// one falls silent, the other counts.
    #[non_exhaustive]
    PacketReceived {
        /// The link.
        link: LinkId,
        /// How many packets before it went missing, by the packet sequence numbers. Those of an
        /// outage are not counted, nor those that came and were not believed.
        missed: u16,
        /// How many of the numbers that it skips count neither as received nor as lost: those of packets
        /// that were not believed, and those at a change between multicast and unicast.
        doubted: u16,
        /// Its `<pkt-seq-num>`, if it has one.
        seq_num: Option<u16>,
    },
    /// [`Link::mac`](crate::Link::mac) has changed.
    #[non_exhaustive]
    LinkMac {
        /// The link.
        link: LinkId,
    },
    /// A packet or a message was discarded.
    #[non_exhaustive]
    Discarded {
        /// Where it arrived.
        interface: InterfaceId,
        /// Its IP source address.
        source: A,
        /// Why.
        reason: Discard,
    },
    /// A packet showed something that an operator should know of.
    #[non_exhaustive]
    Anomaly {
        /// Where it arrived.
        interface: InterfaceId,
        /// Its IP source address.
        source: A,
        /// What it showed.
        anomaly: Anomaly<A>,
    },
    /// Tuples were left out, or made room, because a table is at its [limit](crate::Limits).
    #[non_exhaustive]
    TableFull {
        /// The table.
        table: Table,
        /// How many tuples.
        refused: usize,
    },
    /// A HELLO was due and cannot be sent: the local addresses leave no room in a packet.
    #[non_exhaustive]
    HelloTooLarge {
        /// Where it was due.
        interface: InterfaceId,
        /// The sizes.
        error: WriteError,
    },
}

/// Something wrong with a neighbor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Anomaly<A> {
    /// It has this address of ours. Its HELLO is [discarded](Discard::OwnAddress).
    OurAddress(A),
    /// Its packets take turns in two series of sequence numbers, so two routers have its address.
    TwoSenders,
    /// It claimed this validity time, and got [`Limits::max_validity`](crate::Limits::max_validity).
    LongValidity(Duration),
    /// It reported this as its neighbor, which no interface can hold. The rest of its HELLO counts.
    OddAddress(Prefix<A>),
    /// Its HELLO has no ICV, and counts only because none is required yet.
    Unsigned,
    /// It gave this address a LOCAL_IF, LINK_STATUS or OTHER_NEIGHB value that no RFC defines. That
    /// TLV is ignored (RFC 7188 §4.3.1), and the rest of its HELLO counts.
    UnknownValue(Prefix<A>),
}

/// What happened to one tuple.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change<T> {
    /// It is new.
    Added(T),
    /// It is different.
    Updated {
        /// Before.
        old: T,
        /// After.
        new: T,
    },
    /// It is gone, and this is how it last was.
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

    /// `None` if nothing changed.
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
    /// The link that they belong to.
    pub link: LinkState<A>,
    /// Their N2_2hop_addr, sorted.
    pub addresses: Vec<Prefix<A>>,
    /// Before.
    pub old: TwoHopStatus,
    /// After.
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
    /// The addresses in those two.
    KnownAddresses,
}

impl Table {
    /// The name of its field in [`Limits`](crate::Limits).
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
