//! A router and its MIB, through any order of packets, timeouts and local changes.
#![no_main]

use std::net::Ipv4Addr;
use std::time::Duration;

use arbitrary::Arbitrary;
use nhdp_mib::NhdpMib;
use nhdp_proto::*;
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, MessageBuilder, Packet, PacketBuilder, TlvBuf};
use snmp_agent::Mib;

#[derive(Arbitrary, Debug)]
enum Step {
    Octets { interface: bool, source: u8, octets: Vec<u8> },
    Hello { interface: bool, source: u8, seq_num: u8, times: [u8; 2], addresses: Vec<[u8; 2]> },
    Repeat,
    Wait(u16),
    Quality { link: u8, quality: u8 },
    Interface { id: bool, addresses: [u8; 2], role: u8, link_quality: u8 },
    Limits([u8; 7]),
    Forget(u8),
}

/// Few addresses, so that they collide.
fn address(octet: u8) -> Ipv4Addr {
    Ipv4Addr::new(10, 0, 0, octet % 32)
}

fn hello(seq_num: u8, times: [u8; 2], addresses: &[[u8; 2]]) -> Vec<u8> {
    let mut message = MessageBuilder::new(0, 4);
    message.tlv(TlvBuf::new(0, [times[0]])).tlv(TlvBuf::new(1, [times[1]]));
    for &[host, mark] in addresses.iter().take(12) {
        let prefix = Prefix::new(address(host), 32 - (host / 32).saturating_sub(4)).unwrap();
        message.address(prefix, [TlvBuf::new(2 + mark % 3, [mark / 3 % 3])]);
    }
    PacketBuilder::new()
        .seq_num(seq_num.into())
        .message(&message.encode(999).unwrap())
        .encode()
        .unwrap()
}

fn configuration(addresses: [u8; 2], role: u8, link_quality: u8) -> InterfaceConfig<Ipv4Addr> {
    let mut config =
        InterfaceConfig::new(addresses.into_iter().filter(|host| *host < 128).map(address));
    config.role = [Role::Manet, Role::Passive, Role::NonManet][usize::from(role) % 3];
    let source = [LinkQuality::None, LinkQuality::Loss, LinkQuality::External]
        [usize::from(link_quality) % 3];
    config.parameters = config.parameters.with_link_quality(source);
    config
}

fn limited(numbers: [u8; 7]) -> RouterParameters {
    let mut parameters = RouterParameters::default();
    let l = &mut parameters.limits;
    [
        l.links,
        l.neighbors,
        l.two_hop,
        l.lost_neighbors,
        l.neighbor_links,
        l.neighbor_two_hop,
        l.known_addresses,
    ] = numbers.map(|number| usize::from(number % 16));
    parameters
}

/// A walk must go forwards, and have a row for each link and neighbor.
fn walk(mib: &NhdpMib, router: &Router<Ipv4Addr>) {
    let ipv6 = Router::new(0);
    let view = mib.view(router, &ipv6, Instant::ZERO);
    let names = std::iter::successors(view.next(nhdp_mib::ROOT), |last| view.next(&last.name));
    let names: Vec<_> = names.map(|variable| variable.name).collect();
    assert!(names.is_sorted_by(|a, b| a < b));
    let rows =
        |table| names.iter().filter(|name| name[7..].starts_with(&[1, 2, table, 1, 1])).count();
    assert_eq!((rows(4), rows(6)), (router.links().count(), router.neighbors().count()));
}

libfuzzer_sys::fuzz_target!(|steps: Vec<Step>| {
    let (mut router, mut mib, mut now) =
        (Router::new(1), NhdpMib::new(Instant::ZERO), Instant::ZERO);
    for id in [0, 1] {
        router
            .set_interface(now, InterfaceId(id.into()), configuration([id + 1, 255], 0, 0))
            .unwrap();
    }
    let mut last = (false, 0, Vec::new());
    for step in steps {
        let receives = matches!(step, Step::Octets { .. } | Step::Hello { .. } | Step::Repeat);
        match step {
            Step::Octets { interface, source, octets } => last = (interface, source, octets),
            Step::Hello { interface, source, seq_num, times, addresses } => {
                last = (interface, source, hello(seq_num, times, &addresses))
            }
            Step::Repeat => {}
            Step::Wait(millis) => {
                now = now + Duration::from_millis(millis.into());
                router.handle_timeout(now);
                assert!(router.poll_timeout().is_none_or(|next| next > now));
            }
            Step::Quality { link, quality } => {
                let link = router.links().nth(usize::from(link % 8)).map(Link::id);
                link.map(|link| {
                    router.set_link_quality(
                        now,
                        link,
                        Quality::new(f32::from(quality) / 255.0).unwrap(),
                    )
                });
            }
            Step::Interface { id, addresses, role, link_quality } => router
                .set_interface(
                    now,
                    InterfaceId(id.into()),
                    configuration(addresses, role, link_quality),
                )
                .unwrap(),
            Step::Limits(numbers) => router.set_parameters(now, limited(numbers)),
            Step::Forget(neighbor) => {
                let neighbor = router.neighbors().nth(usize::from(neighbor % 8)).map(Neighbor::id);
                neighbor.into_iter().for_each(|id| router.forget_neighbor(now, id));
            }
        }
        if receives {
            router.handle_packet(
                now,
                InterfaceId(last.0.into()),
                address(last.1),
                LL_MANET_ROUTERS_V4,
                &last.2,
            );
        }
        router.check_constraints().unwrap();
        while let Some(sent) = router.poll_transmit() {
            assert!(Packet::parse(&sent.packet).unwrap().messages().all(|message| message.is_ok()));
        }
        let events = Vec::from_iter(std::iter::from_fn(|| router.poll_event()));
        mib.observe(now, &router, &events);
    }
    walk(&mib, &router);
});
