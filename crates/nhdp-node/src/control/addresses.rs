//! Addresses as JSON and people spell them.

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
    /// Whether the address is an IPv4 one.
    pub fn is_ipv4(&self) -> bool {
        self.0.addr().is_ipv4()
    }

    /// Whether the prefix covers its whole family, as a default route's does.
    pub fn is_default(&self) -> bool {
        self.0.prefix_len() == 0
    }

    /// Whether the address has a meaning on one link only.
    pub fn is_link_local(&self) -> bool {
        match self.0.network() {
            IpAddr::V4(first) => first.is_link_local(),
            IpAddr::V6(first) => first.is_unicast_link_local(),
        }
    }

    pub(crate) fn of<A: Address>(prefix: Prefix<A>) -> Self {
        Self(crate::host::network(prefix))
    }

    /// Whether the prefix has this address.
    pub fn contains(&self, address: IpAddr) -> bool {
        self.0.contains(&address)
    }

    /// The one address that this stands for, unless it is a shorter prefix.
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
        match text.parse::<IpAddr>() {
            Ok(address) => Ok(address.into()),
            Err(_) => text.parse().map(Self),
        }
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
        for (position, address) in self.0.iter().take(SHOWN).enumerate() {
            let separator = if position == 0 { "" } else { ", " };
            write!(f, "{separator}{address}")?;
        }
        match self.0.len().saturating_sub(SHOWN) {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}
