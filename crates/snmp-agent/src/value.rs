//! Names and values (RFC 3416 §3).

use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

/// An OBJECT IDENTIFIER. The order of slices is the lexicographic order that SNMP uses.
pub type Oid = Vec<u32>;

/// A variable's name and value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VarBind {
    /// The object's OID, followed by the instance's index.
    pub name: Oid,
    /// The variable's value.
    pub value: Value,
}

/// A value of one of SMIv2's base types, or the reason why there is none.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// INTEGER or Integer32.
    Integer(i32),
    /// OCTET STRING.
    OctetString(Vec<u8>),
    /// OBJECT IDENTIFIER.
    ObjectId(Oid),
    /// IpAddress.
    IpAddress(Ipv4Addr),
    /// Counter32.
    Counter32(u32),
    /// Unsigned32 or Gauge32.
    Unsigned32(u32),
    /// TimeTicks: hundredths of a second.
    TimeTicks(u32),
    /// Counter64.
    Counter64(u64),
    /// No value, as in a request to read.
    Unspecified,
    /// The name is not that of an object.
    NoSuchObject,
    /// The object has no such instance.
    NoSuchInstance,
    /// Nothing follows the name.
    EndOfMibView,
}

impl Value {
    /// A TruthValue (RFC 2579).
    pub fn truth(value: bool) -> Self {
        Self::Integer(if value { 1 } else { 2 })
    }

    /// An OCTET STRING of UTF-8.
    pub fn text(text: &str) -> Self {
        Self::OctetString(text.into())
    }

    /// TimeTicks, modulo 2^32.
    pub fn ticks(time: Duration) -> Self {
        Self::TimeTicks((time.as_millis() / 10) as u32)
    }

    /// An Unsigned32 of milliseconds, or the greatest one if the time is too long for that.
    pub fn millis(time: Duration) -> Self {
        Self::Unsigned32(time.as_millis().try_into().unwrap_or(u32::MAX))
    }

    /// A Counter32, modulo 2^32.
    pub fn counter32(count: u64) -> Self {
        Self::Counter32(count as u32)
    }

    /// An InetAddress (RFC 4001) of the type ipv4 or ipv6.
    pub fn inet_address(address: IpAddr) -> Self {
        Self::OctetString(match address {
            IpAddr::V4(address) => address.octets().into(),
            IpAddr::V6(address) => address.octets().into(),
        })
    }

    /// The InetAddressType (RFC 4001) of an address.
    pub fn inet_address_type(address: IpAddr) -> Self {
        Self::Integer(if address.is_ipv4() { 1 } else { 2 })
    }

    /// The number, if this is an INTEGER or Integer32.
    pub fn as_integer(&self) -> Option<i32> {
        if let Self::Integer(number) = self { Some(*number) } else { None }
    }

    /// The address, if this is an OCTET STRING of 4 or 16 octets.
    pub fn as_inet_address(&self) -> Option<IpAddr> {
        let Self::OctetString(octets) = self else { return None };
        let ipv4 = <[u8; 4]>::try_from(&octets[..]).map(IpAddr::from);
        ipv4.or_else(|_| <[u8; 16]>::try_from(&octets[..]).map(IpAddr::from)).ok()
    }

    /// Whether this is noSuchObject, noSuchInstance or endOfMibView.
    pub fn is_exception(&self) -> bool {
        matches!(self, Self::NoSuchObject | Self::NoSuchInstance | Self::EndOfMibView)
    }
}
