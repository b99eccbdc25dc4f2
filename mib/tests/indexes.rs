//! How the MIB numbers and counts what the routers know.
#![cfg(test)]

use std::collections::{BTreeMap, BTreeSet};
use std::net::{Ipv4Addr, Ipv6Addr};
use std::time::Duration;

use nhdp_mib::{NhdpMib, View};
use nhdp_proto::{
    Event, Instant, InterfaceConfig, InterfaceId, LinkQuality, Prefix, Quality, Router,
};
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, MessageBuilder, PacketBuilder, TlvBuf};
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};
use snmp_agent::{Mib, Oid, Value};

type Mark = (u8, u8);
const THIS_IF: Mark = (2, 0);
const OTHER_IF: Mark = (2, 1);
const LOST: Mark = (3, 0);
const SYMMETRIC: Mark = (3, 1);

/// Added to a host, it makes its address link-local.
const LL: u32 = 0xa9fe_0000 - 0x0a00_0000;

fn ip(host: u32) -> Ipv4Addr {
    Ipv4Addr::from_bits(0x0a00_0000 + host)
}

/// A router whose interfaces 1, 2 and 3 have those addresses, with its MIB.
struct Node {
    ipv4: Router<Ipv4Addr>,
    ipv6: Router<Ipv6Addr>,
    mib: NhdpMib,
    /// It is given the events of a mere refresh one at a time, and so takes no shortcut.
    plain: NhdpMib,
    refreshes: usize,
    now: Instant,
}

impl Node {
    fn new() -> Self {
        let now = Instant::ZERO;
        let mut node = Self {
            ipv4: Router::new(0),
            ipv6: Router::new(0),
            mib: NhdpMib::new(now),
            plain: NhdpMib::new(now),
            refreshes: 0,
            now,
        };
        for id in 1..=3 {
            let mut config = InterfaceConfig::new([ip(id)]);
            config.parameters.link_quality = LinkQuality::External;
            config.parameters.hyst_reject = Quality::new(0.5).unwrap();
            node.ipv4.set_interface(now, InterfaceId(id), config).unwrap();
        }
        node
    }

    fn observe(&mut self) {
        let events: Vec<_> = std::iter::from_fn(|| self.ipv4.poll_event()).collect();
        self.mib.observe(self.now, &self.ipv4, &events);
        let is_refresh =
            matches!(events[..], [Event::HelloReceived { .. }, Event::PacketReceived { .. }]);
        self.refreshes += usize::from(is_refresh);
        for batch in events.chunks(if is_refresh { 1 } else { usize::MAX }) {
            self.plain.observe(self.now, &self.ipv4, batch);
        }
    }

    fn wait(&mut self, millis: u64) {
        self.now = self.now + Duration::from_millis(millis);
        self.ipv4.handle_timeout(self.now);
        self.observe();
    }

    /// A HELLO, valid for 6 s, that makes the link symmetric.
    fn hear_prefixes(
        &mut self,
        interface: u32,
        source: u32,
        addresses: impl IntoIterator<Item = (Prefix<Ipv4Addr>, Mark)>,
    ) {
        let mut hello = MessageBuilder::new(0, 4);
        hello.tlv(TlvBuf::new(1, [0x64])).address(ip(interface), [TlvBuf::new(3, [1])]);
        for (address, (tlv_type, value)) in addresses {
            hello.address(address, [TlvBuf::new(tlv_type, [value])]);
        }
        let packet =
            PacketBuilder::new().message(&hello.encode(usize::MAX).unwrap()).encode().unwrap();
        self.ipv4.handle_packet(
            self.now,
            InterfaceId(interface),
            ip(source),
            LL_MANET_ROUTERS_V4,
            &packet,
        );
        self.observe();
    }

    fn hear(&mut self, interface: u32, source: u32, addresses: &[(u32, Mark)]) {
        self.hear_prefixes(
            interface,
            source,
            addresses.iter().map(|(host, mark)| (ip(*host).into(), *mark)),
        );
    }

