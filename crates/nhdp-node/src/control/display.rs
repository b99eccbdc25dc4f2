//! Addresses and states as JSON and people spell them.

use std::fmt::{self, Display, Formatter};
use std::net::IpAddr;
use std::sync::Arc;

use ipnet::IpNet;
use nhdp_proto::{Address, Prefix};
use serde::{Deserialize, Serialize};

/// An address that carries `/LENGTH` only when that is shorter than the address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub struct NetworkAddress(IpNet);

impl NetworkAddress {
    /// Whether its family is IPv4.
    pub fn is_ipv4(&self) -> bool {
        self.0.addr().is_ipv4()
    }

    /// Whether it covers its whole family.
    pub fn is_default(&self) -> bool {
        self.0.prefix_len() == 0
    }

    /// Whether it has a meaning on one link only.
    pub fn is_link_local(&self) -> bool {
        match self.0.network() {
            IpAddr::V4(first) => first.is_link_local(),
            IpAddr::V6(first) => first.is_unicast_link_local(),
        }
    }

    pub(crate) fn of<A: Address>(prefix: Prefix<A>) -> Self {
        Self(crate::host::network(prefix))
    }

    /// Whether it has this address.
    pub fn contains(&self, address: IpAddr) -> bool {
        self.0.contains(&address)
    }

    /// The address, unless it is a shorter prefix.
    pub fn host(&self) -> Option<IpAddr> {
        (self.0.prefix_len() == self.0.max_prefix_len()).then(|| self.0.addr())
    }
}

impl From<IpAddr> for NetworkAddress {
    fn from(address: IpAddr) -> Self {
        Self(address.into())
    }
}

impl From<IpNet> for NetworkAddress {
    fn from(network: IpNet) -> Self {
        Self(network)
    }
}

impl Display for NetworkAddress {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.host() {
            Some(address) => address.fmt(f),
            None => self.0.fmt(f),
        }
    }
}

impl From<NetworkAddress> for String {
    fn from(address: NetworkAddress) -> Self {
        address.to_string()
    }
}

impl TryFrom<String> for NetworkAddress {
    type Error = ipnet::AddrParseError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse::<IpAddr>().map(IpNet::from).or_else(|_| text.parse()).map(Self)
    }
}

/// A sorted list of addresses, which rows can share. In a line of text, a long one is cut short.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub struct Addresses(pub Arc<[NetworkAddress]>);

impl Addresses {
    pub(crate) fn of<A: Address>(prefixes: &[Prefix<A>]) -> Self {
        Self(prefixes.iter().copied().map(NetworkAddress::of).collect())
    }

    /// A neighbor's addresses. One that is link-local is listed once, in however many zones it is.
    pub(crate) fn of_neighbor<A: Address>(addresses: &[nhdp_proto::Scoped<A>]) -> Self {
        let same_prefix = addresses.chunk_by(|a, b| a.prefix() == b.prefix());
        Self(same_prefix.map(|zones| NetworkAddress::of(zones[0].prefix())).collect())
    }
}

impl Display for Addresses {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 4;
        for (i, address) in self.0.iter().take(SHOWN).enumerate() {
            write!(f, "{}{address}", if i == 0 { "" } else { ", " })?;
        }
        match self.0.len().saturating_sub(SHOWN) {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}

/// An enumeration that is one word in JSON, and the same word in text.
macro_rules! words {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
        pub enum $name {
            $(#[doc = $word] #[serde(rename = $word)] $variant,)*
        }

        impl $name {
            /// The word.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $word,)* }
            }
        }

        impl Display for $name {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.write_str(self.name())
            }
        }
    };
}

words! {
    /// A table of `nhdpctl show`.
    Table {
        Interfaces = "interfaces",
        Links = "links",
        Neighbors = "neighbors",
        TwoHop = "two_hop",
        Lost = "lost",
        Keys = "keys",
        Mprs = "mprs",
        Topology = "topology",
        Routes = "routes",
        Counters = "counters",
    }
}

words! {
    /// L_status.
    LinkStatus { Pending = "pending", Heard = "heard", Symmetric = "symmetric", Lost = "lost", }
}

words! {
    /// N_symmetric.
    NeighborStatus { Asymmetric = "asymmetric", Symmetric = "symmetric", }
}

words! {
    /// N2_lost.
    TwoHopStatus { Usable = "usable", Lost = "lost", }
}

