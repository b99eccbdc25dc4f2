//! NHDP's metrics for the whole node and for each interface.

use nhdp_mib::InterfaceCounters;
use nhdp_proto::{Address, Discard};

use super::settings::Interface;
use super::tables::View;
use crate::control::{Addresses, Counters, LinkStatus, NeighborStatus};
use crate::prometheus::{CounterNames, Page};
use crate::stack::{Stack, both};
use crate::store::Store;

/// The limits that count what is over them. The others have HELLOs discarded.
const REFUSING_LIMITS: &[&str] = &[
    "links",
    "neighbors",
    "known_addresses",
    "two_hop",
    "neighbor_two_hop",
    "lost_neighbors",
    "removed_addresses",
    "max_validity",
    "control_clients",
    "log_lines",
];

impl View<'_> {
    /// All of NHDP's metrics but those for each link.
    ///
    /// `more` has the other protocols' names for the counters that the whole node shares.
    pub(crate) fn metrics(&self, store: &Store, counters: &Counters, more: CounterNames) -> Page {
        let mut page = Page::default();
        self.interface_metrics(&mut page, store);
        self.hello_metrics(&mut page);
        self.table_metrics(&mut page);
        self.key_metrics(&mut page);
        self.totals(&mut page, counters, more);
        page
    }

    fn interface_metrics(&self, page: &mut Page, store: &Store) {
        page.metric("interface_running", "Whether NHDP runs on a configured interface.");
        for (name, status) in &self.nhdp.statuses {
            let is_manet =
                match self.nhdp.planned.iter().find(|planned| planned.device.name == *name) {
                    Some(planned) => planned.settings.manet,
                    None => Interface::of(&store.given_for(name)).manet,
                };
            if is_manet {
                page.sample(&[("interface", name)], u8::from(status.state.is_running()));
            }
        }
        page.metric("radio_answers", "Whether an interface's radio or modem gives link data.");
        for (id, answers) in self.link_data.source_states() {
            page.sample(&[("interface", &self.reporter.name(id))], u8::from(answers));
        }
    }

    fn hello_metrics(&self, page: &mut Page) {
        page.metric("hellos_sent_total", "HELLO messages sent.");
        self.sample_interfaces(page, &[("kind", "periodic")], |counters| counters.periodic);
        self.sample_interfaces(page, &[("kind", "triggered")], |counters| counters.triggered);
        page.metric("hellos_received_total", "Well-formed HELLO messages received.");
        self.sample_interfaces(page, &[], |counters| counters.received);
        page.metric("hello_sent_bytes_total", "The size of the HELLO messages sent.");
        self.sample_interfaces(page, &[], |counters| counters.octets_sent);
        page.metric("hello_received_bytes_total", "The size of the HELLO messages received.");
        self.sample_interfaces(page, &[], |counters| counters.octets_received);
    }

    /// Adds a sample for each interface that has counters, with `more_labels` after its name.
    fn sample_interfaces(
        &self,
        page: &mut Page,
        more_labels: &[(&str, &str)],
        read: fn(&InterfaceCounters) -> u64,
    ) {
        for planned in &self.nhdp.planned {
            let Some(counters) = self.nhdp.mib.counters(planned.id()) else { continue };
            let name = self.reporter.name(planned.id());
            let mut labels = vec![("interface", name.as_str())];
            labels.extend(more_labels);
            page.sample(&labels, read(counters));
        }
    }

    fn table_metrics(&self, page: &mut Page) {
        page.metric("links", "Link Tuples.");
        both!(self.stacks, |stack| self.count_links(page, stack));
        page.metric("neighbors", "Neighbor Tuples.");
        both!(self.stacks, |stack| count_neighbors(page, stack));
        page.metric("two_hop_tuples", "Usable 2-Hop Tuples.");
        both!(self.stacks, |stack| {
            let count: usize = stack.router().links().map(|link| link.two_hop().len()).sum();
            page.sample(&[("family", stack.family.label())], count);
        });
        page.metric("lost_neighbors", "Lost Neighbor Tuples.");
        both!(self.stacks, |stack| {
            let count = stack.router().lost_neighbors().count();
            page.sample(&[("family", stack.family.label())], count);
        });
    }

    fn count_links<A: Address>(&self, page: &mut Page, stack: &Stack<A>) {
        use LinkStatus::{Heard, Lost, Pending, Symmetric};
        let router = stack.router();
        for interface in router.interfaces().filter(|interface| interface.is_manet()) {
            let name = self.reporter.name(interface.id());
            for status in [Pending, Heard, Symmetric, Lost] {
                let links = router.links().filter(|link| link.interface() == interface.id());
                let count = links.filter(|link| status == link.status().into()).count();
                let labels = [
                    ("interface", name.as_str()),
                    ("family", stack.family.label()),
                    ("status", &status.to_string()),
                ];
                page.sample(&labels, count);
            }
        }
    }

    fn key_metrics(&self, page: &mut Page) {
        let rows = self.key_rows();
        if rows.is_empty() {
            return;
        }
        page.metric("security_key", "Each key, and whether it signs or only verifies.");
        for row in &rows {
            if let Some(id) = &row.id {
                page.sample(&[("id", id), ("role", &row.role.to_string())], 1);
            }
        }
        page.metric("links_by_key", "The links that are heard, by the key of their last HELLO.");
        for row in &rows {
            let Addresses(links) = &row.links;
            page.sample(&[("key", row.id.as_deref().unwrap_or("none"))], links.len());
        }
    }

    fn totals(&self, page: &mut Page, counters: &Counters, more: CounterNames) {
        page.metric("neighbor_set_changes_total", "Neighbors added, removed or changed.");
        page.sample(&[], self.nhdp.mib.neighbor_set_changes());
        page.metric("send_errors_total", "Packets that could not be sent.");
        page.sample(&[], counters.send_errors);

        let reasons = [Discard::NAMES, &more.discard_reasons].concat();
        page.metric("discarded_total", "Packets and messages discarded.");
        page.counts("reason", &reasons, &counters.discarded);
        let limits = [REFUSING_LIMITS, &more.limits].concat();
        page.metric("refused_tuples_total", "Tuples and other things that were over a limit.");
        page.counts("limit", &limits, &counters.refused);

        page.metric("odd_hellos_total", "HELLOs with an impossible address or an undefined value.");
        page.sample(&[], counters.odd_hellos);
        page.metric("dlep_items_passed_over_total", "DLEP data items that were unknown or faulty.");
        page.sample(&[], counters.dlep_items_passed_over);
        let help = "HELLOs with no ICV that were accepted although there are keys.";
        page.metric("unsigned_accepted_total", help);
        page.sample(&[], counters.unsigned_accepted);
        page.metric("notifications_total", "SNMP notifications, by what became of them.");
        page.sample(&[("result", "sent")], counters.notifications_sent);
        page.sample(&[("result", "failed")], counters.notifications_failed);
        page.sample(&[("result", "throttled")], counters.notifications_throttled);
        page.metric("build_info", "The version of nhdpd.");
        page.sample(&[("version", env!("CARGO_PKG_VERSION"))], 1);
    }
}

fn count_neighbors<A: Address>(page: &mut Page, stack: &Stack<A>) {
    for symmetric in [true, false] {
        let neighbors = stack.router().neighbors();
        let count = neighbors.filter(|neighbor| neighbor.is_symmetric() == symmetric).count();
        let status = NeighborStatus::of(symmetric).to_string();
        page.sample(&[("family", stack.family.label()), ("status", &status)], count);
    }
}
