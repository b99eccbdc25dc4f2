//! The Signals of discovery (§11.1, §12.3, §12.4).

use alloc::collections::{BTreeSet, VecDeque};
use alloc::vec::Vec;
use core::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use bytes::BytesMut;

use crate::address::{ConnectionPoint, is_unicast};
use crate::item::{self, CONNECTION_POINTS, Items, Layout, PEER_TYPE};
use crate::tlv;

/// The well-known port, for both UDP and TCP (§15.14).
pub const PORT: u16 = 854;
/// The IPv4 group to which Peer Discovery Signals go (§15.15).
pub const GROUP_V4: Ipv4Addr = Ipv4Addr::new(224, 0, 0, 117);
/// The IPv6 group to which Peer Discovery Signals go (§15.16).
pub const GROUP_V6: Ipv6Addr = Ipv6Addr::new(0xff02, 0, 0, 0, 0, 0, 1, 7);
/// The TTL or hop limit with which every packet is sent (§3).
pub const TTL: u8 = 255;

/// The first octets of every Signal (§11.1).
const SIGNATURE: &[u8] = b"DLEP";
// The Signal Types of §15.2.
const PEER_DISCOVERY: u16 = 1;
const PEER_OFFER: u16 = 2;

const PEER_OFFER_ITEMS: Layout =
    Layout { mandatory: &[], optional: &[&[PEER_TYPE], CONNECTION_POINTS] };

/// How many of an offer's connection points are tried, so that one offer cannot keep the router
/// from discovery for long.
const MAX_CONNECTION_POINTS: usize = 8;

/// Writes a Peer Discovery Signal (§12.3).
pub(crate) fn peer_discovery(peer_type: &str) -> Vec<u8> {
    let mut datagram = BytesMut::from(SIGNATURE);
    tlv::put(&mut datagram, PEER_DISCOVERY, |body| item::put_peer_type(body, peer_type));
    datagram.into()
}

/// The host that has sent a Signal.
#[derive(Clone, Copy)]
pub(crate) struct Sender {
    pub(crate) ip: IpAddr,
    pub(crate) is_this_host: bool,
}

impl Sender {
    /// Whether the router may connect to `point` on this sender's word.
    fn may_offer(self, point: &ConnectionPoint) -> bool {
        let is_own_loopback = self.is_this_host && point.ip.is_loopback();
        (is_unicast(point.ip) || is_own_loopback) && point.port != Some(0)
    }
}

/// Reads a Peer Offer Signal, and returns the addresses to try, with IPv6 first (§7.1).
///
/// The list is empty if every connection point needs TLS. The result is `None` if the offer is
/// invalid or has no usable point. The number of items passed over is added to `passed_over`.
pub(crate) fn read_peer_offer(
    sender: Sender,
    datagram: &[u8],
    passed_over: &mut u64,
) -> Option<VecDeque<SocketAddr>> {
    let mut rest = datagram.strip_prefix(SIGNATURE)?;
    let signal = tlv::take(&mut rest)?;
    if signal.kind != PEER_OFFER || !rest.is_empty() {
        return None;
    }
    let items = Items::read(signal.value, &PEER_OFFER_ITEMS).ok()?;
    *passed_over += items.passed_over;

    let points = usable_points(sender, items.connection_points);
    if points.is_empty() {
        return None;
    }
    // IPv6 addresses sort last.
    let ipv6_first = points.iter().rev();
    let without_tls = ipv6_first.filter(|point| !point.needs_tls);
    Some(without_tls.take(MAX_CONNECTION_POINTS).map(|point| point.socket_address(PORT)).collect())
}

/// The connection points that an offer stands for. An offer that lists none means its sender.
fn usable_points(sender: Sender, offered: BTreeSet<ConnectionPoint>) -> BTreeSet<ConnectionPoint> {
    let mut points = BTreeSet::new();
    for mut point in offered {
        // LL-DLEP and OONF offer the address that they listen on, even if that is 0.0.0.0 or ::.
        if point.ip.is_unspecified() {
            point.ip = sender.ip;
        }
        points.insert(point);
    }
    if points.is_empty() {
        points.insert(ConnectionPoint { ip: sender.ip, port: None, needs_tls: false });
    }
    points.retain(|point| sender.may_offer(point));
    points
}
