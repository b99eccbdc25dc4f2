//! Which addresses are on the Internet, by IANA's registries of special-purpose addresses (RFC 6890).

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;

const fn ipv4(a: u8, b: u8, c: u8, len: u8) -> IpNet {
    IpNet::new_assert(IpAddr::V4(Ipv4Addr::new(a, b, c, 0)), len)
}

const fn ipv6(a: u16, b: u16, len: u8) -> IpNet {
    IpNet::new_assert(IpAddr::V6(Ipv6Addr::new(a, b, 0, 0, 0, 0, 0, 0)), len)
}

/// The address space of the Internet.
const GLOBAL: [IpNet; 3] = [
    ipv4(0, 0, 0, 0),
    ipv6(0x2000, 0, 3),
    // NAT64's well-known prefix stands for the IPv4 Internet.
    ipv6(0x64, 0xff9b, 96),
];

/// The parts of [`GLOBAL`] that are not on the Internet.
const RESERVED: [IpNet; 16] = [
    // Private and shared.
    ipv4(10, 0, 0, 8),
    ipv4(172, 16, 0, 12),
    ipv4(192, 168, 0, 16),
    ipv4(100, 64, 0, 10),
    // For documentation.
    ipv4(192, 0, 2, 24),
    ipv4(198, 51, 100, 24),
    ipv4(203, 0, 113, 24),
    ipv6(0x2001, 0xdb8, 32),
    ipv6(0x3fff, 0, 20),
    // For benchmarks.
    ipv4(198, 18, 0, 15),
    ipv6(0x2001, 0x2, 48),
    // This network, loopback, link-local, the IETF's own, and multicast with all above it.
    ipv4(0, 0, 0, 8),
    ipv4(127, 0, 0, 8),
    ipv4(169, 254, 0, 16),
    ipv4(192, 0, 0, 24),
    ipv4(224, 0, 0, 3),
];

/// Whether any address of a prefix is public.
pub(super) fn is_public(prefix: IpNet) -> bool {
    GLOBAL.iter().any(|global| global.contains(&prefix) || prefix.contains(global))
        && !RESERVED.iter().any(|reserved| reserved.contains(&prefix))
}
