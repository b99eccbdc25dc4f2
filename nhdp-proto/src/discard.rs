//! Why a message is not processed.

use nhdp_rfc5444::ParseError;

/// Why a received packet or message changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Discard {
    /// The Packet Header is malformed (RFC 5444 §5.5).
    #[error("its packet header is malformed: {0}")]
    MalformedPacket(ParseError),
    /// The message is malformed (RFC 5444 §5.5).
    #[error("it is malformed: {0}")]
    MalformedMessage(ParseError),
    /// The HELLO's addresses are not of the packet's family (§12.1).
    #[error("its addresses are not of the packet's family")]
    AddressLength,
    /// The HELLO has a hop limit other than 1 (§12.1).
    #[error("its hop limit is not 1")]
    HopLimit,
    /// The HELLO has a hop count other than 0 (§12.1).
    #[error("its hop count is not 0")]
    HopCount,
    /// The HELLO has no VALIDITY_TIME (§12.1).
    #[error("it has no VALIDITY_TIME")]
    NoValidityTime,
    /// The HELLO has several VALIDITY_TIMEs (§12.1).
    #[error("it has more than one VALIDITY_TIME")]
    MultipleValidityTimes,
    /// The HELLO's VALIDITY_TIME is malformed (RFC 5497 §6.1).
    #[error("its VALIDITY_TIME has an even number of octets")]
    BadValidityTime,
    /// The HELLO has several INTERVAL_TIMEs (§12.1).
    #[error("it has more than one INTERVAL_TIME")]
    MultipleIntervalTimes,
    /// The HELLO gives an address two LOCAL_IF values (§12.1).
    #[error("it gives an address two LOCAL_IF values")]
    ConflictingLocalIf,
    /// The HELLO gives an address two LINK_STATUS values (§12.1).
    #[error("it gives an address two LINK_STATUS values")]
    ConflictingLinkStatus,
    /// The HELLO gives an address two OTHER_NEIGHB values (§12.1).
    #[error("it gives an address two OTHER_NEIGHB values")]
    ConflictingOtherNeighb,
    /// The HELLO lists an address both as its sender's and as a neighbor's (§12.1).
    #[error("it lists an address both as its own and as a neighbor's")]
    LocalAndNeighbor,
    /// The HELLO claims an address that is or recently was ours (§12.1).
    #[error("it claims an address that is or recently was ours")]
    OwnAddress,
    /// The HELLO is our own: its source and all that it claims are ours, as when two of our
    /// interfaces share a medium. This is no fault.
    #[error("it is our own")]
    OwnEcho,
    /// The HELLO claims an address that no interface can hold.
    #[error("it claims an unspecified, multicast or broadcast address")]
    BadLocalAddress,
    /// The HELLO claims a prefix that covers another neighbor. §12.3 would merge that neighbor
    /// away, so one HELLO could wipe the neighborhood.
    #[error("it claims a prefix that covers other neighbors")]
    CoversNeighbor,
    /// The HELLO exceeds our limit on addresses. A few octets can stand for 255 addresses, so size
    /// alone does not bound the work.
    #[error("it has more than 16384 addresses")]
    TooManyAddresses,
    /// The HELLO's sender would exceed
    /// [`Limits::neighbor_addresses`](crate::Limits::neighbor_addresses).
    #[error("it claims more addresses than one neighbor may have")]
    NeighborAddressLimit,
    /// The HELLO's sender would exceed [`Limits::neighbors`](crate::Limits::neighbors).
    #[error("the Neighbor Set is full")]
    NeighborLimit,
    /// The HELLO's sender would exceed [`Limits::links`](crate::Limits::links).
    #[error("the Link Sets are full")]
    LinkLimit,
    /// The packet has too many HELLOs. This limit bounds the work for one packet.
    #[error("its packet has more than 16 HELLOs")]
    TooManyHellos,
    /// The HELLO's sender would exceed [`Limits::neighbor_links`](crate::Limits::neighbor_links).
    #[error("its sender would have more links than one neighbor may")]
    NeighborLinkLimit,
    /// The HELLO's sender would exceed [`Limits::known_addresses`](crate::Limits::known_addresses).
    #[error("there is no room for its sender's addresses")]
    KnownAddressLimit,
    /// The message has no ICV, and one is required (RFC 7183 §6.3).
    #[error("it is not signed")]
    Unsigned,
    /// The message has no ICV for a key of ours (RFC 7183 §6.3).
    #[error("it is signed with a key id or an algorithm that we do not have")]
    UnknownKey,
    /// The message's ICV is wrong (RFC 7183 §6.3.2).
    #[error(
        "its ICV is wrong: the sender has another secret for that key id, or it was changed on the way"
    )]
    WrongIcv,
    /// The message does not have exactly one POSIX TIMESTAMP (RFC 7183 §6.3).
    #[error("it does not have exactly one POSIX TIMESTAMP")]
    NoTimestamp,
    /// The message's TIMESTAMP is too far behind our clock (RFC 7183 §6.3.1).
    #[error("clock skew or a replay: its TIMESTAMP is {seconds} s behind our clock")]
    #[non_exhaustive]
    TooOld {
        /// The message's age.
        seconds: u32,
    },
    /// The message's TIMESTAMP is too far ahead of our clock. It could otherwise be replayed until
    /// that time has come.
    #[error("clock skew: its TIMESTAMP is {seconds} s ahead of our clock")]
    #[non_exhaustive]
    TooNew {
        /// How far ahead the TIMESTAMP is.
        seconds: u32,
    },
    /// An [`Extension`](crate::Extension) refused the HELLO, for this reason.
    #[error("{0}")]
    Vetoed(&'static str),
    /// The HELLO came by unicast from outside the interface's
    /// [`InterfaceConfig::subnets`](crate::InterfaceConfig::subnets).
    #[error("it came by unicast from an address that is not on this link")]
    OffLink,
}

