//! The daemon's whole node, with the MIB and the agent, called with no socket in between.

pub(crate) mod hellos;
mod walks;

use std::net::{IpAddr, Ipv4Addr};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use daemon_kit::Serve;
use nhdp_node::settings::Settings;
use nhdp_node::{HostInterface, Identity, Node};

use crate::crowd::Crowd;
use crate::snmp::AGENT;

const HERE: IpAddr = IpAddr::V4(Ipv4Addr::LOCALHOST);

type Packets = Vec<(Ipv4Addr, Vec<u8>)>;

pub(crate) fn run() -> Result<()> {
    hellos::run()?;
    walks::run()
}

/// A node and its neighbors, which each send a HELLO in 2 s.
struct Neighborhood {
    node: Node,
    crowd: Crowd,
    links: u32,
}

impl Neighborhood {
    /// Before any HELLO. `validity` is in seconds.
    fn new(interface: &str, links: u32, validity: u64) -> Result<Self> {
        let (now, config) = (nhdp_proto::Instant::ZERO, format!("{interface}{AGENT}"));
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
        Ok(Self { node, crowd: Crowd::silent(links, validity), links })
    }

    /// After two HELLOs from each neighbor.
    fn settled(interface: &str, links: u32, validity: u64) -> Result<Self> {
        let mut this = Self::new(interface, links, validity)?;
        let packets = this.packets(2 * links, None)?;
        this.receive(&packets);
        Ok(this)
    }

    /// A figure counts only if the node holds what the crowd has told it.
    fn check(&self) -> Result<()> {
        let tuples: usize = self.node.ipv4().links().map(|link| link.two_hop().len()).sum();
        ensure!(
            tuples == self.crowd.tables().1.len(),
            "the node has {tuples} 2-hop tuples, which is wrong"
        );
        Ok(())
    }

    fn packets(&mut self, count: u32, changing: Option<usize>) -> Result<Packets> {
        (0..count).map(|_| self.crowd.next_packet(changing)).collect()
    }

    /// Drives the node as a host does for each packet. Returns the microseconds for one.
    fn receive(&mut self, packets: &Packets) -> f64 {
        let (node, start) = (&mut self.node, Instant::now());
        for (source, packet) in packets {
            let now = node.ipv4().now() + Duration::from_secs(2) / self.links;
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
