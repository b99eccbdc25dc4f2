//! NHDP's metrics.

use std::fmt::Display;

use nhdp_mib::InterfaceCounters;
use nhdp_proto::{Address, Discard};

use super::settings::Interface;
use super::tables::View;
use crate::control::{Counters, LinkStatus, NeighborStatus};
use crate::prometheus::{CounterNames, Page};
use crate::stack::{Stack, both};
use crate::store::Store;

/// The limits that count what is over them. The others have HELLOs discarded.
const REFUSING_LIMITS: &str = "links neighbors known_addresses two_hop neighbor_two_hop \
    lost_neighbors removed_addresses max_validity control_clients log_lines";

/// The metrics with a series for each link.
const PER_LINK: [(&str, &str); 10] = [
    ("link_symmetric", "Whether the link is symmetric."),
    ("link_quality_ratio", "L_quality, where it is measured."),
    ("link_packets_received_total", "Packets received over the link."),
    ("link_packets_missed_total", "Packets that went missing on it, but for those of an outage."),
    ("link_receive_bytes_per_second", "The rate at which we receive over it, where that is known."),
    ("link_transmit_bytes_per_second", "The rate at which we send over it, where that is known."),
    ("link_signal_dbm", "The strength of the neighbor's signal, where the radio gives it."),
    ("link_latency_seconds", "Its latency, where the radio gives it."),
    ("link_metric_in", "L_in_metric, on an interface that routes."),
    ("link_metric_out", "L_out_metric, on such an interface."),
];

