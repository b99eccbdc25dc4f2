//! A survey's result as text, JSON and HTML.

use std::io::{self, Write};
use std::time::SystemTime;

use daemon_kit::counted;
use maud::html;
use serde_json::{Value, json};

use super::asking::Host;
use super::earlier::Earlier;
use super::join::Network;
use super::parts::Part;
use super::route_faults::Suspects;
use super::since;
use crate::map::{Finding, FindingKind, Map, Node, NodeState, Page};

pub(super) struct Outcome<'a> {
    hosts: &'a [Host],
    not_asked: usize,
    node_of_host: Vec<usize>,
    pub(super) summary: String,
    pub(super) map: Map,
    /// Those of each link. The links that are gone come last, and have none.
    parts: Vec<Vec<Part>>,
    pub(super) findings: Vec<Finding>,
    /// What is worth knowing, and no fault.
    notes: Vec<Finding>,
}

impl Host {
    /// Sent and received.
    fn bytes(&self) -> [u64; 2] {
        self.traffic.sent_and_received()
    }
}

fn bytes(hosts: &[Host]) -> [u64; 2] {
    [0, 1].map(|i| hosts.iter().map(|host| host.bytes()[i]).sum())
}

fn summary(hosts: &[Host], map: &Map) -> String {
    let (answered, [sent, received]) =
        (hosts.iter().filter(|host| host.view.is_ok()).count(), bytes(hosts));
    let is_unread = |node: &&Node| node.state != NodeState::Up && !node.addresses.is_empty();
    let caveat = match map.nodes.iter().filter(is_unread).count() {
        0 | 1 => String::new(),
        unread => format!(
            " {unread} nodes are known only from their neighbors, so links among them are missing."
        ),
    };
    format!(
        "{answered} of {} answered: {}, {}. It took {sent} bytes sent and {received} received.{caveat}",
        counted(hosts.len(), "host"),
        counted(map.nodes.len(), "node"),
        counted(map.links.len(), "link")
    )
}

impl<'a> Outcome<'a> {
    pub(super) fn of(
        hosts: &'a [Host],
        not_asked: usize,
        suspects: &Suspects,
        earlier: Option<&Earlier>,
    ) -> Self {
        let network = Network::join(hosts);
        let mut map = network.map();
        let (summary, parts) = (summary(hosts, &map), network.parts(&map));
        let mut findings = network.findings(hosts, &map);
        findings.extend(network.route_faults(&map, suspects));
        findings.extend(network.relay_faults(&map));
        findings.extend(network.own_faults(&map));
        let is_note = |finding: &mut Finding| finding.kind == FindingKind::WithheldRoute;
        let notes = findings.extract_if(.., is_note).collect();
        if let Some(earlier) = earlier {
            let names = hosts.iter().map(|host| &host.name).zip(network.of_host.iter().copied());
            since::compare(earlier, names, &parts, &mut map, &mut findings);
        }
        findings.sort_by_key(|finding| finding.kind);
        Self {
            hosts,
            not_asked,
            node_of_host: network.of_host,
            summary,
            map,
            parts,
            findings,
            notes,
        }
    }

    pub(super) fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}\n", self.summary)?;
        if self.findings.is_empty() {
            writeln!(out, "No findings.")?;
        }
        for finding in &self.findings {
            writeln!(out, "{}: {}", finding.kind.title(), finding.message)?;
        }
        self.notes.iter().try_for_each(|note| writeln!(out, "Note: {}", note.message))
    }

    /// A NetworkGraph with more keys.
    pub(super) fn json(&self) -> Value {
        let (mut graph, id) = (self.map.netjson(), |node: &usize| &self.map.nodes[*node].id);
        let finding = |finding: &Finding| json!({ "kind": finding.kind, "nodes": Vec::from_iter(finding.nodes.iter().map(id)), "message": finding.message, "interface": finding.interface, "family": finding.family });
        let host = |(host, node): (&Host, _)| {
            let [sent, received] = host.bytes();
            json!({ "host": host.name, "node": id(node), "error": host.view.as_ref().err(), "bytes_sent": sent, "bytes_received": received })
        };
        for (link, parts) in self.parts.iter().enumerate() {
            graph["links"][link]["properties"]["parts"] = json!(parts);
        }
        graph["not_asked"] = self.not_asked.into();
        graph["findings"] = self.findings.iter().map(finding).collect();
        graph["notes"] = self.notes.iter().map(finding).collect();
        graph["hosts"] = self.hosts.iter().zip(&self.node_of_host).map(host).collect();
        [graph["bytes_sent"], graph["bytes_received"]] = bytes(self.hosts).map(Value::from);
        graph
    }

    pub(super) fn page(&self) -> Page<'_> {
        let rest = html! {
            @if !self.notes.is_empty() {
                h2 { "Notes" }
                ul { @for note in &self.notes { li { (note.message) } } }
            }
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
        Page {
            title,
            summary: self.summary.clone(),
            map: &self.map,
            findings: &self.findings,
            rest,
        }
    }
}
