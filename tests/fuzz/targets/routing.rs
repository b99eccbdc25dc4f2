//! A router with OLSRv2, through any order of HELLOs, TCs, timeouts and local changes. What it sends
//! must be valid for a second router.
#![no_main]

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::ops::Bound::Unbounded;
use std::time::Duration;

use arbitrary::Arbitrary;
use nhdp_proto::{Change, Extended, Instant, InterfaceConfig, InterfaceId, Prefix, Role, Router};
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, MessageBuilder, Packet, PacketBuilder, TlvBuf};
use olsrv2_proto::{Attached, Event, LinkMetric, Metric, Olsrv2, Parameters};

type Node = Extended<Ipv4Addr, Olsrv2<Ipv4Addr>>;

#[derive(Arbitrary, Debug)]
enum Step {
    Hello {
        interface: bool,
        source: u8,
        originator: u8,
        willingness: Option<u8>,
        addresses: Vec<[u8; 3]>,
    },
    Tc {
        interface: bool,
        source: u8,
        originator: u8,
        numbers: [u8; 2],
        complete: bool,
        validity: u8,
        addresses: Vec<[u8; 3]>,
    },
    Repeat,
    Wait(u16),
    Interface {
        id: bool,
        addresses: [u8; 2],
        manet: bool,
    },
    Routed([Option<bool>; 2]),
    Originator(Option<u8>),
    Attached([Option<u8>; 2]),
    Parameters {
        limits: [u8; 4],
        metric_type: bool,
    },
}

/// Few addresses, so that they collide. Two of them are link-local.
fn address(octet: u8) -> Ipv4Addr {
    match octet % 16 {
        host @ 14.. => Ipv4Addr::new(169, 254, 0, host),
        host => Ipv4Addr::new(10, 0, 0, host),
    }
}

fn prefix(octet: u8) -> Prefix<Ipv4Addr> {
    Prefix::new(address(octet), 32 - (octet / 16).saturating_sub(12)).unwrap()
}

fn hello(originator: u8, willingness: Option<u8>, addresses: &[[u8; 3]]) -> MessageBuilder {
    let mut message = MessageBuilder::new(0, 4);
    message.originator(address(originator)).tlv(TlvBuf::new(1, [0x70]));
    willingness.map(|value| message.tlv(TlvBuf::new(7, [value])));
    for &[host, mark, metric] in addresses.iter().take(12) {
        let status = TlvBuf::new(
            [3, 3, 4, 2][usize::from(mark % 4)],
            [[1, 1, 2, 0][usize::from(mark / 4 % 4)]],
        );
        message.address(
            prefix(host),
            [status, TlvBuf::new(7, [!mark & 0xf0, metric]), TlvBuf::new(8, [metric / 64])],
        );
    }
    message
}

fn tc(
    originator: u8,
    numbers: [u8; 2],
    complete: bool,
    validity: u8,
    addresses: &[[u8; 3]],
) -> MessageBuilder {
    let mut message = MessageBuilder::new(1, 4);
    message
        .originator(address(originator))
        .hop_limit(9)
        .seq_num(numbers[0].into())
        .tlv(TlvBuf::new(1, [validity]));
    message.tlv(TlvBuf::new(8, [numbers[1], 0]).with_type_ext((!complete).into()));
    for &[host, kind, metric] in addresses.iter().take(12) {
        message.address(
            prefix(host),
            [TlvBuf::new(9 + kind / 192, [kind % 4]), TlvBuf::new(7, [!kind & 0x1f, metric])],
        );
    }
    message
}

fn command(step: Step, router: &mut Router<Ipv4Addr>, olsrv2: &mut Olsrv2<Ipv4Addr>) {
    match step {
        Step::Interface { id, addresses, manet } => {
            let mut config =
                InterfaceConfig::new(addresses.into_iter().filter(|host| *host < 128).map(address));
            config.role = if manet { Role::Manet } else { Role::NonManet };
            router.set_interface(router.now(), InterfaceId(id.into()), config).unwrap();
        }
        Step::Routed(kinds) => {
            let metric = |is_dat| {
                if is_dat { LinkMetric::Dat(9600) } else { LinkMetric::Fixed(Metric::at_least(9)) }
            };
            olsrv2.set_interfaces(
                kinds
                    .into_iter()
                    .zip(0..)
                    .filter_map(|(kind, id)| Some((InterfaceId(id), metric(kind?)))),
            );
        }
        Step::Originator(host) => olsrv2.set_originator(host.map(address)),
        Step::Attached(networks) => olsrv2.set_attached(
            networks
                .into_iter()
                .flatten()
                .map(|one| Attached::new(prefix(one), Metric::at_least(1), 1)),
        ),
        Step::Parameters { limits, metric_type } => {
            let mut p = Parameters::default();
            [p.limits.routers, p.limits.topology, p.limits.router_topology, p.limits.messages] =
                limits.map(|number| usize::from(number % 16));
            p.link_metric_type = metric_type.into();
            olsrv2.set_parameters(p).unwrap();
        }
        _ => {}
    }
}

