//! The Signals of discovery (§11.1, §12.3, §12.4).

use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use crate::item::{
    CONNECTION_POINTS, ConnectionPoint, Items, PEER_TYPE, is_unicast, take_tlv, tlv,
};

/// The well-known port, for both UDP and TCP (§15.14).
pub const PORT: u16 = 854;
/// Where Peer Discovery Signals go in IPv4 (§15.15).
pub const GROUP_V4: Ipv4Addr = Ipv4Addr::new(224, 0, 0, 117);
/// Where Peer Discovery Signals go in IPv6 (§15.16).
pub const GROUP_V6: Ipv6Addr = Ipv6Addr::new(0xff02, 0, 0, 0, 0, 0, 1, 7);
/// The TTL or hop limit of every packet, as it is sent (§3).
pub const TTL: u8 = 255;

const SIGNATURE: &[u8] = b"DLEP";
const PEER_DISCOVERY: u16 = 1;
const PEER_OFFER: u16 = 2;

/// So that one offer cannot keep the router from discovery for long.
const MAX_CONNECTION_POINTS: usize = 8;

pub(crate) fn peer_discovery(peer_type: &str) -> Vec<u8> {
    let item = tlv(PEER_TYPE, &[&[0], peer_type.as_bytes()]);
    [SIGNATURE, &tlv(PEER_DISCOVERY, &[&item])].concat()
}

/// Where a Signal is from.
#[derive(Clone, Copy)]
pub(crate) struct Sender {
    pub(crate) ip: IpAddr,
    pub(crate) is_this_host: bool,
}

/// A valid Peer Offer's connection points that need no TLS, with IPv6 first (§7.1).
/// The items that it passes over are added to `passed_over`.
pub(crate) fn read_peer_offer(
    sender: Sender,
    datagram: &[u8],
    passed_over: &mut u64,
) -> Option<Vec<SocketAddr>> {
    let mut rest = datagram.strip_prefix(SIGNATURE)?;
    let (kind, items) = take_tlv(&mut rest)?;
    if kind != PEER_OFFER || !rest.is_empty() {
        return None;
    }
    let items = Items::read(items, &[], &[&[PEER_TYPE], CONNECTION_POINTS]).ok()?;
    *passed_over += items.passed_over;
    // LL-DLEP and OONF offer the address that they listen on, also when that is the unspecified one.
    let specified = |point: ConnectionPoint| match point.ip.is_unspecified() {
        true => ConnectionPoint { ip: sender.ip, ..point },
        false => point,
    };
    let mut points = BTreeSet::from_iter(items.connection_points.into_iter().map(specified));
    if points.is_empty() {
        points.insert(ConnectionPoint { ip: sender.ip, port: None, needs_tls: false });
    }
    let is_usable = |ip: IpAddr| is_unicast(ip) || sender.is_this_host && ip.is_loopback();
    points.retain(|point| is_usable(point.ip) && point.port != Some(0));
    if points.is_empty() {
        return None;
    }
    // IPv6 addresses sort last.
    let plain = points.iter().rev().filter(|point| !point.needs_tls);
    Some(plain.take(MAX_CONNECTION_POINTS).map(|point| point.with_default(PORT)).collect())
}
