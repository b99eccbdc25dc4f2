//! The counters in Prometheus's text format.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};

use nhdp_mib::InterfaceCounters;
use nhdp_proto::{Address, Discard, Link, Router};

use super::{LinkStatus, NetworkAddress};
use crate::Node;

/// Text in which each metric is declared once, before its samples.
#[derive(Default)]
struct Page {
    text: String,
    metric: &'static str,
}

impl Page {
    /// A metric whose name ends in `_total` is a counter, and any other a gauge.
    fn metric(&mut self, name: &'static str, help: &str) -> &mut Self {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        writeln!(self.text, "# HELP nhdp_{name} {help}\n# TYPE nhdp_{name} {kind}").ok();
        self.metric = name;
        self
    }

    fn sample(&mut self, labels: &[(&str, &str)], value: impl Display) {
        let escaped =
            |value: &str| value.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
        let labels: Vec<_> =
            labels.iter().map(|(name, value)| format!("{name}=\"{}\"", escaped(value))).collect();
        let labels =
            if labels.is_empty() { String::new() } else { format!("{{{}}}", labels.join(",")) };
        writeln!(self.text, "nhdp_{}{labels} {value}", self.metric).ok();
    }

    /// A series for each of `names` from the start, since `rate()` misses the event that makes one.
    fn counts(&mut self, label: &str, names: &[&str], counts: &BTreeMap<String, u64>) {
        let zeros = names.iter().filter(|name| !counts.contains_key(**name)).map(|name| (*name, 0));
        for (name, count) in counts.iter().map(|(name, count)| (&name[..], *count)).chain(zeros) {
            self.sample(&[(label, name)], count);
        }
    }
}

/// Runs `$body` for each family's router.
macro_rules! for_each_router {
    ($node:expr, |$family:ident, $router:ident| $body:expr) => {{
        let ($family, $router) = ("ipv4", &$node.ipv4.router);
        $body;
        let ($family, $router) = ("ipv6", &$node.ipv6.router);
        $body;
    }};
}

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

/// The metrics with a series for each link. Each is a slice of its own.
const PER_LINK: [(&str, &str); 4] = [
    ("link_symmetric", "Whether the link is symmetric."),
    ("link_quality_ratio", "L_quality."),
    ("link_packets_received_total", "Packets received over the link."),
    ("link_packets_missed_total", "Packets that went missing on it, but for those of an outage."),
];

impl Node {
    /// The slice after `done` others, if there is one.
    pub(super) fn metrics(&self, done: usize) -> Option<String> {
        let mut page = Page::default();
        if let Some(column) = done.checked_sub(1) {
            let (name, help) = PER_LINK.get(column).filter(|_| self.settings.per_link_metrics())?;
            page.metric(name, help);
            for_each_router!(self, |_family, router| router
                .links()
                .for_each(|link| self.link_sample(&mut page, router, link, column)));
        } else {
            self.interface_metrics(&mut page);
            self.table_metrics(&mut page);
            self.total_metrics(&mut page);
        }
        Some(page.text)
    }

    fn interface_metrics(&self, page: &mut Page) {
        page.metric("interface_running", "Whether NHDP runs on a configured interface.");
        for (name, (state, _)) in
            self.states.iter().filter(|(name, _)| self.settings.resolve(name).manet)
        {
            page.sample(&[("interface", name)], u8::from(state.is_running()));
        }
        let each = |page: &mut Page,
                    labels: &[(&str, &str)],
                    read: fn(&InterfaceCounters) -> u64| {
            for (managed, counters) in
                self.managed.iter().filter_map(|m| Some((m, self.mib.counters(m.id())?)))
            {
                page.sample(
                    &[&[("interface", self.ledger.name(managed.id()).as_str())], labels].concat(),
                    read(counters),
                );
            }
        };
        each(
            page.metric("hellos_sent_total", "HELLO messages sent."),
            &[("kind", "periodic")],
            |c| c.periodic,
        );
        each(page, &[("kind", "triggered")], |c| c.triggered);
        each(
            page.metric("hellos_received_total", "Well-formed HELLO messages received."),
            &[],
            |c| c.received,
        );
        each(
            page.metric("hello_sent_bytes_total", "The size of the HELLO messages sent."),
            &[],
            |c| c.octets_sent,
        );
        each(
            page.metric("hello_received_bytes_total", "The size of the HELLO messages received."),
            &[],
            |c| c.octets_received,
        );
    }