    fn set_quality(&mut self, nth: usize, quality: Quality) {
        let link = self.ipv4.links().nth(nth).map(|link| link.id());
        link.map(|link| self.ipv4.set_link_quality(self.now, link, quality));
        self.observe();
    }

    fn view(&self) -> View<'_> {
        self.mib.view(&self.ipv4, &self.ipv6, Instant::ZERO)
    }

    /// An object's values by index, each as a number.
    fn column(&self, name: &str) -> BTreeMap<Oid, u32> {
        static NAMES: std::sync::LazyLock<BTreeMap<String, Oid>> =
            std::sync::LazyLock::new(|| nhdp_mib::module().names().into_iter().collect());
        let view = self.view();
        let oid = &NAMES[name];
        let walk = std::iter::successors(view.next(oid), |last| view.next(&last.name));
        let number = |value| match value {
            Value::Integer(number) => number as u32,
            Value::Unsigned32(number) | Value::Counter32(number) | Value::TimeTicks(number) => {
                number
            }
            Value::OctetString(octets) => {
                u32::from_be_bytes(octets.try_into().unwrap()) - ip(0).to_bits()
            }
            other => panic!("{other:?}"),
        };
        walk.map_while(|v| Some((v.name.strip_prefix(&oid[..])?.to_vec(), number(v.value))))
            .collect()
    }

    fn values(&self, name: &str) -> Vec<u32> {
        self.column(name).into_values().collect()
    }

    /// nhdpDiscIfIndex or nhdpDiscRouterIndex, by address.
    fn indexes(&self, name: &str) -> BTreeMap<u32, u32> {
        self.values("nhdpDiscIfSetIpAddr").into_iter().zip(self.values(name)).collect()
    }

    fn router_of(&self, host: u32) -> u32 {
        self.indexes("nhdpDiscRouterIndex")[&host]
    }
}

#[test]
fn a_router_keeps_its_index_from_two_hops_to_one_to_lost_and_never_gets_it_back() {
    let mut node = Node::new();
    node.hear(1, 10, &[(20, SYMMETRIC)]);
    let index = node.router_of(20);
    node.wait(1000);
    node.hear(1, 20, &[]);
    node.wait(5500);
    assert_eq!(node.column("nhdpNibNeighborSetNSymmetric"), [(vec![index], 1)].into());
    node.wait(5500);
    assert_eq!(node.column("nhdpNibLostNeighborSetNLTime"), [(vec![index], 1300)].into());
    node.wait(1000);
    assert_eq!(node.values("nhdpDiscIfSetIpAddr"), [0; 0]);
    node.hear(1, 20, &[]);
    assert!(node.router_of(20) > index);
}

#[test]
fn in_a_merge_the_lowest_index_stays_and_in_a_split_the_sender_keeps_it() {
    let mut node = Node::new();
    node.hear(1, 10, &[(21, SYMMETRIC)]);
    node.hear(2, 20, &[]);
    let lowest = node.router_of(21);
    node.hear(2, 20, &[(21, OTHER_IF)]);
    assert_eq!([node.router_of(20), node.router_of(21)], [lowest; 2]);
    node.hear(2, 20, &[]);
    assert!(node.router_of(20) == lowest && node.router_of(21) > lowest);
    assert_eq!(
        node.column("nhdpNibLostNeighborSetNLTime"),
        [(vec![node.router_of(21)], 600)].into()
    );
}

#[test]
fn an_interface_heard_twice_has_one_index_two_links_and_summed_counters() {
    let mut node = Node::new();
    node.hear(1, 10, &[]);
    node.hear(2, 10, &[(10, THIS_IF), (11, THIS_IF)]);
    let index = node.indexes("nhdpDiscIfIndex")[&11];
    assert_eq!(
        Vec::from_iter(node.column("nhdpIibLinkSetLTime")),
        [(vec![1, index], 1200), (vec![2, index], 1200)]
    );
    assert_eq!(node.column("nhdpDiscIfRecvdPackets"), [(vec![index], 2)].into());
    assert_eq!(node.values("nhdpDiscNeighborNibNeighborSetReachableLinkChanges"), [1]);
}