impl View<'_> {
    /// All metrics but those for each link. `more` has another protocol's reasons and limits among the counters.
    pub(crate) fn metrics(&self, store: &Store, counters: &Counters, more: CounterNames) -> Page {
        let mut page = Page::default();
        page.metric("interface_running", "Whether NHDP runs on a configured interface.");
        for (name, (state, _)) in &self.nhdp.states {
            let is_manet = match self.nhdp.planned.iter().find(|one| one.host.name == *name) {
                Some(planned) => planned.settings.manet,
                None => Interface::of(&store.given_for(name)).manet,
            };
            if is_manet {
                page.sample(&[("interface", name)], u8::from(state.is_running()));
            }
        }
        page.metric("radio_answers", "Whether an interface's radio or modem gives link data.");
        for (id, answers) in self.link_data.source_states() {
            page.sample(&[("interface", &self.reporter.name(id))], u8::from(answers));
        }
        self.hello_metrics(&mut page);
        page.metric("links", "Link Tuples.");
        both!(self.stacks, |stack| self.link_counts(&mut page, stack));
        page.metric("neighbors", "Neighbor Tuples.");
        both!(self.stacks, |stack| neighbor_counts(&mut page, stack));
        page.metric("two_hop_tuples", "Usable 2-Hop Tuples.");
        both!(self.stacks, |stack| {
            let count: usize = stack.router().links().map(|link| link.two_hop().len()).sum();
            page.sample(&[("family", stack.family.label())], count)
        });
        page.metric("lost_neighbors", "Lost Neighbor Tuples.");
        both!(self.stacks, |stack| {
            let count = stack.router().lost_neighbors().count();
            page.sample(&[("family", stack.family.label())], count)
        });
        self.key_metrics(&mut page);
        self.totals(&mut page, counters, more);
        page
    }

    fn hello_metrics(&self, page: &mut Page) {
        let each = |page: &mut Page, kind: Option<&str>, read: fn(&InterfaceCounters) -> u64| {
            for id in self.nhdp.planned.iter().map(|planned| planned.id()) {
                let name = self.reporter.name(id);
                let labels =
                    [("interface", &name[..])].into_iter().chain(kind.map(|k| ("kind", k)));
                if let Some(counters) = self.nhdp.mib.counters(id) {
                    page.sample(&Vec::from_iter(labels), read(counters));
                }
            }
        };
        page.metric("hellos_sent_total", "HELLO messages sent.");
        each(page, Some("periodic"), |counters| counters.periodic);
        each(page, Some("triggered"), |counters| counters.triggered);
        page.metric("hellos_received_total", "Well-formed HELLO messages received.");
        each(page, None, |counters| counters.received);
        page.metric("hello_sent_bytes_total", "The size of the HELLO messages sent.");
        each(page, None, |counters| counters.octets_sent);
        page.metric("hello_received_bytes_total", "The size of the HELLO messages received.");
        each(page, None, |counters| counters.octets_received);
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
            page.sample(&[("key", row.id.as_deref().unwrap_or("none"))], row.links.0.len());
        }
    }

    fn link_counts<A: Address>(&self, page: &mut Page, stack: &Stack<A>) {
        use LinkStatus::{Heard, Lost, Pending, Symmetric};
        let (router, family) = (stack.router(), stack.family.label());
        for interface in router.interfaces().filter(|interface| interface.is_manet()) {
            let name = self.reporter.name(interface.id());
            for status in [Pending, Heard, Symmetric, Lost] {
                let links = router.links().filter(|link| link.interface() == interface.id());
                let count = links.filter(|link| status == link.status().into()).count();
                let labels =
                    [("interface", &name[..]), ("family", family), ("status", &status.to_string())];
                page.sample(&labels, count);
            }
        }
    }

    fn totals(&self, page: &mut Page, counters: &Counters, more: CounterNames) {
        page.metric("neighbor_set_changes_total", "Neighbors added, removed or changed.");
        page.sample(&[], self.nhdp.mib.neighbor_set_changes());
        page.metric("send_errors_total", "Packets that could not be sent.");
        page.sample(&[], counters.send_errors);
        page.metric("discarded_total", "Packets and messages discarded.");
        page.counts(
            "reason",
            &[Discard::NAMES, &more.discard_reasons].concat(),
            &counters.discarded,
        );
        page.metric("refused_tuples_total", "Tuples and other things that were over a limit.");
        page.counts(
            "limit",
            &Vec::from_iter(REFUSING_LIMITS.split(' ').chain(more.limits)),
            &counters.refused,
        );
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

    /// The metric with this number of those for each link, if there are so many.
    pub(crate) fn link_metric(&self, number: usize) -> Option<Page> {
        let all = if self.stacks.is_routing() { &PER_LINK[..] } else { &PER_LINK[..8] };
        let ((name, help), mut page) = (all.get(number)?, Page::default());
        page.metric(name, help);
        both!(self.stacks, |stack| self.link_samples(&mut page, stack, number));
        Some(page)
    }

    fn link_samples<A: Address>(&self, page: &mut Page, stack: &Stack<A>, number: usize) {
        for row in stack.router().links().map(|link| self.link_row(stack, link)) {
            let metrics = row.metrics.unwrap_or_default();
            let latency = row.radio.latency_us.map(|microseconds| microseconds as f64 / 1e6);
            // Prometheus has bytes for its base unit.
            let [received, sent] = [row.radio.bit_rate, row.radio.tx_bit_rate]
                .map(|rate| rate.map(|bits| bits as f64 / 8.0));
            let values: [Option<&dyn Display>; PER_LINK.len()] = [
                Some(&u8::from(row.status == LinkStatus::Symmetric)),
                row.measured_quality.as_ref().map(|quality| quality as _),
                Some(&row.packets_received),
                row.loss.is_some().then_some(&row.packets_missed),
                received.as_ref().map(|rate| rate as _),
                sent.as_ref().map(|rate| rate as _),
                row.radio.signal_dbm.as_ref().map(|signal| signal as _),
                latency.as_ref().map(|seconds| seconds as _),
                metrics.metric_in.as_ref().map(|metric| metric as _),
                metrics.metric_out.as_ref().map(|metric| metric as _),
            ];
            if let Some(value) = values[number] {
                page.sample(
                    &[("interface", &row.interface), ("address", &row.addresses.0[0].to_string())],
                    value,
                );
            }
        }
    }
}

fn neighbor_counts<A: Address>(page: &mut Page, stack: &Stack<A>) {
    for symmetric in [true, false] {
        let count = stack.router().neighbors().filter(|n| n.is_symmetric() == symmetric).count();
        let status = NeighborStatus::of(symmetric).to_string();
        page.sample(&[("family", stack.family.label()), ("status", &status)], count);
    }
}
