//! What several targets need: a whole node, and a host that does as it asks.

use std::net::{IpAddr, Ipv4Addr};
use std::sync::LazyLock;

use daemon_kit::{Action, Configuration, Input, Instant};
use nhdp_node::settings::Settings;
use nhdp_node::{HostInterface, Identity, Node};
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, MessageBuilder, PacketBuilder, TlvBuf};

pub const MAX_MESSAGE_SIZE: usize = 1452;

const CONFIGURATION: &str = r#"
[interface.a]
[[snmp.community]]
name = "c"
access = "write"
[[snmp.user]]
name = "u"
auth = "sha-1"
auth_password = "password"
[[snmp.target]]
address = "127.0.0.1:162"
kind = "inform"
user = "u"
"#;

static SETTINGS: LazyLock<Settings> = LazyLock::new(|| {
    Settings::parse("", CONFIGURATION.as_bytes(), &[], Some(&|_| Ok(Vec::new()))).unwrap()
});

pub fn node_with(settings: Settings) -> Node {
    let interface = |index, name: &str, address: &str| HostInterface {
        index,
        name: name.into(),
        up: true,
        loopback: false,
        mtu: 1500,
        addresses: vec![address.parse().unwrap()],
        ..HostInterface::default()
    };
    let mut node = Node::new(Instant::ZERO, settings, Identity::seeded(1));
    let sockets =
        node.plan(vec![interface(1, "a", "192.0.2.1/24"), interface(2, "b", "2001:db8::1/64")]);
    node.handle_sockets(Instant::ZERO, &sockets);
    node
}

/// A node that managers may write to, with a neighbor and a 2-hop neighbor.
pub fn managed_node() -> Node {
    let mut node = node_with(SETTINGS.clone());
    let mut hello = MessageBuilder::new(0, 4);
    hello.tlv(TlvBuf::new(1, [0x64]));
    for host in [1, 3] {
        hello.address(Ipv4Addr::new(192, 0, 2, host), [TlvBuf::new(3, [1])]);
    }
    let packet = PacketBuilder::new().message(&hello.encode(99).unwrap()).encode().unwrap();
    node.handle_packet(
        Instant::ZERO,
        1,
        IpAddr::from([192, 0, 2, 2]),
        LL_MANET_ROUTERS_V4.into(),
        &packet,
    );
    node
}

/// Does all that the node asks. Whatever it saves must be readable at the next start.
pub fn serve(node: &mut Node, now: Instant) {
    while let Some(action) = node.poll_action() {
        match action {
            Action::Respond { datagram, .. } => assert!(datagram.len() <= MAX_MESSAGE_SIZE),
            Action::Save(text) => {
                if let Err(error) = SETTINGS.clone().with_saved("", text.as_bytes()) {
                    panic!("{error} in\n{text}");
                }
                node.handle_management(now, Input::Saved(Ok(())));
            }
            Action::Plan => {
                let sockets = node.plan(node.host().to_vec());
                node.handle_sockets(now, &sockets);
            }
            _ => {}
        }
    }
    node.ipv4().check_constraints().unwrap();
}
