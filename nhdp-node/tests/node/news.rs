//! The daemon looks for output only after a packet with news.

use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use daemon_kit::Serve;
use nhdp_node::Node;
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, MessageBuilder, TlvBuf};
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

use crate::harness::*;

const CONFIG: &str = "[interface.a]\nlink_quality = 'loss'\n[[snmp.target]]\naddress = '127.0.0.1:162'\ncommunity = 'c'\n\
    [notifications]\nquiet_start = '0s'\nneighbor_threshold = 0\ntwo_hop_threshold = 0\nmax_per_window = 100";

/// How many packets, actions and reports there were.
fn take_output(node: &mut Node) -> [usize; 3] {
    [
        std::iter::from_fn(|| node.poll_transmit()).count(),
        std::iter::from_fn(|| node.poll_action()).count(),
        std::iter::from_fn(|| node.poll_report()).count(),
    ]
}

fn random_packet(rng: &mut Rng) -> Vec<u8> {
    let mut hello = MessageBuilder::new(0, 4);
    hello.tlv(TlvBuf::new(1, [0x64]));
    for host in [1, 10, 11] {
        hello.address(Ipv4Addr::new(192, 0, 2, host), [TlvBuf::new(3, [rng.random_range(0..4)])]);
    }
    let mut packet = packet(&hello);
    packet.truncate(packet.len() - usize::from(rng.random_ratio(1, 10)));
    packet
}

#[test]
fn a_packet_with_no_news_causes_no_output() {
    let (mut refreshes, mut notifications) = (0, 0);
    for seed in 0..20 {
        let (rng, mut now) = (&mut Rng::seed_from_u64(seed), NOW);
        let mut node = node(CONFIG, &[interface(2, "a", &["192.0.2.1/24"])]);
        let mut packets = [(); 3].map(|()| random_packet(rng));
        take_output(&mut node);
        for _ in 0..500 {
            // The timer may come late, so that a packet finds things due.
            now = now + Duration::from_millis(rng.random_range(0..1500));
            if rng.random() {
                node.handle_timeout(now);
                take_output(&mut node);
            }
            let sender = rng.random_range(0..3);
            if rng.random_ratio(1, 8) {
                packets[sender] = random_packet(rng);
            }
            let source = IpAddr::from([192, 0, 2, 2 + sender as u8]);
            node.handle_packet(now, 2, source, LL_MANET_ROUTERS_V4.into(), &packets[sender]);
            let (had_news, output) = (node.packet_had_news(), take_output(&mut node));
            assert!(had_news || output == [0; 3], "seed {seed}: {output:?}");
            refreshes += usize::from(!had_news);
            notifications += output[1];
        }
    }
    assert!(refreshes > 2000 && notifications > 500, "{refreshes}, {notifications}");
}