#[test]
fn one_link_local_address_on_two_links_is_two_interfaces_of_two_routers() {
    let mut node = Node::new();
    node.hear(1, LL + 2, &[(LL + 3, SYMMETRIC)]);
    node.wait(1000);
    node.hear(2, LL + 2, &[(LL + 3, SYMMETRIC)]);
    assert_eq!(node.values("nhdpDiscIfSetIpAddr"), [LL + 2, LL + 3, LL + 2, LL + 3]);
    for name in ["nhdpDiscIfIndex", "nhdpDiscRouterIndex"] {
        assert_eq!(node.values(name), [1, 2, 3, 4]);
    }
    assert_eq!(node.values("nhdpDiscIfRecvdPackets"), [1, 1]);
    node.wait(6000);
    let lost = |node: &Node| Vec::from_iter(node.column("nhdpNibLostNeighborSetNLTime"));
    assert_eq!(lost(&node), [(vec![1], 1200), (vec![3], 1300)]);
    node.wait(5000);
    assert_eq!(lost(&node), [(vec![3], 1300)]);
}

#[test]
fn a_neighbor_that_goes_to_two_hops_and_back_counts_on() {
    let mut node = Node::new();
    (0..5).for_each(|_| node.hear(1, 20, &[]));
    let index = node.indexes("nhdpDiscIfIndex")[&20];
    for _ in 0..5 {
        node.hear(1, 10, &[(20, SYMMETRIC)]);
        node.wait(3000);
    }
    assert_eq!(node.ipv4.links().count(), 1);
    node.hear(1, 20, &[]);
    assert_eq!(node.column("nhdpDiscIfRecvdPackets")[&vec![index]], 6);
    let link = node.ipv4.links().last().unwrap().id();
    assert_eq!(node.mib.packets(&node.ipv4, link), Some((1, 0)));
}

#[test]
fn at_the_end_of_time_the_rows_are_still_those_of_the_routers_links() {
    let mut node = Node::new();
    node.wait(u64::MAX);
    node.hear(1, 10, &[(30, SYMMETRIC)]);
    assert_eq!((node.ipv4.links().count(), node.values("nhdpDiscIfSetIpAddr")), (1, vec![10]));
}

#[test]
fn changes_are_counted_and_refreshes_are_not() {
    let mut node = Node::new();
    let counts = |node: &Node| {
        [
            "nhdpNibNeighborSetChanges",
            "nhdpDiscNeighborNibNeighborSetChanges",
            "nhdpIib2HopSetPerfChanges",
        ]
        .map(|name| node.values(name))
    };
    for _ in 0..3 {
        node.hear(1, 10, &[(30, SYMMETRIC)]);
    }
    assert_eq!(counts(&node), [[1], [0], [0]]);
    // The same neighbor interface again, and then a new one.
    node.hear(2, 10, &[(30, SYMMETRIC)]);
    assert_eq!(counts(&node), [[1], [0], [0]]);
    node.hear(1, 11, &[(10, OTHER_IF), (30, SYMMETRIC)]);
    assert_eq!(counts(&node), [[2], [1], [1]]);
    node.hear(1, 11, &[(11, THIS_IF), (12, THIS_IF), (10, OTHER_IF)]);
    assert_eq!(counts(&node), [[3], [2], [2]]);
    node.hear(1, 11, &[(11, THIS_IF), (12, THIS_IF), (10, OTHER_IF), (30, LOST)]);
    assert_eq!(counts(&node), [[3], [2], [3]]);
}

#[test]
fn a_dip_in_quality_shows_as_n2_lost_and_notconsidered() {
    let mut node = Node::new();
    let states = |node: &Node| {
        ["nhdpIibLinkSetLLost", "nhdpIib2HopSetN2Lost", "nhdpNbrState", "nhdp2HopNbrState"]
            .map(|name| node.values(name)[0])
    };
    node.hear(1, 10, &[(30, SYMMETRIC)]);
    assert_eq!(states(&node), [2, 2, 2, 1]);
    node.set_quality(0, Quality::ZERO);
    assert_eq!(states(&node), [1, 1, 1, 2]);
}

