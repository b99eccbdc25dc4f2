//! What the host tells the node of the layer below: radios' reports, and the kernel's neighbor table.

use daemon_kit::{Instant, KernelNeighbor};
use nhdp_proto::{InterfaceId, Quality};

use super::state::Node;
use crate::control::Measurement;
use crate::radio::{LinkReport, Radio};

impl Node {
    /// The radios to ask. The list changes only in [`Self::handle_sockets`].
    pub fn radios(&self) -> &[Radio] {
        &self.radios.wanted
    }

    /// Says that an interface has a radio that answers, or why that has failed. A failure is
    /// logged once until the radio answers again, and all that the radio has reported is forgotten.
    pub fn handle_radio_state(&mut self, now: Instant, interface: u32, state: Result<(), String>) {
        self.handle_timeout(now);
        let id = InterfaceId(interface);
        self.radios.set_state(id, state, &mut self.stacks, &mut self.reporter);
        self.take_events(now);
    }

    /// Counts data items from a DLEP modem that were unknown, or faulty and not needed.
    pub fn count_dlep_items_passed_over(&mut self, more: u64) {
        self.reporter.counters.dlep_items_passed_over += more;
    }

    /// Takes what radios know of links. Each call costs a pass over all links, so give many at once.
    pub fn handle_link_reports(&mut self, now: Instant, reports: &[LinkReport]) {
        self.handle_timeout(now);
        self.radios.take(now, reports, &mut self.stacks, &mut self.reporter);
        self.take_events(now);
    }

    /// Whether it holds any report.
    pub fn has_link_reports(&self) -> bool {
        self.radios.has_stations()
    }

    /// Whether a link that is heard has no MAC address from its HELLOs or its radio, so that the
    /// kernel's neighbor table counts.
    pub fn lacks_a_mac(&self) -> bool {
        self.radios.lacks_a_mac(&self.stacks)
    }

    /// Takes the kernel's neighbor table.
    pub fn handle_kernel_neighbors(&mut self, now: Instant, table: &[KernelNeighbor]) {
        self.handle_timeout(now);
        self.radios.learn(table, &mut self.stacks);
        self.take_events(now);
    }

    /// Takes a link's quality from the operator. An error says why it is of no use yet.
    pub fn handle_measurement(&mut self, now: Instant, given: &Measurement) -> Result<(), String> {
        self.handle_timeout(now);
        self.settings.store.interfaces_named(&self.host, Some(&given.interface))?;
        let (name, neighbor) = (given.interface.escape_debug(), given.address);
        let id = (self.host.called(&given.interface).map(|one| InterfaceId(one.index)))
            .filter(|id| self.radios.takes_qualities(*id))
            .ok_or(format!("{name} takes no qualities: set its link_quality to \"external\""))?;
        let quality = Quality::new(given.value).ok_or("a quality is from 0 to 1")?;
        let Self { radios, stacks, reporter, .. } = self;
        let found = radios.set_quality(now, id, neighbor, quality, stacks, reporter);
        self.take_events(now);
        found.then_some(()).ok_or(format!(
            "{name} has no link to {neighbor}; the value is kept for one that comes soon"
        ))
    }

    /// Whether the host should call [`Self::stale_neighbors`]. With routing off it never should.
    pub fn doubts_kernel_neighbors(&self) -> bool {
        self.stacks.is_routing() && !self.nhdp.unchecked.is_empty()
    }

    /// The entries of `table` that the kernel is to forget, and so resolve anew: those for a link that
    /// has become symmetric or has changed, unless they have the MAC address that its HELLOs give.
    ///
    /// That address is never written into the table, as a bridge on the way may translate it.
    pub fn stale_neighbors(&mut self, table: &[KernelNeighbor]) -> Vec<KernelNeighbor> {
        std::mem::take(&mut self.nhdp.unchecked).stale_entries(&self.stacks, table)
    }
}
