//! Addresses of any length that a message can carry.

use core::fmt;
use core::net::{Ipv4Addr, Ipv6Addr};

/// An address of 1 to 16 octets.
///
/// It displays as IPv4 or IPv6 if it has their length, and otherwise as colon-separated hex.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address {
    pub(crate) len: u8,
    /// Zero beyond `len`, so that the derived comparisons hold.
    pub(crate) octets: [u8; 16],
}

impl Address {
    /// The address made of `octets`, or `None` unless there are 1 to 16 of them.
    pub fn new(octets: &[u8]) -> Option<Self> {
        let mut address = Self { len: 0, octets: [0; 16] };
        address.octets.get_mut(..octets.len())?.copy_from_slice(octets);
        address.len = octets.len() as u8;
        (address.len > 0).then_some(address)
    }

    /// The address's octets, in network order.
    #[inline]
    pub fn octets(&self) -> &[u8] {
        &self.octets[..usize::from(self.len)]
    }

    pub(crate) fn bits(&self) -> u8 {
        self.len * 8
    }
}

impl From<Ipv4Addr> for Address {
    fn from(address: Ipv4Addr) -> Self {
        let mut octets = [0; 16];
        octets[..4].copy_from_slice(&address.octets());
        Self { len: 4, octets }
    }
}

impl From<Ipv6Addr> for Address {
    fn from(address: Ipv6Addr) -> Self {
        Self { len: 16, octets: address.octets() }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self.octets() {
            [a, b, c, d] => Ipv4Addr::new(a, b, c, d).fmt(f),
            _ if self.len == 16 => Ipv6Addr::from(self.octets).fmt(f),
            ref octets => octets.iter().enumerate().try_for_each(|(i, octet)| {
                write!(f, "{}{octet:02x}", if i == 0 { "" } else { ":" })
            }),
        }
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// An address with its prefix length (RFC 5444 §5.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AddressObject {
    /// The address as sent, with any bits beyond the prefix.
    pub address: Address,
    /// The prefix length in bits.
    pub prefix_len: u8,
}

impl<T: Into<Address>> From<T> for AddressObject {
    /// The address with its maximum prefix length.
    fn from(address: T) -> Self {
        let address = address.into();
        Self { address, prefix_len: address.bits() }
    }
}