#[test]
fn of_two_hop_tuples_that_differ_only_in_length_the_longer_is_shown() {
    let mut node = Node::new();
    node.hear_prefixes(1, 10, [26, 28].map(|len| (Prefix::new(ip(64), len).unwrap(), SYMMETRIC)));
    assert_eq!(
        node.column("nhdpIib2HopSetIpAddrPrefixLen"),
        [(vec![1, 1, 1, 4, 10, 0, 0, 64], 28)].into()
    );
}

#[test]
fn time_stamps_wrap_and_an_expired_time_reads_zero() {
    let mut node = Node::new();
    node.wait((1 << 32) * 10 - 1000);
    node.hear(1, 10, &[]);
    assert_eq!(node.values("nhdpIibLinkSetLSymTime"), [500]);
    let packet = [0, 0, 3, 0, 22, 0, 4, 1, 0x10, 1, 0x64, 1, 0, 10, 0, 0, 1, 0, 4, 3, 0x10, 1, 0];
    node.ipv4.handle_packet(node.now, InterfaceId(1), ip(10), LL_MANET_ROUTERS_V4, &packet);
    node.observe();
    assert_eq!(
        [node.values("nhdpIibLinkSetLSymTime"), node.values("nhdpIibLinkSetLHeardTime")],
        [[0], [500]]
    );
}

#[test]
fn when_the_address_table_is_full_neighbors_come_first() {
    let mut node = Node::new();
    for sender in 10..15 {
        node.hear_prefixes(
            1,
            sender,
            (0..14_000).map(|host| (ip(sender << 16 | host).into(), SYMMETRIC)),
        );
    }
    node.wait(3000);
    node.hear_prefixes(1, 14, (0..14_000).map(|host| (ip(14 << 16 | host).into(), SYMMETRIC)));
    node.hear(1, 15, &[]);
    let listed = BTreeSet::from_iter(node.values("nhdpDiscIfSetIpAddr"));
    assert!(listed.len() == 65_536 && (10..=15).all(|sender| listed.contains(&sender)));
    assert_eq!(node.mib.unlisted_addresses(), 70_006 - 65_536);
    assert_eq!(node.values("nhdpIib2HopSetN2Time").len(), 70_000);
    node.wait(3000);
    assert_eq!(
        (node.mib.unlisted_addresses(), node.values("nhdpIib2HopSetPerfUpTime").len()),
        (0, 14_000)
    );
}

fn hosts(addresses: &[Prefix<Ipv4Addr>]) -> BTreeSet<u32> {
    addresses.iter().map(|prefix| prefix.address().to_bits() - ip(0).to_bits()).collect()
}

fn neighbor_hosts(neighbor: &nhdp_proto::Neighbor<Ipv4Addr>) -> BTreeSet<u32> {
    hosts(&Vec::from_iter(neighbor.scoped_addresses().iter().map(|address| address.prefix())))
}

