//! A survey's result as text, JSON and HTML.

use std::io::{self, Write};
use std::time::SystemTime;

use daemon_kit::counted;
use maud::html;
use serde_json::{Value, json};

use super::asking::Host;
use super::earlier::Earlier;
use super::network::{Network, Part};
use super::reading::Reading;
use super::snmp::Bytes;
use super::{faults, since};
use crate::map::{Finding, FindingKind, Map, Node, NodeState, Page};

/// All that a survey has to say.
pub(super) struct Outcome<'a> {
    reading: &'a Reading,
    /// For each host, the index of its node on the map.
    node_of_host: Vec<usize>,
    pub(super) summary: String,
    pub(super) map: Map,
    /// The parts of each link on the map. The links that are gone come last, and have no entry.
    parts: Vec<Vec<Part>>,
    /// The faults and changes, sorted by kind.
    pub(super) findings: Vec<Finding>,
    /// What is worth knowing, and no fault.
    notes: Vec<Finding>,
}

impl<'a> Outcome<'a> {
    /// Joins and judges what was read, and compares it with an earlier survey if there is one.
    pub(super) fn of(reading: &'a Reading, earlier: Option<&Earlier>) -> Self {
        let hosts = &reading.hosts;
        let network = Network::join(hosts);
        let mut map = network.to_map();
        // The summary counts what is there now, before the comparison adds what is gone.
        let summary = summary(hosts, &map);
        let parts = Vec::from_iter(map.links.iter().map(|link| network.parts(link.ends)));

        let all = faults::find(&network, hosts, &map, &reading.suspects);
        let (notes, mut findings): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|finding| finding.kind == FindingKind::WithheldRoute);
        let node_of_host = network.router_of_host;
        if let Some(earlier) = earlier {
            let names = hosts.iter().map(|host| &host.name);
            let node_by_name = names.zip(node_of_host.iter().copied()).collect();
            since::compare(earlier, &node_by_name, &parts, &mut map, &mut findings);
        }
        findings.sort_by_key(|finding| finding.kind);
        Self { reading, node_of_host, summary, map, parts, findings, notes }
    }

    pub(super) fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}\n", self.summary)?;
        if self.findings.is_empty() {
            writeln!(out, "No findings.")?;
        }
        for finding in &self.findings {
            writeln!(out, "{}: {}", finding.kind.title(), finding.message)?;
        }
        for note in &self.notes {
            writeln!(out, "Note: {}", note.message)?;
        }
        Ok(())
    }

    /// The outcome as NetJSON's NetworkGraph, with more keys.
    pub(super) fn json(&self) -> Value {
        let mut graph = self.map.netjson();
        for (link, parts) in self.parts.iter().enumerate() {
            graph["links"][link]["properties"]["parts"] = json!(parts);
        }
        graph["not_asked"] = self.reading.not_asked.into();
        graph["findings"] =
            self.findings.iter().map(|finding| self.finding_json(finding)).collect();
        graph["notes"] = self.notes.iter().map(|note| self.finding_json(note)).collect();
        graph["hosts"] = self.hosts().map(|(host, node)| host_json(host, node)).collect();
        let bytes = total_bytes(&self.reading.hosts);
        graph["bytes_sent"] = bytes.sent.into();
        graph["bytes_received"] = bytes.received.into();
        graph
    }

    fn finding_json(&self, finding: &Finding) -> Value {
        let ids = Vec::from_iter(finding.nodes.iter().map(|node| &self.map.nodes[*node].id));
        json!({
            "kind": finding.kind,
            "nodes": ids,
            "message": finding.message,
            "interface": finding.interface,
            "family": finding.family,
        })
    }

    /// The outcome as a report, which ends with the notes and a table of the hosts.
    pub(super) fn page(&self) -> Page<'_> {
        let rest = html! {
            @if !self.notes.is_empty() {
                h2 { "Notes" }
                ul { @for note in &self.notes { li { (note.message) } } }
            }
            h2 { "Hosts" }
            table {
                tr { th { "Host" } th { "Node" } th { "Addresses" } th { "Bytes" } }
                @for (host, node) in self.hosts() {
                    @let bytes = host.traffic.bytes();
                    tr {
                        td { (host.name) }
                        td { (node.label) }
                        td {
                            @if let Err(why) = &host.view { em { (why) } }
                            @else { (node.addresses.join(", ")) }
                        }
                        td { (bytes.sent + bytes.received) }
                    }
                }
            }
        };
        let now = humantime::format_rfc3339_seconds(SystemTime::now());
        Page {
            title: format!("NHDP survey, {now}"),
            summary: self.summary.clone(),
            map: &self.map,
            findings: &self.findings,
            rest,
        }
    }

    /// Each host with its node.
    fn hosts(&self) -> impl Iterator<Item = (&Host, &Node)> {
        let nodes = self.node_of_host.iter().map(|node| &self.map.nodes[*node]);
        self.reading.hosts.iter().zip(nodes)
    }
}

fn host_json(host: &Host, node: &Node) -> Value {
    let bytes = host.traffic.bytes();
    json!({
        "host": host.name,
        "node": node.id,
        "error": host.view.as_ref().err(),
        "bytes_sent": bytes.sent,
        "bytes_received": bytes.received,
    })
}

fn total_bytes(hosts: &[Host]) -> Bytes {
    Bytes {
        sent: hosts.iter().map(|host| host.traffic.bytes().sent).sum(),
        received: hosts.iter().map(|host| host.traffic.bytes().received).sum(),
    }
}

fn summary(hosts: &[Host], map: &Map) -> String {
    let answered = hosts.iter().filter(|host| host.view.is_ok()).count();
    let Bytes { sent, received } = total_bytes(hosts);
    let mut summary = format!(
        "{answered} of {} answered: {}, {}. It took {sent} bytes sent and {received} received.",
        counted(hosts.len(), "host"),
        counted(map.nodes.len(), "node"),
        counted(map.links.len(), "link")
    );
    let is_unread = |node: &&Node| node.state != NodeState::Up && !node.addresses.is_empty();
    let unread = map.nodes.iter().filter(is_unread).count();
    if unread > 1 {
        summary += &format!(
            " {unread} nodes are known only from their neighbors, so links among them are missing."
        );
    }
    summary
}
