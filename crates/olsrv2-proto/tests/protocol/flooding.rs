//! MPR flooding (§14).

use std::net::Ipv6Addr;

use nhdp_rfc5444::Packet;

use crate::harness::*;

const WIRE: InterfaceId = InterfaceId(2);

#[test]
fn a_selectors_tc_is_forwarded_once_on_every_olsrv2_interface_within_the_jitter() {
    let mut host = Host::beside_2(1);
    host.update(|router, olsrv2| {
        router.set_interface(router.now(), WIRE, InterfaceConfig::new([ip(101)])).unwrap();
        router
            .set_interface(router.now(), InterfaceId(3), InterfaceConfig::new([ip(201)]))
            .unwrap();
        olsrv2.set_interfaces([RADIO, WIRE].map(|id| (id, LinkMetric::Dat(1000))));
    });
    (0..3).for_each(|_| host.hear(2, tc(9, 1, &[(8, 1)]).hop_limit(7).hop_count(3)));
    host.wait(2.0);
    let sent = host.sent(1, 9);
    assert_eq!(sent.len(), 2);
    assert!(
        sent.iter().any(|(_, on, _)| *on == RADIO) && sent.iter().any(|(_, on, _)| *on == WIRE)
    );
    for (time, _, message) in sent {
        assert!(time <= 0.7, "{time}");
        assert_eq!(
            message.octets(),
            tc(9, 1, &[(8, 1)]).hop_limit(6).hop_count(4).encode(999).unwrap()
        );
    }
}

#[test]
fn nothing_is_forwarded_for_others_or_beyond_its_hop_limit() {
    let mut host = Host::beside_2(1);
    host.hear(3, &hello(3, 1, 2));
    host.hear(4, &bare_hello(4, 0x77));
    // Once it has been received from a router that has not selected us, a selector's copy comes too
    // late.
    host.hear(3, &tc(9, 1, &[]));
    host.hear(2, &tc(9, 1, &[]));
    host.hear(2, tc(9, 2, &[]).hop_limit(1));
    host.hear(2, tc(9, 3, &[]).hop_count(255));
    host.hear(4, &tc(9, 4, &[]));
    host.hear(2, &tc(1, 12_345, &[(8, 1)]));
    host.wait(1.0);
    assert_eq!(
        host.events.iter().filter(|event| matches!(event, Event::TcProcessed { .. })).count(),
        3
    );
    assert!(!has_forwarded(&host) && host.discards().is_empty());
    // A copy over a link that is not symmetric has left no trace.
    host.hear(2, &tc(9, 4, &[]));
    assert!(has_forwarded(&host));
}

#[test]
fn a_message_is_new_again_after_its_hold_time() {
    let mut host = Host::beside_2(1);
    for pause in [29.0, 1.0, 1.0] {
        host.hear(2, &tc(9, 1, &[]));
        host.wait(pause);
    }
    assert_eq!(host.sent(1, 9).len(), 2);
}

#[test]
fn a_tc_of_the_other_family_is_judged_by_its_link_and_forwarded_in_its_own_family() {
    let address = |host| Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, host);
    let mut router = Router::new(6);
    let mut olsrv2 = Olsrv2::new(6);
    router.set_interface(Instant::ZERO, RADIO, InterfaceConfig::new([address(1)])).unwrap();
    olsrv2.set_interfaces([(RADIO, LinkMetric::Dat(1000))]);
    let mut ipv6 = Extended::new(router, olsrv2);
    let mut host = Host::beside_2(1);
    host.hear(3, &hello(3, 1, 0));
    for (neighbor, seq_num) in [(2, 1), (2, 1), (3, 2)] {
        let mut tc = MessageBuilder::new(1, 16);
        tc.originator(address(9)).hop_limit(9).seq_num(seq_num);
        host.hear(
            neighbor,
            tc.tlv(TlvBuf::time(1, secs(16.0))).tlv(TlvBuf::new(8, seq_num.to_be_bytes())),
        );
    }
    for event in &host.events {
        if let Event::OtherFamily(tc) = event {
            ipv6.update(|router, olsrv2| olsrv2.handle_other_family(router, tc));
        }
    }
    ipv6.handle_timeout(Instant::ZERO + secs(1.0));
    let mut forwarded = Vec::new();
    while let Some(sent) = ipv6.poll_transmit() {
        let messages = Packet::parse(&sent.packet).unwrap().messages().flatten();
        forwarded.extend(
            messages.filter(|one| one.msg_type() == 1).map(|one| (one.seq_num(), one.hop_limit())),
        );
    }
    assert_eq!(forwarded, [(Some(1), Some(8))]);
    let known = ipv6.extension().advertising_routers(std::ops::Bound::Unbounded);
    assert_eq!(Vec::from_iter(known.map(|one| (one.originator(), one.ansn()))), [(address(9), 2)]);
    assert!(!has_forwarded(&host));
}

fn has_forwarded(host: &Host) -> bool {
    host.events.iter().any(|event| matches!(event, Event::TcForwarded { .. }))
}
