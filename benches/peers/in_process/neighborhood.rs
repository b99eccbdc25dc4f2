//! A node among made-up neighbors.

use std::net::{IpAddr, Ipv4Addr};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use nhdp_node::settings::Settings;
use nhdp_node::{HostInterface, Identity, Node};

use super::crowd::Crowd;
use crate::process::AGENT;

/// An interface that sends next to nothing, so that only what it receives is measured.
pub(super) const SILENT: &str = "[interface.lo]\nhello_interval = '1h'\ntriggered_hellos = false\n";
pub(super) const HERE: IpAddr = IpAddr::V4(Ipv4Addr::LOCALHOST);

pub(super) type Packets = Vec<(Ipv4Addr, Vec<u8>)>;

/// A node and its neighbors, which each send a HELLO in 2 s.
pub(super) struct Neighborhood {
    pub(super) node: Node,
    pub(super) now: nhdp_node::Instant,
    crowd: Crowd,
    links: u32,
}

impl Neighborhood {
    /// Before any HELLO. `validity` is in seconds.
    pub(super) fn new(interface: &str, links: u32, validity: u64) -> Result<Self> {
        let (now, config) = (nhdp_node::Instant::ZERO, format!("{interface}{AGENT}"));
        let settings =
            Settings::parse("config", config.as_bytes(), &[], Some(&|name| std::fs::read(name)))?;
        let mut node = Node::new(now, settings, Identity::seeded(1));
        let endpoints = node.plan(vec![HostInterface {
            index: 1,
            name: "lo".into(),
            up: true,
            loopback: true,
            mtu: 1500,
            // A unicast HELLO counts only from the subnet.
            addresses: vec![format!("{HERE}/8").parse()?],
            ..HostInterface::default()
        }]);
        node.handle_sockets(now, &endpoints);
        Ok(Self { node, now, crowd: Crowd::new(links, validity), links })
    }

    /// After two HELLOs from each neighbor.
    pub(super) fn settled(interface: &str, links: u32, validity: u64) -> Result<Self> {
        let mut this = Self::new(interface, links, validity)?;
        let packets = this.packets(2 * links, None)?;
        this.receive(&packets);
        Ok(this)
    }

    /// A figure counts only if the node holds what the crowd has told it.
    pub(super) fn check(&self) -> Result<()> {
        let tuples: usize = self.node.ipv4().links().map(|link| link.two_hop().len()).sum();
        ensure!(
            tuples == self.crowd.two_hop_tuples(),
            "the node has {tuples} 2-hop tuples, which is wrong"
        );
        Ok(())
    }

    pub(super) fn packets(&mut self, count: u32, changing: Option<usize>) -> Result<Packets> {
        (0..count).map(|_| self.crowd.next_packet(changing)).collect()
    }

    /// Drives the node as a host does for each packet. Returns the microseconds for one.
    pub(super) fn receive(&mut self, packets: &Packets) -> f64 {
        let (node, start) = (&mut self.node, Instant::now());
        let gap = Duration::from_secs(2) / self.links;
        for (source, packet) in packets {
            let now = self.now + gap;
            self.now = now;
            if node.poll_timeout().is_some_and(|deadline| deadline <= now) {
                node.handle_timeout(now);
            }
            node.handle_packet(now, 1, (*source).into(), HERE, packet);
            while node.poll_transmit().is_some()
                || node.poll_action().is_some()
                || node.poll_report().is_some()
            {}
        }
        start.elapsed().as_secs_f64() * 1e6 / packets.len() as f64
    }
}