/// Every table has exactly the router's tuples, and every index can be joined to its addresses.
fn assert_projection(node: &Node) {
    let interfaces = node.indexes("nhdpDiscIfIndex");
    let routers = node.indexes("nhdpDiscRouterIndex");
    let members = |of: &BTreeMap<u32, u32>, index| {
        BTreeSet::from_iter(of.iter().filter(|(_, i)| **i == index).map(|(host, _)| *host))
    };
    let keys = |name| BTreeSet::from_iter(node.column(name).into_keys().map(|index| index[0]));
    let router = &node.ipv4;
    let lost = hosts(&Vec::from_iter(router.lost_neighbors().map(|(address, _)| address)));
    let tuples: Vec<_> = router
        .links()
        .flat_map(|link| link.two_hop_including_lost())
        .map(|t| t.address())
        .collect();
    let near = router
        .links()
        .flat_map(|l| hosts(l.addresses()))
        .chain(router.neighbors().flat_map(neighbor_hosts));
    assert_eq!(
        BTreeSet::from_iter(routers.keys().copied()),
        near.chain(lost.clone()).chain(hosts(&tuples)).collect()
    );

    let neighbors = node
        .column("nhdpNibNeighborSetNSymmetric")
        .into_iter()
        .map(|(i, truth)| (members(&routers, i[0]), truth == 1));
    assert_eq!(
        BTreeSet::from_iter(neighbors),
        router.neighbors().map(|n| (neighbor_hosts(n), n.is_symmetric())).collect()
    );
    assert_eq!(
        keys("nhdpNibLostNeighborSetNLTime"),
        lost.iter().map(|host| routers[host]).collect()
    );
    assert_eq!(
        keys("nhdpIib2HopSetPerfChanges"),
        hosts(&tuples).iter().map(|host| routers[host]).collect()
    );
    assert_eq!(node.column("nhdpIib2HopSetN2Time").len(), tuples.len());

    let links = node.column("nhdpIibLinkSetLTime");
    assert_eq!(links.len(), router.links().count());
    assert_eq!(keys("nhdpDiscIfRecvdPackets"), links.keys().map(|index| index[1]).collect());
    for index in links.keys() {
        let on_interface = router.links().filter(|link| link.interface().0 == index[0]);
        let joined = members(&interfaces, index[1]);
        assert!(
            on_interface
                .flat_map(|link| hosts(link.addresses()))
                .any(|host| joined.contains(&host)),
            "{index:?} leads to {joined:?}"
        );
    }
}

/// `seen` has the last value of each counter that there has ever been.
fn assert_no_counter_falls(node: &Node, seen: &mut BTreeMap<Oid, u32>) {
    let view = node.view();
    let performance = [nhdp_mib::ROOT, &[1, 3]].concat();
    for variable in std::iter::successors(view.next(&performance), |last| view.next(&last.name)) {
        if let Value::Counter32(count) = variable.value {
            let before = seen.insert(variable.name.clone(), count).unwrap_or(0);
            assert!(before <= count, "{:?} fell from {before} to {count}", variable.name);
        }
    }
}

#[test]
fn under_random_churn_the_tables_are_the_routers_and_any_oid_has_the_right_successor() {
    for seed in 0..60 {
        let rng = &mut Rng::seed_from_u64(seed);
        let mut node = Node::new();
        let mut counters = BTreeMap::new();
        for _ in 0..100 {
            match rng.random_range(0..10) {
                0..2 => node.wait(rng.random_range(0..4000)),
                2 => node.set_quality(
                    rng.random_range(0..4),
                    [Quality::ZERO, Quality::ONE][rng.random_range(0..2)],
                ),
                _ => {
                    let marks = [THIS_IF, THIS_IF, OTHER_IF, SYMMETRIC, SYMMETRIC, LOST];
                    let pairs = (0..rng.random_range(0..5))
                        .map(|_| (rng.random_range(10..22), marks[rng.random_range(0..6)]));
                    let addresses = Vec::from_iter(BTreeMap::from_iter(pairs));
                    let interface = rng.random_range(1..=3);
                    let source = rng.random_range(10..22);
                    for _ in 0..rng.random_range(1..=2) {
                        node.hear(interface, source, &addresses);
                    }
                }
            }
            assert_projection(&node);
            assert_no_counter_falls(&node, &mut counters);
        }

        let view = node.view();
        let all: Vec<_> =
            std::iter::successors(view.next(&[]), |last| view.next(&last.name)).collect();
        assert!(all.is_sorted_by(|a, b| a.name < b.name));
        let plain = node.plain.view(&node.ipv4, &node.ipv6, Instant::ZERO);
        assert_eq!(
            all,
            Vec::from_iter(std::iter::successors(plain.next(&[]), |last| plain.next(&last.name)))
        );
        assert!(node.refreshes > 10);
        for variable in &all {
            assert_eq!(view.get(&variable.name), variable.value);
            let mut probe = variable.name[..rng.random_range(7..=variable.name.len())].to_vec();
            probe.extend(
                (0..rng.random_range(0..3))
                    .map(|_| [0, 1, 4, 300, u32::MAX][rng.random_range(0..5)]),
            );
            assert_eq!(
                view.next(&probe).as_ref(),
                all.iter().find(|other| other.name > probe),
                "after {probe:?}"
            );
            assert_eq!(
                view.get(&probe).is_exception(),
                all.iter().all(|other| other.name != probe),
                "{probe:?}"
            );
        }
    }
}