/// A router elsewhere, that has a symmetric link to 192.0.2.2.
fn listener() -> Node {
    let (mut router, mut olsrv2, own) =
        (Router::new(2), Olsrv2::new(2), Ipv4Addr::new(192, 0, 2, 1));
    router.set_interface(Instant::ZERO, InterfaceId(0), InterfaceConfig::new([own])).unwrap();
    olsrv2.set_interfaces([(InterfaceId(0), LinkMetric::Auto(9600))]);
    olsrv2.set_adaptive_hellos([InterfaceId(0)]);
    let (mut node, mut hello) = (Extended::new(router, olsrv2), MessageBuilder::new(0, 4));
    hello.tlv(TlvBuf::new(1, [0x70])).address(own, [TlvBuf::new(3, [1])]);
    hear(&mut node, &hello.encode(99).unwrap());
    node
}

fn hear(listener: &mut Node, message: &[u8]) {
    let packet = PacketBuilder::new().message(message).encode().unwrap();
    listener.handle_packet(
        Instant::ZERO,
        InterfaceId(0),
        Ipv4Addr::new(192, 0, 2, 2),
        LL_MANET_ROUTERS_V4,
        &packet,
    );
    while let Some(event) = listener.update(|_, olsrv2| olsrv2.poll_event()) {
        assert!(
            !matches!(event, Event::Discarded { reason, .. } if reason.name() != "tc_outdated"),
            "{event:?}"
        );
    }
}

libfuzzer_sys::fuzz_target!(|steps: Vec<Step>| {
    let (mut node, mut listener, mut routes) =
        (Node::new(Router::new(1), Olsrv2::new(1)), listener(), BTreeMap::new());
    let start =
        [false, true].map(|id| Step::Interface { id, addresses: [u8::from(id), 255], manet: true });
    let mut last = (false, 0, Vec::new());
    for step in start.into_iter().chain([Step::Routed([Some(false), Some(true)])]).chain(steps) {
        let receives = matches!(step, Step::Hello { .. } | Step::Tc { .. } | Step::Repeat);
        let packet = |message: MessageBuilder| {
            PacketBuilder::new().message(&message.encode(999).unwrap()).encode().unwrap()
        };
        match step {
            Step::Hello { interface, source, originator, willingness, addresses } => {
                last = (interface, source, packet(hello(originator, willingness, &addresses)))
            }
            Step::Tc { interface, source, originator, numbers, complete, validity, addresses } => {
                last = (
                    interface,
                    source,
                    packet(tc(originator, numbers, complete, validity, &addresses)),
                )
            }
            Step::Wait(millis) => {
                let now = node.router().now() + Duration::from_millis(millis.into());
                node.handle_timeout(now);
                assert!(node.poll_timeout().is_none_or(|next| next > now));
            }
            other => node.update(|router, olsrv2| command(other, router, olsrv2)),
        }
        if receives {
            node.handle_packet(
                node.router().now(),
                InterfaceId(last.0.into()),
                address(last.1),
                LL_MANET_ROUTERS_V4,
                &last.2,
            );
        }
        node.router().check_constraints().unwrap();
        node.extension().check_constraints(node.router()).unwrap();
        while let Some(sent) = node.poll_transmit() {
            let messages = Packet::parse(&sent.packet).unwrap().messages().map(Result::unwrap);
            messages
                .filter(|one| one.hop_count() == Some(0))
                .for_each(|own| hear(&mut listener, own.octets()));
        }
        while node.poll_event().is_some() {}
        // The events must add up to the Routing Set.
        while let Some(event) = node.update(|_, olsrv2| olsrv2.poll_event()) {
            match event {
                Event::Route(Change::Removed(old)) => {
                    assert_eq!(routes.remove(&old.destination), Some(old))
                }
                Event::Route(change) => assert_eq!(
                    routes.insert(change.latest().destination, *change.latest()),
                    change.before().copied()
                ),
                _ => {}
            }
        }
        assert!(routes.values().eq(node.extension().routes(Unbounded)));
    }
});