/// Gives each reason its name, in one place for both ways to ask.
macro_rules! names {
    ($($reason:ident => $name:literal,)*) => {
        impl Discard {
            /// Each [name](Self::name), for counters that exist before their first discard.
            pub const NAMES: &[&str] = &[$($name),*];

            /// A stable name to count the reason under, such as `no_validity_time`.
            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$reason { .. } => $name,)*
                }
            }
        }
    };
}

names! {
    MalformedPacket => "malformed_packet",
    MalformedMessage => "malformed_message",
    AddressLength => "address_length",
    HopLimit => "hop_limit",
    HopCount => "hop_count",
    NoValidityTime => "no_validity_time",
    MultipleValidityTimes => "multiple_validity_times",
    BadValidityTime => "bad_validity_time",
    MultipleIntervalTimes => "multiple_interval_times",
    ConflictingLocalIf => "conflicting_local_if",
    ConflictingLinkStatus => "conflicting_link_status",
    ConflictingOtherNeighb => "conflicting_other_neighb",
    LocalAndNeighbor => "local_and_neighbor",
    OwnAddress => "own_address",
    OwnEcho => "own_echo",
    BadLocalAddress => "bad_local_address",
    CoversNeighbor => "covers_neighbor",
    TooManyAddresses => "too_many_addresses",
    NeighborAddressLimit => "neighbor_address_limit",
    NeighborLimit => "neighbor_limit",
    LinkLimit => "link_limit",
    TooManyHellos => "too_many_hellos",
    NeighborLinkLimit => "neighbor_link_limit",
    KnownAddressLimit => "known_address_limit",
    Unsigned => "unsigned",
    UnknownKey => "unknown_key",
    WrongIcv => "wrong_icv",
    NoTimestamp => "no_timestamp",
    TooOld => "too_old",
    TooNew => "too_new",
    Vetoed => "vetoed",
    OffLink => "off_link",
}
