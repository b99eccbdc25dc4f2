//! Why a TC is not processed.

use nhdp_proto::Discard as Nhdp;

/// Why a TC changed nothing. Unless a variant says otherwise, the rule is in §16.3.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message says what it means")]
pub enum Discard {
    #[error("its addresses are not of a family that we route")]
    AddressLength,
    #[error("it has no originator address or no sequence number")]
    Header,
    #[error("it has times for several distances, and no hop count")]
    NoHopCount,
    #[error("it does not have exactly one well-formed VALIDITY_TIME")]
    ValidityTime,
    #[error("it has more than one INTERVAL_TIME")]
    IntervalTimes,
    /// A CONT_SEQ_NUM with too short a value is an error too (RFC 7188 §4.2).
    #[error("it does not have exactly one well-formed CONT_SEQ_NUM")]
    Ansn,
    #[error("its originator address is one of our addresses or attached networks")]
    OwnAddress,
    #[error("it advertises a prefix as an originator address")]
    OriginatorPrefix,
    #[error("it advertises an address as routable that is not")]
    NotRoutable,
    #[error("it advertises its own originator address")]
    AdvertisesItself,
    #[error("it gives an address two metrics")]
    ConflictingMetrics,
    #[error("it gives a network two distances")]
    ConflictingDistances,
    #[error("it advertises an address both as a neighbor's and as an attached network")]
    NeighborAndGateway,
    /// The TC exceeds a limit of ours, which bounds the work for one message.
    #[error("it has more than 65536 pairs of an address and a TLV")]
    TooManyAddresses,
    /// The TC is older than one that we hold (§16.3.3.1). It is forwarded all the same.
    #[error("its originator has sent a later ANSN before")]
    Outdated,
    /// The TC has failed the checks of RFC 7183 §6.3.
    #[error("{0}")]
    Unverified(Nhdp),
}

/// Gives each reason its name, in one place for both ways to ask.
macro_rules! names {
    ($($reason:pat => $name:literal,)*) => {
        impl Discard {
            /// Each [name](Self::name), for counters that exist before their first discard.
            pub const NAMES: &[&str] = &[$($name),*];

            /// A stable name to count the reason under, such as `tc_own_address`.
            pub fn name(&self) -> &'static str {
                match self {
                    $($reason => $name,)*
                }
            }
        }
    };
}

names! {
    Self::AddressLength => "tc_address_length",
    Self::Header => "tc_header",
    Self::NoHopCount => "tc_no_hop_count",
    Self::ValidityTime => "tc_validity_time",
    Self::IntervalTimes => "tc_interval_times",
    Self::Ansn => "tc_ansn",
    Self::OwnAddress => "tc_own_address",
    Self::OriginatorPrefix => "tc_originator_prefix",
    Self::NotRoutable => "tc_not_routable",
    Self::AdvertisesItself => "tc_advertises_itself",
    Self::ConflictingMetrics => "tc_conflicting_metrics",
    Self::ConflictingDistances => "tc_conflicting_distances",
    Self::NeighborAndGateway => "tc_neighbor_and_gateway",
    Self::TooManyAddresses => "tc_too_many_addresses",
    Self::Outdated => "tc_outdated",
    Self::Unverified(Nhdp::Unsigned) => "tc_unsigned",
    Self::Unverified(Nhdp::UnknownKey) => "tc_unknown_key",
    Self::Unverified(Nhdp::NoTimestamp) => "tc_no_timestamp",
    Self::Unverified(Nhdp::TooOld { .. }) => "tc_too_old",
    Self::Unverified(Nhdp::TooNew { .. }) => "tc_too_new",
    Self::Unverified(_) => "tc_wrong_icv",
}