#[test]
fn the_index_of_each_tuple_is_that_of_its_row() {
    let mut node = Node::new();
    node.hear(2, 7, &[(7, THIS_IF), (8, OTHER_IF), (20, SYMMETRIC)]);
    node.hear(1, 9, &[(21, SYMMETRIC), (20, SYMMETRIC)]);
    node.hear(3, 8, &[(8, THIS_IF), (7, OTHER_IF)]);
    let mib = &node.mib;
    let router = &node.ipv4;
    let rows = |column| BTreeSet::from_iter(node.column(column).into_keys());

    let links = router.links().map(|link| mib.link_index(router, link.id()).unwrap().to_vec());
    assert_eq!(BTreeSet::from_iter(links), rows("nhdpIibLinkSetLLost"));
    let two_hop = router.links().flat_map(|link| {
        link.two_hop().iter().map(|tuple| mib.two_hop_index(router, link.id(), tuple).unwrap())
    });
    assert_eq!(BTreeSet::from_iter(two_hop), rows("nhdpIib2HopSetN2Lost"));
    let neighbors = router.neighbors().map(|n| vec![mib.neighbor_index(router, n.id()).unwrap()]);
    assert_eq!(BTreeSet::from_iter(neighbors), rows("nhdpNibNeighborSetNSymmetric"));

    let first = router.links().next().unwrap().id();
    assert_eq!(mib.link_index(router, first).unwrap()[0], 2);
    assert_eq!(mib.link_index(&node.ipv6, first), None);
}

#[test]
fn a_table_that_augments_ours_finds_each_tuple_under_its_own_index() {
    use nhdp_mib::OfFamily::Ipv4;
    fn walk<T>(seek: impl Fn(&[u32]) -> Option<(Oid, T)>) -> Vec<(Oid, T)> {
        std::iter::successors(seek(&[]), |(last, _)| seek(&[last, &[0][..]].concat())).collect()
    }
    let mut node = Node::new();
    node.hear(2, 7, &[(7, THIS_IF), (8, OTHER_IF), (20, SYMMETRIC)]);
    node.hear(1, 9, &[(21, SYMMETRIC), (20, SYMMETRIC)]);
    node.hear(3, 8, &[(8, THIS_IF), (7, OTHER_IF)]);
    let view = node.view();
    let mib = &node.mib;
    let router = &node.ipv4;

    let links = walk(|from| view.seek_link(from)).into_iter().map(|(index, link)| {
        matches!(link, Ipv4(link) if mib.link_index(router, link.id()).unwrap() == *index)
    });
    assert_eq!(Vec::from_iter(links), [true; 3]);
    let two_hop = walk(|from| view.seek_two_hop(from)).into_iter().map(|(index, tuple)| {
        matches!(tuple, Ipv4((link, t)) if mib.two_hop_index(router, link.id(), t).unwrap() == index)
    });
    assert_eq!(Vec::from_iter(two_hop), [true; 3]);
    let neighbors = walk(|from| view.seek_neighbor(from)).into_iter().map(|(index, neighbor)| {
        matches!(neighbor, Ipv4(n) if mib.neighbor_index(router, n.id()) == Some(index[0]))
    });
    assert_eq!(Vec::from_iter(neighbors), [true; 2]);
}
