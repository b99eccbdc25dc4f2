//! What the host tells the node of the layer below: link reports, and the kernel's neighbor table.

use daemon_kit::{Instant, KernelNeighbor};
use nhdp_proto::{InterfaceId, Quality};

use super::state::Node;
use crate::control::Measurement;
use crate::radio::{LinkReport, LinkSource, ReportingInterface};

impl Node {
    /// The interfaces on which the host is to ask this source. They change only in
    /// [`Self::handle_sockets`].
    pub fn interfaces_with(&self, source: LinkSource) -> impl Iterator<Item = &ReportingInterface> {
        self.link_data.interfaces_with(source)
    }

    /// Says that a source answers on an interface, or why it has failed.
    ///
    /// A failure is logged once until the source answers again. All that this source has reported
    /// on the interface is forgotten, and the reports of the others stay.
    pub fn handle_source_state(
        &mut self,
        now: Instant,
        interface: u32,
        source: LinkSource,
        state: Result<(), String>,
    ) {
        self.handle_timeout(now);
        let id = InterfaceId(interface);
        self.link_data.handle_source_state(id, source, state, &mut self.stacks, &mut self.reporter);
        self.take_events(now);
    }

    /// Counts data items from a DLEP modem that were unknown, or faulty and not needed.
    pub fn count_dlep_items_passed_over(&mut self, more: u64) {
        self.reporter.counters.dlep_items_passed_over += more;
    }

    /// Takes what sources know of links. Each call costs a pass over all links, so give many at once.
    pub fn handle_link_reports(&mut self, now: Instant, reports: &[LinkReport]) {
        self.handle_timeout(now);
        self.link_data.handle_reports(now, reports, &mut self.stacks, &mut self.reporter);
        self.take_events(now);
    }

    /// Whether the node holds any link report.
    pub fn has_link_reports(&self) -> bool {
        self.link_data.has_reports()
    }

    /// Whether a link that is heard has no MAC address from its HELLOs or a source, so that the
    /// kernel's neighbor table counts.
    pub fn lacks_a_mac(&self) -> bool {
        self.link_data.lacks_a_mac(&self.stacks)
    }

    /// Takes the kernel's neighbor table.
    pub fn handle_kernel_neighbors(&mut self, now: Instant, table: &[KernelNeighbor]) {
        self.handle_timeout(now);
        self.link_data.handle_kernel_neighbors(table, &mut self.stacks);
        self.take_events(now);
    }

    /// Takes a link's quality from the operator. An error says why it is of no use yet.
    pub fn handle_measurement(&mut self, now: Instant, given: &Measurement) -> Result<(), String> {
        self.handle_timeout(now);
        self.settings.store.interfaces_named(&self.host, Some(&given.interface))?;
        let name = given.interface.escape_debug();
        let neighbor = given.address;
        let id = self.host.called(&given.interface).map(|device| InterfaceId(device.index));
        let Some(id) = id.filter(|id| self.link_data.takes_qualities(*id)) else {
            return Err(format!("{name} takes no qualities: set its link_quality to \"external\""));
        };
        let quality = Quality::new(given.value).ok_or("a quality is from 0 to 1")?;
        let Self { link_data, stacks, reporter, .. } = self;
        let has_link = link_data.set_quality(now, id, neighbor, quality, stacks, reporter);
        self.take_events(now);
        if !has_link {
            return Err(format!(
                "{name} has no link to {neighbor}; the value is kept for one that comes soon"
            ));
        }
        Ok(())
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
