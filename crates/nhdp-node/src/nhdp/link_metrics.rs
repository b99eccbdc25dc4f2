//! The metrics that have a series for each link.

use super::tables::View;
use crate::control::{Addresses, LinkRow, LinkStatus};
use crate::prometheus::Page;
use crate::stack::both;

/// A metric with a series for each link that has a value for it.
struct LinkMetric {
    name: &'static str,
    help: &'static str,
    value: fn(&LinkRow) -> Option<String>,
}

/// The metrics that every node has.
const OF_NHDP: &[LinkMetric] = &[
    LinkMetric {
        name: "link_symmetric",
        help: "Whether the link is symmetric.",
        value: |row| text(u8::from(row.status == LinkStatus::Symmetric)),
    },
    LinkMetric {
        name: "link_quality_ratio",
        help: "L_quality, where it is measured.",
        value: |row| text(row.measured_quality?),
    },
    LinkMetric {
        name: "link_packets_received_total",
        help: "Packets received over the link.",
        value: |row| text(row.packets_received),
    },
    LinkMetric {
        name: "link_packets_missed_total",
        help: "Packets that went missing on it, but for those of an outage.",
        // A link whose packets have no sequence numbers has no loss, and its count means nothing.
        value: |row| row.loss.and(text(row.packets_missed)),
    },
    LinkMetric {
        name: "link_receive_bytes_per_second",
        help: "The rate at which we receive over it, where that is known.",
        value: |row| text(bytes_per_second(row.radio.bit_rate?)),
    },
    LinkMetric {
        name: "link_transmit_bytes_per_second",
        help: "The rate at which we send over it, where that is known.",
        value: |row| text(bytes_per_second(row.radio.tx_bit_rate?)),
    },
    LinkMetric {
        name: "link_signal_dbm",
        help: "The strength of the neighbor's signal, where the radio gives it.",
        value: |row| text(row.radio.signal_dbm?),
    },
    LinkMetric {
        name: "link_latency_seconds",
        help: "Its latency, where the radio gives it.",
        value: |row| text(row.radio.latency_us? as f64 / 1e6),
    },
];

/// The metrics that a node has only while routing is on.
const OF_ROUTING: &[LinkMetric] = &[
    LinkMetric {
        name: "link_metric_in",
        help: "L_in_metric, on an interface that routes.",
        value: |row| text(row.metrics?.metric_in?),
    },
    LinkMetric {
        name: "link_metric_out",
        help: "L_out_metric, on such an interface.",
        value: |row| text(row.metrics?.metric_out?),
    },
    LinkMetric {
        name: "link_metric_airtime",
        help: "The part of L_in_metric that is for the bit rate, with the default metric.",
        value: |row| text(row.metrics?.cost?.airtime),
    },
    LinkMetric {
        name: "link_metric_loss_ratio",
        help: "The measured loss that the default metric counts with.",
        value: |row| text(row.metrics?.cost?.loss),
    },
    LinkMetric {
        name: "link_metric_expected_loss_ratio",
        help: "The loss that it expects from a weak or falling signal.",
        value: |row| text(row.metrics?.cost?.expected_loss),
    },
    LinkMetric {
        name: "link_in_doubt",
        help: "Whether the link has the highest metric because it seems to be broken.",
        value: |row| text(u8::from(row.metrics?.cost?.doubt.is_some())),
    },
];

fn text(value: impl ToString) -> Option<String> {
    Some(value.to_string())
}

/// Converts a bit rate to Prometheus's base unit.
fn bytes_per_second(bit_rate: u64) -> f64 {
    bit_rate as f64 / 8.0
}

impl View<'_> {
    /// The page of one metric with a series for each link. They are numbered from 0, and the result
    /// is `None` after the last.
    pub(crate) fn link_metric(&self, number: usize) -> Option<Page> {
        let of_routing = if self.stacks.is_routing() { OF_ROUTING } else { &[] };
        let metric = OF_NHDP.iter().chain(of_routing).nth(number)?;
        let mut page = Page::default();
        page.metric(metric.name, metric.help);
        both!(self.stacks, |stack| for link in stack.router().links() {
            add_sample(&mut page, metric, &self.link_row(stack, link));
        });
        Some(page)
    }
}

fn add_sample(page: &mut Page, metric: &LinkMetric, row: &LinkRow) {
    let Addresses(addresses) = &row.addresses;
    if let Some(value) = (metric.value)(row)
        && let Some(address) = addresses.first()
    {
        page.sample(&[("interface", &row.interface), ("address", &address.to_string())], value);
    }
}
