use std::net::Ipv4Addr;

use nhdp_node::control::{Reply, Request};
use nhdp_node::settings::Settings;
use nhdp_node::{Endpoint, HostInterface, Identity, Instant, Node, Query};
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, MessageBuilder, PacketBuilder, TlvBuf};

pub(crate) const NOW: Instant = Instant::ZERO;

pub(crate) fn parse(text: &str) -> Result<Settings, String> {
    let read = |name: &str| match name {
        "secret" => Ok("\u{feff}from a file \r\n".into()),
        _ => Err(std::io::ErrorKind::NotFound.into()),
    };
    Settings::parse("f", text.as_bytes(), &[], Some(&read)).map_err(|error| error.to_string())
}

pub(crate) fn interface(index: u32, name: &str, addresses: &[&str]) -> HostInterface {
    let addresses = addresses.iter().map(|address| address.parse().unwrap()).collect();
    HostInterface {
        index,
        name: name.into(),
        up: true,
        loopback: name == "lo",
        mtu: 1500,
        addresses,
        ..HostInterface::default()
    }
}

pub(crate) fn node(config: &str, host: &[HostInterface]) -> Node {
    let mut node = Node::new(NOW, parse(config).unwrap(), Identity::seeded(1));
    set_host(&mut node, host);
    node
}

pub(crate) fn set_host(node: &mut Node, host: &[HostInterface]) -> Vec<Endpoint> {
    let endpoints = node.plan(host.to_vec());
    node.handle_sockets(NOW, &endpoints);
    endpoints
}

pub(crate) fn packet(hello: &MessageBuilder) -> Vec<u8> {
    PacketBuilder::new().message(&hello.encode(usize::MAX).unwrap()).encode().unwrap()
}

/// Each variable of NHDP-MIB under a name, as its index and value.
pub(crate) fn variables(node: &mut Node, now: Instant, name: &str) -> Vec<(String, String)> {
    let mut query = Query::new(&Request::Mib(Some(name.into())));
    let replies = std::iter::repeat_with(|| node.answer(now, &mut query)).flatten();
    replies
        .map_while(
            |reply| if let Reply::Variable(v) = reply { Some((v.index, v.value)) } else { None },
        )
        .collect()
}

/// A HELLO from `source` that reports 192.0.2.1 and each of `others` as symmetric.
pub(crate) fn hear(
    node: &mut Node,
    interface: u32,
    source: Ipv4Addr,
    others: impl IntoIterator<Item = Ipv4Addr>,
) {
    let mut hello = MessageBuilder::new(0, 4);
    hello.tlv(TlvBuf::new(1, [0x64]));
    for address in others.into_iter().chain([Ipv4Addr::new(192, 0, 2, 1)]) {
        hello.address(address, [TlvBuf::new(3, [1])]);
    }
    node.handle_packet(NOW, interface, source.into(), LL_MANET_ROUTERS_V4.into(), &packet(&hello));
}

pub(crate) fn warnings(node: &mut Node) -> Vec<String> {
    let reports = std::iter::from_fn(|| node.poll_report());
    reports
        .filter(|report| report.level() == nhdp_node::control::Level::Warning)
        .map(|report| report.to_string())
        .collect()
}
