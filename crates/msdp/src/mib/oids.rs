//! The module's OIDs, and the indexes of its rows.

use std::net::Ipv4Addr;

use snmp_agent::Oid;

use crate::speaker::Key;
use crate::wire::Source;

/// The OID of msdpMIB.
pub(super) const ROOT: &[u32] = &[1, 3, 6, 1, 3, 92];

/// An OID under msdp.
macro_rules! msdp {
    ($($id:literal),*) => { &[1, 3, 6, 1, 3, 92, 1, 1, $($id),*] };
}
pub(super) use msdp;

/// The index that consists of these addresses.
pub(super) fn index_of(addresses: &[Ipv4Addr]) -> Oid {
    addresses.iter().flat_map(Ipv4Addr::octets).map(u32::from).collect()
}

/// The index as octets, if it has `N` numbers and each fits an octet.
pub(super) fn octets<const N: usize>(index: &[u32]) -> Option<[u8; N]> {
    let octets: Option<Vec<u8>> = index.iter().map(|number| u8::try_from(*number).ok()).collect();
    octets?.try_into().ok()
}

/// The cache's key for an index of msdpSACacheTable: the group, the source and the RP.
pub(super) fn cache_key(index: [u8; 12]) -> Key {
    let [g0, g1, g2, g3, s0, s1, s2, s3, rp @ ..] = index;
    Key {
        source: Source { group: [g0, g1, g2, g3].into(), source: [s0, s1, s2, s3].into() },
        rp: rp.into(),
    }
}

/// The index of msdpMeshGroupTable: the length of the group's name, the name, and the peer.
pub(super) fn member_index(group: &str, peer: Ipv4Addr) -> Oid {
    let mut index = vec![group.len() as u32];
    index.extend(group.bytes().map(u32::from));
    index.extend(index_of(&[peer]));
    index
}

/// The group's name and the peer in an index of msdpMeshGroupTable.
pub(super) fn parse_member_index(index: &[u32]) -> Option<(String, Ipv4Addr)> {
    let (len, rest) = index.split_first()?;
    let (name, peer) = rest.split_at_checked(*len as usize)?;
    let name: Option<String> = name.iter().map(|number| char::from_u32(*number)).collect();
    Some((name?, octets(peer)?.into()))
}