    fn table_metrics(&self, page: &mut Page) {
        page.metric("links", "Link Tuples.");
        for_each_router!(self, |family, router| for interface in
            router.interfaces().filter(|i| i.is_manet())
        {
            for status in
                [LinkStatus::Pending, LinkStatus::Heard, LinkStatus::Symmetric, LinkStatus::Lost]
            {
                let links = router.links().filter(|link| {
                    link.interface() == interface.id() && status == link.status().into()
                });
                page.sample(
                    &[
                        ("interface", &self.ledger.name(interface.id())),
                        ("family", family),
                        ("status", &status.to_string()),
                    ],
                    links.count(),
                );
            }
        });
        page.metric("neighbors", "Neighbor Tuples.");
        for_each_router!(self, |family, router| for (status, symmetric) in
            [("symmetric", true), ("asymmetric", false)]
        {
            page.sample(
                &[("family", family), ("status", status)],
                router.neighbors().filter(|n| n.is_symmetric() == symmetric).count(),
            );
        });
        page.metric("two_hop_tuples", "Usable 2-Hop Tuples.");
        for_each_router!(self, |family, router| page.sample(
            &[("family", family)],
            router.links().map(|l| l.two_hop().len()).sum::<usize>()
        ));
        page.metric("lost_neighbors", "Lost Neighbor Tuples.");
        for_each_router!(self, |family, router| page
            .sample(&[("family", family)], router.lost_neighbors().count()));
    }

    fn total_metrics(&self, page: &mut Page) {
        let counters = self.counters();
        page.metric("neighbor_set_changes_total", "Neighbors added, removed or changed.")
            .sample(&[], self.mib.neighbor_set_changes());
        page.metric("send_errors_total", "HELLOs that could not be sent.")
            .sample(&[], counters.send_errors);
        page.metric("discarded_total", "Packets and messages discarded.");
        page.counts("reason", Discard::NAMES, &counters.discarded);
        page.metric("refused_tuples_total", "Tuples and other things that were over a limit.");
        page.counts("limit", REFUSING_LIMITS, &counters.refused);
        page.metric("odd_hellos_total", "HELLOs with an impossible address or an undefined value.")
            .sample(&[], counters.odd_hellos);
        page.metric(
            "unsigned_accepted_total",
            "HELLOs with no ICV that were accepted although there are keys.",
        )
        .sample(&[], counters.unsigned_accepted);
        page.metric("notifications_total", "SNMP notifications, by what became of them.");
        page.sample(&[("result", "sent")], counters.notifications_sent);
        page.sample(&[("result", "failed")], counters.notifications_failed);
        page.sample(&[("result", "throttled")], counters.notifications_throttled);
        page.metric("build_info", "The version of nhdpd.")
            .sample(&[("version", env!("CARGO_PKG_VERSION"))], 1);
    }

    fn link_sample<A: Address>(
        &self,
        page: &mut Page,
        router: &Router<A>,
        link: &Link<A>,
        column: usize,
    ) {
        let (received, missed) = self.mib.packets(router, link.id()).unwrap_or_default();
        let symmetric = u8::from(LinkStatus::Symmetric == link.status().into());
        let values: [&dyn Display; PER_LINK.len()] =
            [&symmetric, &link.quality(), &received, &missed];
        let address = NetworkAddress::of(link.addresses()[0]).to_string();
        page.sample(
            &[("interface", &self.ledger.name(link.interface())), ("address", &address)],
            values[column],
        );
    }
}
