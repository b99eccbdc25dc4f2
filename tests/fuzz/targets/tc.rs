//! Packets from a symmetric neighbor that has selected us, for OLSRv2's readers of TCs and HELLOs.
#![no_main]

use std::net::Ipv4Addr;
use std::time::Duration;

use nhdp_proto::{Extended, Instant, InterfaceConfig, InterfaceId, Prefix, Router};
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, MessageBuilder, Packet, PacketBuilder, TlvBuf};
use olsrv2_proto::{Attached, LinkMetric, Metric, Olsrv2};

const RADIO: InterfaceId = InterfaceId(1);

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    let [own, neighbor] = [1, 2].map(|host| Ipv4Addr::new(10, 0, 0, host));
    let (mut router, mut olsrv2) = (Router::new(1), Olsrv2::new(1));
    router.set_interface(Instant::ZERO, RADIO, InterfaceConfig::new([own])).unwrap();
    olsrv2.set_interfaces([(RADIO, LinkMetric::Auto(1_000_000))]);
    olsrv2.set_attached([Attached::new(
        Prefix::new(Ipv4Addr::new(10, 0, 1, 0), 24).unwrap(),
        Metric::at_least(1),
        1,
    )]);
    let (mut node, mut hello) = (Extended::new(router, olsrv2), MessageBuilder::new(0, 4));
    hello.tlv(TlvBuf::new(1, [0x64])).tlv(TlvBuf::new(7, [0x77]));
    hello.address(own, [TlvBuf::new(3, [1]), TlvBuf::new(7, [0x80, 0]), TlvBuf::new(8, [3])]);
    let hello = PacketBuilder::new().message(&hello.encode(99).unwrap()).encode().unwrap();

    for (packet, second) in [&hello, octets].into_iter().zip(1..) {
        node.handle_packet(node.router().now(), RADIO, neighbor, LL_MANET_ROUTERS_V4, packet);
        node.handle_timeout(Instant::ZERO + Duration::from_secs(second));
        node.extension().check_constraints(node.router()).unwrap();
    }
    while let Some(sent) = node.poll_transmit() {
        assert!(Packet::parse(&sent.packet).unwrap().messages().all(|message| message.is_ok()));
    }
});
