//! A survey's result as text, JSON and HTML.

use std::io::{self, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::time::SystemTime;

use daemon_kit::counted;
use maud::html;
use serde_json::{Value, json};

use super::Host;
use super::join::Network;
use crate::map::{Finding, Map, NodeState, Page};

pub(super) struct Outcome<'a> {
    hosts: &'a [Host],
    node_of_host: Vec<usize>,
    pub(super) map: Map,
    findings: Vec<Finding>,
}

impl Host {
    /// Sent and received.
    fn bytes(&self) -> [u64; 2] {
        [self.traffic.sent.load(Relaxed), self.traffic.received.load(Relaxed)]
    }
}

impl<'a> Outcome<'a> {
    pub(super) fn of(hosts: &'a [Host]) -> Self {
        let network = Network::join(hosts);
        let map = network.map();
        Self { hosts, findings: network.findings(hosts, &map), map, node_of_host: network.of_host }
    }

    fn bytes(&self) -> [u64; 2] {
        [0, 1].map(|i| self.hosts.iter().map(|host| host.bytes()[i]).sum())
    }

    pub(super) fn summary(&self) -> String {
        let (answered, [sent, received]) =
            (self.hosts.iter().filter(|host| host.view.is_ok()).count(), self.bytes());
        let caveat = match self
            .map
            .nodes
            .iter()
            .filter(|node| node.state != NodeState::Up && !node.addresses.is_empty())
            .count()
        {
            0 | 1 => String::new(),
            unread => format!(
                " {unread} nodes are known only from their neighbors, so links among them are missing."
            ),
        };
        format!(
            "{answered} of {} answered: {}, {}. It took {sent} bytes sent and {received} received.{caveat}",
            counted(self.hosts.len(), "host"),
            counted(self.map.nodes.len(), "node"),
            counted(self.map.links.len(), "link")
        )
    }

    pub(super) fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}\n", self.summary())?;
        if self.findings.is_empty() {
            writeln!(out, "No findings.")?;
        }
        self.findings
            .iter()
            .try_for_each(|finding| writeln!(out, "{}: {}", finding.kind.title(), finding.message))
    }

    /// A NetworkGraph with more keys.
    pub(super) fn json(&self) -> Value {
        let (mut graph, id) = (self.map.netjson(), |node: &usize| &self.map.nodes[*node].id);
        let finding = |finding: &Finding| json!({ "kind": finding.kind, "nodes": Vec::from_iter(finding.nodes.iter().map(id)), "message": finding.message });
        let host = |(host, node): (&Host, _)| {
            let [sent, received] = host.bytes();
            json!({ "host": host.name, "node": id(node), "error": host.view.as_ref().err(), "bytes_sent": sent, "bytes_received": received })
        };
        graph["findings"] = self.findings.iter().map(finding).collect();
        graph["hosts"] = self.hosts.iter().zip(&self.node_of_host).map(host).collect();
        [graph["bytes_sent"], graph["bytes_received"]] = self.bytes().map(Value::from);
        graph
    }

    pub(super) fn page(&self) -> Page<'_> {
        let rest = html! {
            h2 { "Hosts" }
            table {
                tr { th { "Host" } th { "Node" } th { "Addresses" } th { "Bytes" } }
                @for (host, node) in self.hosts.iter().zip(self.node_of_host.iter().map(|node| &self.map.nodes[*node])) {
                    tr {
                        td { (host.name) }
                        td { (node.label) }
                        td { @if let Err(why) = &host.view { em { (why) } } @else { (node.addresses.join(", ")) } }
                        td { (host.bytes().iter().sum::<u64>()) }
                    }
                }
            }
        };
        let title =
            format!("NHDP survey, {}", humantime::format_rfc3339_seconds(SystemTime::now()));
        Page { title, summary: self.summary(), map: &self.map, findings: &self.findings, rest }
    }
}
