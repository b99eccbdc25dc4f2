//! Packets in the manner of olsrd2, the most widely deployed speaker.

use std::net::{Ipv4Addr, Ipv6Addr};

use nhdp_proto::{Address, Event, Instant, InterfaceConfig, LinkStatus, Router};
use nhdp_rfc5444::{MessageBuilder, PacketBuilder, TimeCode, TlvBuf};

use crate::harness::*;

fn hears_olsrd2<A: Address>([us, them, their_other, two_hop, only_heard]: [A; 5], group: A) {
    let wire = Into::<nhdp_rfc5444::Address>::into;
    let addr_len = wire(us).octets().len() as u8;
    let time =
        |tlv_type, millis| TlvBuf::new(tlv_type, [TimeCode::at_least(ms(millis)).unwrap().0]);
    let metric = |kind: u8| TlvBuf::new(7, [kind | 0x0f, 0xff]);
    let symmetric =
        |mpr| [tlv(SYMMETRIC), tlv(OTHER_LOST), metric(0xa0), metric(0x50), tlv((8, mpr))];

    let mut hello = MessageBuilder::new(0, addr_len);
    hello.originator(them).tlv(time(0, 2000)).tlv(time(1, 20_000)).tlv(TlvBuf::new(7, [0x77]));
    hello.tlv(TlvBuf::new(227, [2, 0, 0, 0, 0, 2]));
    if addr_len == 16 {
        hello.tlv(TlvBuf::new(226, ip(2).octets()));
    }
    hello.address(them, [tlv(THIS_IF)]).address(their_other, [tlv(OTHER_IF)]);
    hello.address(us, symmetric(3)).address(two_hop, symmetric(0));
    hello.address(only_heard, [tlv(HEARD), tlv(OTHER_LOST), metric(0x80), tlv((8, 0))]);
    let mut tc = MessageBuilder::new(1, addr_len);
    tc.originator(two_hop).hop_limit(254).hop_count(1).seq_num(9).tlv(time(1, 300_000));
    let tc = tc.address(us, [tlv((9, 3)), metric(0x10)]).encode(999).unwrap();

    let mut router = Router::new(0);
    router.set_interface(Instant::ZERO, TOP, InterfaceConfig::new([us])).unwrap();
    for packet in [
        PacketBuilder::new()
            .seq_num(1)
            .message(&tc)
            .message(&hello.encode(999).unwrap())
            .message(&tc),
        PacketBuilder::new().seq_num(2).message(&tc),
    ] {
        router.handle_packet(Instant::ZERO, TOP, them, group, &packet.encode().unwrap());
    }
    router.handle_timeout(Instant::ZERO + ms(19_000));

    router.check_constraints().unwrap();
    let link = router.find_link(TOP, them.into()).unwrap();
    assert_eq!(link.status(), LinkStatus::Symmetric);
    assert_eq!(link.two_hop().iter().map(|t| t.address()).collect::<Vec<_>>(), [two_hop.into()]);
    let them = nhdp_proto::Prefix::from(them).on(TOP);
    assert_eq!(router.neighbors().next().unwrap().scoped_addresses(), [them]);
    let events: Vec<_> = std::iter::from_fn(|| router.poll_event()).collect();
    assert!(!events.iter().any(|event| matches!(event, Event::Discarded { .. })));
    assert_eq!(
        events.iter().filter(|e| matches!(e, Event::PacketReceived { missed: 0, .. })).count(),
        2
    );
}

#[test]
fn its_ipv4_hellos_give_a_symmetric_link_and_two_hop_tuples() {
    let link_local = |host| Ipv4Addr::new(169, 254, 0, host);
    hears_olsrd2([ip(1), ip(2), link_local(2), link_local(3), ip(4)], GROUP);
}

#[test]
fn its_ipv6_hellos_give_a_symmetric_link_and_two_hop_tuples() {
    let addresses = [1, 2, 0x22, 3, 4].map(|host| Ipv6Addr::new(0xfe80, 0, 0, 0, 0, 0, 0, host));
    hears_olsrd2(addresses, nhdp_rfc5444::LL_MANET_ROUTERS_V6);
}
