//! Drives a node as the daemon does, in virtual time and with no sockets.

use std::net::IpAddr;

use anyhow::Result;
use nhdp_node::settings::Settings;
use nhdp_node::{HostInterface, Identity, Instant, Node};
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, LL_MANET_ROUTERS_V6};

/// A node with one interface, `eth0`.
pub struct Host {
    /// The node.
    pub node: Node,
    /// The latest time that it was given.
    pub now: Instant,
}

impl Host {
    /// `config` is the text of a configuration file.
    pub fn new(config: &str, addresses: &[IpAddr]) -> Result<Self> {
        let now = Instant::ZERO;
        let settings =
            Settings::parse("config", config.as_bytes(), &[], Some(&|name| std::fs::read(name)))?;
        let mut node = Node::new(now, settings, Identity::seeded(1));
        let endpoints = node.plan(vec![HostInterface {
            index: 1,
            name: "eth0".into(),
            up: true,
            mtu: 1500,
            addresses: addresses.iter().map(|address| (*address).into()).collect(),
            ..HostInterface::default()
        }]);
        node.handle_sockets(now, &endpoints);
        Ok(Self { node, now })
    }

    /// Lets each timer run out at its own moment, up to `time`.
    pub fn wait_until(&mut self, time: Instant) {
        while let Some(due) = self.node.poll_timeout().filter(|due| *due <= time) {
            self.now = self.now.max(due);
            self.node.handle_timeout(self.now);
            self.take_output();
        }
        self.now = time;
    }

    /// Gives it a packet that was sent to LL-MANET-Routers at `time`.
    pub fn receive(&mut self, time: Instant, source: IpAddr, packet: &[u8]) {
        self.wait_until(time);
        let group: IpAddr =
            if source.is_ipv4() { LL_MANET_ROUTERS_V4.into() } else { LL_MANET_ROUTERS_V6.into() };
        self.node.handle_packet(time, 1, source, group, packet);
        self.take_output();
    }

    fn take_output(&mut self) {
        while let Some(datagram) = self.node.poll_transmit() {
            self.node.handle_sent(self.now, &datagram, Ok(()));
        }
        while self.node.poll_action().is_some() || self.node.poll_report().is_some() {}
    }
}
