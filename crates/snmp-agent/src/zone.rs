//! Socket addresses whose zone is an interface's name (RFC 4007 §11).

use std::fmt;
use std::net::{SocketAddr, SocketAddrV6};
use std::str::FromStr;

/// A socket address as people write it, which may be `[fe80::1%eth0]:161`.
///
/// The name is kept, as the interface may come later, and come back with another index.
///
/// ```
/// use snmp_agent::ZonedAddress;
///
/// let address: ZonedAddress = "[fe80::1%eth0]:161".parse()?;
/// assert_eq!((address.zone(), address.address().port()), (Some("eth0"), 161));
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ZonedAddress {
    address: SocketAddr,
    zone: Option<String>,
}

impl ZonedAddress {
    /// The address and port. It has a scope id only if the zone was given as a number.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The interface's name, if the zone was given as one.
    pub fn zone(&self) -> Option<&str> {
        self.zone.as_deref()
    }

    /// The address with the index that its interface has now, if there is such an interface.
    #[cfg(feature = "transport")]
    pub fn resolve(&self) -> std::io::Result<SocketAddr> {
        let Some(zone) = self.zone() else { return Ok(self.address) };
        let missing = |_| {
            let why = format!("there is no interface {zone:?}");
            std::io::Error::new(std::io::ErrorKind::NotFound, why)
        };
        let index = nix::net::if_::if_nametoindex(zone).map_err(missing)?;
        let mut address = self.address;
        if let SocketAddr::V6(address) = &mut address {
            address.set_scope_id(index);
        }
        Ok(address)
    }
}

impl From<SocketAddr> for ZonedAddress {
    fn from(address: SocketAddr) -> Self {
        Self { address, zone: None }
    }
}

impl FromStr for ZonedAddress {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let named = || {
            let (ip, rest) = text.strip_prefix('[')?.split_once('%')?;
            let (zone, port) = rest.rsplit_once("]:").filter(|(zone, _)| !zone.is_empty())?;
            let address = SocketAddrV6::new(ip.parse().ok()?, port.parse().ok()?, 0, 0).into();
            Some(Self { address, zone: Some(zone.into()) })
        };
        text.parse::<SocketAddr>().ok().map(Self::from).or_else(named).ok_or(
            "invalid socket address: write it as \"192.0.2.1:161\" or \"[fe80::1%eth0]:161\""
                .into(),
        )
    }
}

impl fmt::Display for ZonedAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.zone {
            Some(zone) => {
                write!(f, "[{}%{}]:{}", self.address.ip(), zone.escape_debug(), self.address.port())
            }
            None => self.address.fmt(f),
        }
    }
}

#[cfg(feature = "settings")]
impl serde::Serialize for ZonedAddress {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(feature = "settings")]
impl<'de> serde::Deserialize<'de> for ZonedAddress {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
