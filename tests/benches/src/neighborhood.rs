//! A node among made-up neighbors.

use std::time::Duration;

use anyhow::{Result, ensure};

use crate::crowd::{Crowd, OURS, Packets};
use crate::host::Host;

/// An interface that sends next to nothing, so that only what it receives is measured. Its long
/// interval must not keep the notifications quiet.
pub const SILENT: &str = "notifications.quiet_start = '0s'\n[interface.eth0]\nhello_interval = '1h'\ntriggered_hellos = false\n";

/// A node and its neighbors.
pub struct Neighborhood {
    /// The node.
    pub host: Host,
    /// The neighbors.
    pub crowd: Crowd,
}

impl Neighborhood {
    /// Before any HELLO.
    pub fn new(config: &str, crowd: Crowd) -> Result<Self> {
        Ok(Self { host: Host::new(config, &[OURS.into()])?, crowd })
    }

    /// After two HELLOs from each neighbor.
    pub fn settled(config: &str, crowd: Crowd) -> Result<Self> {
        let mut this = Self::new(config, crowd)?;
        let packets = this.crowd.packets(2 * this.crowd.neighbors(), None)?;
        this.receive(&packets);
        Ok(this)
    }

    /// A figure counts only if the node holds what the crowd has told it.
    pub fn check(&self) -> Result<()> {
        let tuples: usize = self.host.node.ipv4().links().map(|link| link.two_hop().len()).sum();
        ensure!(
            tuples == self.crowd.two_hop_tuples(),
            "the node has {tuples} 2-hop tuples, which is wrong"
        );
        Ok(())
    }

    /// Gives the node the crowd's packets, at the crowd's pace.
    pub fn receive(&mut self, packets: &Packets) {
        let gap = Duration::from_secs(2) / self.crowd.neighbors();
        for (source, packet) in packets {
            self.host.receive(self.host.now + gap, (*source).into(), packet);
        }
    }
}