words! {
    /// Which topology set a tuple is in.
    Advertised { Router = "router", Address = "address", Network = "network", }
}

words! {
    /// Where a setting has its value from.
    Source { Default = "default", File = "file", Saved = "saved", }
}

words! {
    /// What NHDP does on an interface, or why it does nothing.
    InterfaceState {
        Running = "running",
        Passive = "passive",
        NotManet = "not_manet",
        NotInService = "not_in_service",
        NoSocket = "no_socket",
        NoAddress = "no_address",
        Down = "down",
        Missing = "missing",
        Port = "port",
    }
}

words! {
    /// What `nhdpctl explain` makes of an address.
    Diagnosis {
        Ours = "ours",
        Symmetric = "symmetric",
        OneWay = "one_way",
        Pending = "pending",
        LowQuality = "low_quality",
        TwoHop = "two_hop",
        Lost = "lost",
        Discarded = "discarded",
        Flapping = "flapping",
        NeverHeard = "never_heard",
        Duplicate = "duplicate",
    }
}

words! {
    /// What it makes of the address as a destination.
    RouteDiagnosis {
        Ours = "ours",
        Routed = "routed",
        NotInstalled = "not_installed",
        NotRoutable = "not_routable",
        Attached = "attached",
        NotAnnounced = "not_announced",
        NoOriginator = "no_originator",
        InterfaceOff = "interface_off",
        NhdpOnly = "nhdp_only",
        NoNeighbor = "no_neighbor",
        Unreachable = "unreachable",
        NotRelayed = "not_relayed",
        NotAdvertised = "not_advertised",
    }
}

words! {
    /// What a key is used for.
    KeyRole { Signs = "signs", Verifies = "verifies", Unsigned = "unsigned", }
}

words! {
    /// What another router was to us.
    Role {
        Neighbor = "neighbor",
        Heard = "heard",
        TwoHop = "two_hop",
    }
}

impl From<nhdp_proto::LinkStatus> for LinkStatus {
    fn from(status: nhdp_proto::LinkStatus) -> Self {
        match status {
            nhdp_proto::LinkStatus::Pending => Self::Pending,
            nhdp_proto::LinkStatus::Heard => Self::Heard,
            nhdp_proto::LinkStatus::Symmetric => Self::Symmetric,
            nhdp_proto::LinkStatus::Lost => Self::Lost,
        }
    }
}

impl Table {
    /// All, in the order in which they are shown.
    pub const ALL: [Self; 10] = [
        Self::Interfaces,
        Self::Links,
        Self::Neighbors,
        Self::TwoHop,
        Self::Lost,
        Self::Keys,
        Self::Mprs,
        Self::Topology,
        Self::Routes,
        Self::Counters,
    ];

    /// Whether it exists only while routing is on.
    pub fn is_routing(self) -> bool {
        matches!(self, Self::Mprs | Self::Topology | Self::Routes)
    }
}

impl NeighborStatus {
    /// The word for this N_symmetric.
    pub fn of(symmetric: bool) -> Self {
        if symmetric { Self::Symmetric } else { Self::Asymmetric }
    }
}

impl TwoHopStatus {
    pub(crate) fn of(status: nhdp_proto::TwoHopStatus) -> Option<Self> {
        match status {
            nhdp_proto::TwoHopStatus::Absent => None,
            nhdp_proto::TwoHopStatus::Usable => Some(Self::Usable),
            nhdp_proto::TwoHopStatus::Lost => Some(Self::Lost),
        }
    }
}

impl InterfaceState {
    pub(crate) fn is_running(self) -> bool {
        matches!(self, Self::Running | Self::Passive)
    }

    /// The state in a few words. `master` is the interface's, if it is a port.
    pub fn explanation(self, master: Option<&str>) -> String {
        let words = match self {
            Self::Port => {
                let master = master.unwrap_or("its master");
                return format!(
                    "a port of {master}, which gets all its packets; run NHDP on {master}"
                );
            }
            Self::Running => "NHDP is running",
            Self::Passive => "NHDP is listening, and sends nothing",
            Self::NotManet => "not a MANET interface; its addresses are announced on the others",
            Self::NotInService => "out of service, by its row in the MIB",
            Self::NoSocket => "NHDP is stopped until its socket can be opened",
            Self::NoAddress => "no address to announce; waiting for one",
            Self::Down => "down or without a carrier; waiting for it",
            Self::Missing => "no such interface; waiting for it",
        };
        words.into()
    }
}
