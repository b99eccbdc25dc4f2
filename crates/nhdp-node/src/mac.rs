//! The addresses by which a radio or an operator names a neighbor.

use std::fmt::{self, Display, Formatter};
use std::net::{IpAddr, Ipv6Addr};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A 48-bit MAC address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub struct Mac(pub [u8; 6]);

impl Mac {
    /// The MAC address that a link-local address is made from, by modified EUI-64 (RFC 4291, Appendix A).
    pub fn within(address: IpAddr) -> Option<Self> {
        let IpAddr::V6(address) = address else { return None };
        let [.., a, b, c, 0xff, 0xfe, d, e, f] = Ipv6Addr::octets(&address) else { return None };
        address.is_unicast_link_local().then_some(Self([a ^ 2, b, c, d, e, f]))
    }
}

impl Display for Mac {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.map(|octet| format!("{octet:02x}")).join(":"))
    }
}

impl FromStr for Mac {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut octets = [0; 6];
        let is_grouped = text.split([':', '-']).all(|group| group.len() == 2);
        match hex::decode_to_slice(text.replace([':', '-'], ""), &mut octets) {
            Ok(()) if is_grouped => Ok(Self(octets)),
            _ => Err(format!("{text:?} is not a MAC address")),
        }
    }
}

impl TryFrom<String> for Mac {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Mac> for String {
    fn from(mac: Mac) -> Self {
        mac.to_string()
    }
}

/// How a radio or an operator names a neighbor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(untagged)]
pub enum NeighborAddress {
    /// By an address of its interface.
    Ip(IpAddr),
    /// By its MAC address, which stands for its links of both families.
    Mac(Mac),
}

impl Display for NeighborAddress {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ip(address) => address.fmt(f),
            Self::Mac(mac) => mac.fmt(f),
        }
    }
}

impl FromStr for NeighborAddress {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parsed = text.parse().map(Self::Ip).or_else(|_| text.parse().map(Self::Mac));
        parsed.map_err(|_| format!("{text:?} is not an IP address or a MAC address"))
    }
}
