//! What passes between the node and the kernel's neighbor table, to probe the next hops.

use std::collections::BTreeMap;

use daemon_kit::{Instant, NeighborCommand, NeighborKey, Reachability};

use super::state::Node;

impl Node {
    /// When the host is next to call [`Self::handle_reachability`]. With routing off it never is.
    pub fn next_look_at_neighbors(&self) -> Option<Instant> {
        self.prober.next_look()
    }

    /// The ifindex of each interface whose entries that call needs.
    pub fn probed_interfaces(&self) -> impl Iterator<Item = u32> {
        self.prober.interfaces()
    }

    /// Takes the states of the kernel's neighbor entries, and returns what to do with some of them.
    pub fn handle_reachability(
        &mut self,
        now: Instant,
        table: &BTreeMap<NeighborKey, Reachability>,
    ) -> Vec<(NeighborKey, NeighborCommand)> {
        self.handle_timeout(now);
        let commands = self.prober.look(now, table, &mut self.stacks);
        let probes = commands.iter().filter(|(_, command)| *command != NeighborCommand::Watch);
        let count = probes.count() as u64;
        for protocol in self.protocols.iter_mut() {
            protocol.count_probes(count);
        }
        self.take_events(now);
        commands
    }

    /// Says why the host could not read the kernel's table, or do what the node has asked.
    pub fn handle_probing_failure(&mut self, now: Instant, cause: &str) {
        self.prober.start_over(now);
        let message = format_args!("cannot probe the next hops, so breaks show later: {cause}");
        self.reporter.warn_seldom(now, None, "probing", message);
    }
}
